import csv
import os

import numpy as np
import pytest

import postproc
from mpisea.common.options.declaration import from_python
from postproc import InputError, theory
from postproc.inversion.figure import draw
from postproc.observations.observations import read_observations
from postproc.observations.options import TableOptions
from tests.postproc.inversion.known import Z95, gaussian


@pytest.fixture(autouse=True)
def lopsided_calibration(in_scratch_folder):
    """The vorticity is 2 x rotation + 1e-6/s, which is not its own mirror image."""
    gaussian([[1e3, 3e4], [1, 3], [0], [0]], offset=lambda key: 1, unit=1e-6).save("known.npz")


def invert(table, **options):
    if isinstance(table, str):
        with open("floes.csv", "w") as stream:
            stream.write("\n".join(table.split()))
        table = "floes.csv"
    return postproc.invert(table, calibration="known.npz", **options)


def test_the_south_mirrors_the_north():
    found = invert({"radius_km": 5, "spin_rad_s": [2e-6, -2e-6, 2e-6], "lat": [70, -70, -70]})
    for name, side in (("vorticity_low", -1), ("vorticity", 0), ("vorticity_high", 1)):
        np.testing.assert_allclose(found[name] * 1e6, np.array([5, -5, 3]) + side * Z95, 1e-6)
    assert os.listdir() == ["known.npz"]


def test_every_row_is_kept_and_flagged(capsys):
    invert(
        "label,radius_km,rotation_deg_day,flag =1+1,5,10,x b,5,,x c,,10,x d,80,10,x e,5,170,x "
        "f,5,ten,x g,5,5,10,x h,0,10,x"
    )
    with open("vorticity.csv") as stream:
        rows = list(csv.DictReader(stream))
    assert [row["flag"] for row in rows] == [
        *("", "no_rotation", "no_size", "size_outside", "rate_outside"),
        *("bad_cell;no_rotation", "bad_cell;no_rotation;no_size", "no_size"),
    ]
    assert [k for k, row in enumerate(rows) if row["vorticity"]] == [0, 3, 4]
    assert (rows[0]["label"], rows[0]["input_flag"]) == ("'=1+1", "x")
    said = capsys.readouterr().out
    assert "floes.csv, line 7: 'ten'" in said and "3 rows have an estimate" in said
    assert "no_rotation 3" in said and os.path.exists("vorticity.png")


def test_flags_of_angles():
    table = {"radius_km": 5, "day": [0, 0, 1, 2, 4, 4.4], "aspect_ratio": [2, 2, 1.1, 2, 2, 1]}
    found = invert(table | {"orientation_deg": [0, 0, 5, 10, 15, 17]})
    flags = ["", "repeated;no_rotation", "nearly_round", "not_daily", "not_daily", "no_rotation"]
    assert found["flag"] == flags


def test_the_closed_form():
    found = invert({"radius_km": [4, 9, 15, 4], "spin_rad_s": [2e-6] * 3 + [None]}, eddy_radius=1e4)
    expected = [*4e-6 / theory.bessel_rotation([0.4, 0.9]), np.nan, np.nan]
    np.testing.assert_allclose(found["vorticity_closed_form"], expected)
    assert found["flag"] == ["", "", "larger_than_eddy", "no_rotation"]


def test_outputs_are_guarded():
    with pytest.raises(InputError, match="The output is the input"):
        invert("radius_km,spin_deg_day 5,10", output="floes.csv", overwrite=True)
    invert("radius_km,spin_deg_day 5,NA")
    assert sorted(os.listdir()) == ["floes.csv", "known.npz", "vorticity.csv"]


def figure_of(**positions):
    table = {"radius_km": [2, 4, 4, 4, 30], "spin_deg_day": 10, **positions}
    seen = read_observations(from_python(TableOptions, None, {"file": table}))
    return draw(seen, np.array([1, -2, 1.5, np.nan, 2]) * 1e-6)


def test_the_figure_has_a_density_for_each_size():
    (panel,) = figure_of().axes
    labels = [text.get_text() for text in panel.get_legend().get_texts()]
    assert labels == ["0 to 3 km (1)", "3 to 5 km (2)", "over 20 km (1)"]
    density, edges, _ = panel.patches[1].get_data()
    np.testing.assert_allclose(edges, np.linspace(-2.3, 2.3, 8))
    np.testing.assert_allclose(density * np.diff(edges), [0.5, 0, 0, 0, 0, 0.5, 0])


def test_the_map_spans_the_date_line_and_keeps_shapes():
    panel = figure_of(lon=[170, 175, 179, 179, -179], lat=[60, 60, 60, 60, np.nan]).axes[0]
    assert panel.get_aspect() == pytest.approx(2)
    panel = figure_of(lon=[170, 175, -179, 179, 179], lat=60).axes[0]
    (dots,) = panel.collections
    np.testing.assert_allclose(dots.get_offsets()[:3, 0], [170, 175, 181])
    np.testing.assert_allclose(dots.get_clim(), [-2.3, 2.3])
    assert dots.get_sizes()[[0, 1, -1]].tolist() == [8, 16, 90]
    (dots,) = figure_of(lon=[300, 340, 20, 60, 60], lat=60).axes[0].collections
    np.testing.assert_allclose(dots.get_offsets()[:3, 0], [-60, -20, 20])
    (dots,) = figure_of(lon=[100, 140, -160, -120, -120], lat=60).axes[0].collections
    np.testing.assert_allclose(np.diff(dots.get_offsets()[:3, 0]), [40, 60])
    panel = figure_of(x_m=3000, y_m=4000).axes[0]
    assert panel.collections[0].get_offsets()[0].tolist() == [3, 4] and panel.get_aspect() == 1
