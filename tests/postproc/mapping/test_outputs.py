"""The units of the dataset and the table, and the figure's geometry, for a made-up ocean."""

from types import SimpleNamespace

import numpy as np
import pytest

from postproc.mapping import figure
from postproc.mapping.dataset import as_dataset
from postproc.mapping.fields import Fields
from postproc.mapping.grid import Grid
from postproc.mapping.ocean import Ocean
from postproc.mapping.prior import QG_PRIOR
from postproc.mapping.table import with_map
from postproc.mapping.withheld import Skill
from tests.postproc.mapping.test_parts import NAN, SHOWN, UNSHOWN, close, made

GRID = Grid(np.arange(10.0, 170, 2), np.arange(-8.0, 0, 2), np.array([1.5, 2.5]), np.array([0, 0]))


@pytest.fixture
def dataset():
    """In SI: u 0.1, v 0.2, vorticity 1e-6, psi 500; errors of 0.3 and 0.4, whose prior is 0.4."""
    values = np.array([8.64, 17.28, 0.0864, 43.2, 25.92, 34.56, 0.1728, 0])
    maps = Fields(*np.broadcast_to(values[:, None, None, None], (8, 2, 4, 80)).copy())
    skill = Skill(SHOWN._replace(map_miss=8.64, baseline_miss=86.4), UNSHOWN)
    ocean = Ocean(GRID, maps, None, QG_PRIOR, skill, np.array([34.56, 34.56, 0.3456]))
    added = dict.fromkeys(("vorticity", "vorticity_low", "vorticity_high", "flag"), [0])
    return as_dataset(ocean, SimpleNamespace(crs=None), True, added, "")


def test_the_dataset_is_in_si(dataset):
    point = dataset.isel(time=0, y=0, x=0)
    close([point[name] for name in ("u", "v", "psi", "u_error")], [0.1, 0.2, 500, 0.3])
    close(1e6 * np.array([point.vorticity, point.vorticity_error.prior]), [1, 4])
    assert (point.x, point.y, point.time) == (1e4, -8e3, np.datetime64("1970-01-02T12"))
    close([dataset.drift_miss, dataset.drift_miss_of_plain_guess], [0.1, 1])
    close([dataset.rotation_miss * 86400, dataset.rotation_miss_of_plain_guess * 86400], [1, 4])
    close([dataset.prior_lengths[2], dataset.prior_lifetimes[2]], [1e4, 172800])
    close(dataset.prior_speeds[2], np.hypot(1.4, 1.4) / 86.4)


def test_the_tables_intervals_and_flags():
    under = SimpleNamespace(
        vorticity=np.array([2, NAN]) * 86400,
        error=np.full(2, 86400.0),
        is_outlier=np.array([True, False]),
    )
    added = {name: np.zeros(4) for name in ("vorticity", "vorticity_low", "vorticity_high")}
    seen = SimpleNamespace(floes=SimpleNamespace(radius=np.array([NAN, 1, 1, 1])))
    ocean = SimpleNamespace(under=under, skill=Skill(SHOWN, UNSHOWN))
    found = with_map(added | {"flag": ["size_outside"] * 4}, seen, made(2, row=[2, 3]), ocean)
    close([found[name][2] for name in added], [2, 2 - 1.64485, 2 + 1.64485], 1e-4)
    assert [flag.removeprefix("size_outside;") for flag in found["flag"]] == [
        "no_map",
        "no_position;no_map",
        "outlier;weak_map",
        "no_map",
    ]


def test_a_page_puts_the_ocean_and_the_floes_where_they_are(dataset):
    import cmocean

    steps = made(
        2,
        middle=[20 - 4j, 40],
        path=4 + 2j,
        end_row=[2, -1],
        radius=3,
        aspect_ratio=4,
        orientation=[np.pi / 6, NAN],
        measured=[0, 0, -0.216],
    )
    assert figure.day_names(GRID, True)[0] == "1970-01-02"
    pages = figure.pages(dataset, GRID, steps, figure.day_names(GRID, False))
    page = next(pages)
    panel = page.axes[0]
    (image,) = panel.images
    arrows, outlines, lines = panel.collections
    assert panel.get_title("left") == "day 1: 2 floes" and image.origin == "lower"
    close([*page.get_size_inches(), *image.get_extent()], [9.2, 5.3, 9, 169, -9, -1])
    # The colours span ±1e-5 /s. The floes explain 7/32 of the current's variance.
    close(image.get_array()[0, 0], [*cmocean.cm.balance(0.55)[:3], 7 / 16], 0.02)
    close(outlines.get_facecolor()[0], cmocean.cm.balance(0.25), 0.04)
    close(arrows.get_offsets()[[0, -1]], [[10, -8], [166, -4]])
    close([arrows.U[0], arrows.V[0], arrows.scale], [0.1, 0.2, 0.8 / 4])
    close([outlines.get_widths(), outlines.get_heights()], [[12, 6], [3, 6]])
    close([outlines.get_angles(), outlines.get_offsets()[0]], [[30, 0], [18, -5]])
    close(lines.get_segments(), [[[18, -5], [22, -3]]])
    assert dataset.verdict in " ".join(page.get_supxlabel().split())
    assert page.texts[0].get_color() == "firebrick"
    next(pages)
    assert len(panel.images) == 1 and panel.get_title("left") == "day 2: 0 floes"
