"""Shapes in boxes, from the options to the file."""

import re
from pathlib import Path

import numpy as np
import pytest
import shapely
from shapely.affinity import translate

from mpisea import InputError, sweep
from mpisea.cases import release
from tests.outlines import outlines, ragged, stored_floes
from tests.support import CELL, assert_identical, command, read, simulate, table, unfinish

pytestmark = pytest.mark.slow

RINGS = [ragged(seed, 4e3 + 250 * seed) for seed in range(20)]
SHARE = shapely.area(shapely.polygons(RINGS)).sum() / (2 * CELL) ** 2
"""Of one period of the flow, that they cover."""
BRIEF = {"box_periods": 1, "days": 0.25}


@pytest.fixture
def mix():
    return {"outlines": outlines(*RINGS), "mix_outlines": True}


def overlap(floes, side):
    """The area (m²) that is covered twice, in a periodic box."""
    shifts = side * (np.array([*np.ndindex(3, 3)]) - 1)
    images = np.array([translate(floe, *shift) for shift in shifts for floe in floes])
    pairs = shapely.STRtree(images).query(floes, "intersects")
    shared = shapely.area(shapely.intersection(floes[pairs[0]], images[pairs[1]]))
    return (shared.sum() - shapely.area(floes).sum()) / 2


@pytest.mark.parametrize("sizes", [{}, {"radius": (SHARE / 20 / np.pi) ** 0.5 * 2 * CELL}])
def test_a_box_of_as_many_floes_as_outlines_has_each_once_and_no_overlap(mix, sizes):
    data = simulate(concentration=SHARE, realizations=40, **mix, **sizes, **BRIEF)
    first, second = data["outline"].reshape(2, 20)
    assert sorted(first) == sorted(second) == [*range(20)] and (first != second).any()
    floes = stored_floes("run.h5", 0)[20:]
    assert shapely.area(floes).sum() / (2 * CELL) ** 2 == pytest.approx(SHARE)
    assert data["concentration_reached"] == pytest.approx(SHARE)
    assert abs(overlap(floes, 2 * CELL)) < 1 and data["contacts"][:, -1].any()


def test_a_box_says_if_it_leaves_outlines_out(mix, capsys):
    data = read(sweep.run(concentration=SHARE / 4, realizations=10, **mix, **BRIEF))
    assert "Boxes of 5 floes all hold the same 5 outlines" in capsys.readouterr().out
    by_size = np.argsort(data["outline_radius"])
    assert sorted(data["outline"]) == sorted([*by_size[1::4]] * 2)


def test_a_tables_shapes_may_lie_close_but_not_overlap():
    side_by_side = {"x": 0, "y": [0, 5e3], "radius": 4000, "aspect_ratio": [4, 3]}
    same = {"concentration": 0.02, **BRIEF}
    data = simulate(release=table(**side_by_side), **same)
    assert data["aspect_ratio"].tolist() == [4, 3] and not data["contacts"][:, 0].any()
    with pytest.raises(InputError, match="rows 1, 2 overlap"):
        simulate(release=table(**side_by_side, angle_deg=[0, 90]), **same)


def test_packing_keeps_an_angle_that_was_asked_for(mix):
    data = simulate(concentration=0.3, realizations=10, release_angle=30, **mix, **BRIEF)
    assert data["angle"][:, 0] == pytest.approx(np.pi / 6)


def test_a_jam_is_refused_before_there_is_a_file():
    star = np.exp(2j * np.pi * np.arange(8) / 8) * np.tile([4e3, 1.5e3], 4)
    stars = outlines(np.column_stack([star.real, star.imag]))
    with pytest.raises(InputError, match="0.8 cannot be reached.*raise --box-floes"):
        simulate(outlines=stars, radius=7000, concentration=[0.1, 0.8], **BRIEF)
    assert not list(Path().glob("run.h5*"))


@pytest.mark.parametrize(
    ("limit", "tried"),
    [(0.49, [260, 260]), (0.51, [260, 260, 1040]), (0.54, [260, *[2] * release.MOST_PACKINGS])],
)
def test_a_large_box_is_packed_on_trial_only_if_its_sample_leaves_a_doubt(
    monkeypatch, limit, tried
):
    """This packer manages only the sample, up to a limit. The 2 floes are the rehearsal's."""
    counts = []

    def pack(floes, size, *_):
        counts.append(floes.x.size)
        share = np.pi * np.sum(floes.radius**2) / np.prod(size)
        return floes if share < limit and floes.x.size == 260 else None

    monkeypatch.setattr(release, "pack", pack)
    with pytest.raises(InputError, match="cannot be reached.*give no angles"):
        simulate(aspect_ratio=2, radius=866, concentration=0.5, release_angle=0, **BRIEF)
    assert counts == tried


def test_mixes_have_the_same_bits_on_two_ranks_and_after_a_resume(mix):
    same = {"concentration": [0, 0.5], "realizations": 70, **mix, **BRIEF}
    whole = simulate(**same)
    flags = "--concentration 0 0.5 --realizations 70 --box-periods 1 --days 0.25"
    unfinish("run.h5", slice(30, 130))
    command(f"--outlines shapes.geojson --mix-outlines {flags} -o run.h5 --resume", ranks=2)
    assert_identical(whole, read("run.h5"))


def test_a_dry_run_counts_what_outlines_cost_beyond_discs(mix, capsys):
    def needs(**shapes):
        sweep.run(radius=2000, concentration=0.5, box_periods=5, dry_run=True, **shapes)
        said = capsys.readouterr().out
        found = re.search(r"about ([\d.]+) MB per rank.*\n.*: ([\d.]+) core-hours", said)
        return np.array(found.groups(), float)

    discs, ellipses, mixed = needs(), needs(aspect_ratio=2), needs(**mix)
    assert discs[0] == ellipses[0] < mixed[0] - 50 and discs[1] < ellipses[1] < mixed[1]
    with pytest.raises(InputError, match="would take over 4 GB"):
        needs(random_points=1e5, **mix)
