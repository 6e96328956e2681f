"""What the figures of PDFs show, read back from their artists."""

import os
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import postproc
from postproc import InputError, relations, theory
from tests.support import simulate


def lines_of(panel):
    return {line.get_label(): line for line in panel.lines}


def test_curves_are_the_densities_and_no_file_is_written(sweep):
    options = {"where": "size_ratio=0.5", "against": "center"}
    found = postproc.distributions(sweep, **options)
    panel = Figure().subplots()
    assert postproc.plot_pdf(sweep, ax=panel, **options) is panel.figure
    for thickness in (0.5, 1):
        x, y = lines_of(panel)[f"{thickness:g}"].get_data()
        np.testing.assert_array_equal(y, found.density.sel(thickness=thickness))
    assert lines_of(panel)["passive tracer"].get_xdata()[0] == 1
    assert x[0] < found.q25.min() - found.width.min() / 2
    assert found.q75.max() + found.width.min() / 2 < x[-1] < found.q95.max() + 0.1
    assert panel.get_ylim()[0] == 0
    assert "o,C" in panel.get_xlabel()
    assert "bandwidth 0.005" in panel.get_ylabel()
    assert not os.listdir()


def test_a_map_has_each_cases_density_peaks_and_the_relations(sweep):
    options = {"where": "thickness=0.5", "select": "loop", "against": "mean"}
    found = postproc.distributions(sweep, **options)
    panel = Figure().subplots()
    postproc.plot_pdf(sweep, ax=panel, **options)
    mesh = panel.collections[0]
    lines = lines_of(panel)
    top = float(found.density.max())
    assert (mesh.norm.vmin, mesh.norm.vmax) == pytest.approx((top / 1000, top))
    np.testing.assert_allclose(mesh.get_array().filled(np.nan), found.density.clip(top / 1000).T)
    np.testing.assert_allclose(mesh.get_coordinates()[0, :, 0], np.arange(0.15, 1.5, 0.1))
    np.testing.assert_array_equal(lines["peak, 95 % interval"].get_ydata(), found.peak)
    np.testing.assert_array_equal(lines["second mode"].get_ydata(), found.second_peak)
    sizes, curve = lines["disc (Bessel)"].get_data()
    np.testing.assert_allclose(curve, theory.bessel_rotation(sizes))
    assert (sizes[0], sizes[-1]) == pytest.approx((0.15, 1.45))
    hatched = [patch.get_x() + patch.get_width() / 2 for patch in panel.patches]
    assert hatched == pytest.approx(found.size_ratio[found.kept == 0].values)
    assert "no samples selected" in [text.get_text() for text in panel.get_legend().texts]


def test_a_new_figure_has_a_panel_for_each_row_and_reference(sweep):
    for _ in range(2):
        figure = postproc.plot_pdf(sweep, quantity="angle", where="size_ratio=1", along="radius")
        pyplot.close(figure)
    assert [[text.get_text() for text in panel.texts] for panel in figure.axes] == [
        ["(a)"],
        ["thickness 0.5 m", "(b)"],
        ["(c)"],
        ["thickness 1 m", "(d)"],
    ]
    assert ["center" in panel.get_title() for panel in figure.axes] == [False, True, False, False]
    assert figure.get_suptitle() == "Floes that stayed in the eddy, days 5 to 30"
    assert "(per degree)" in figure.axes[0].get_ylabel()
    assert lines_of(figure.axes[0])["passive tracer"].get_xdata()[0] == 0


def test_given_axes_must_fit(sweep):
    one = Figure().subplots()
    postproc.plot_pdf(sweep, ax=one, where="size_ratio=1")
    assert "overline" in one.get_xlabel()
    with pytest.raises(InputError, match="need 4 panels .thickness 0.5 m; thickness 1 m."):
        postproc.plot_pdf(sweep, ax=one)
    with pytest.raises(InputError, match="matplotlib axes"):
        postproc.plot_pdf(sweep, ax=[one, one.figure])


def test_rankine_floes_get_no_taylor_green_relations():
    simulate(flow="rankine", size_ratio="0.1:0.8:0.1", realizations=40, days=1)
    panel = Figure().subplots()
    postproc.plot_pdf("run.h5", ax=panel)
    assert set(lines_of(panel)) <= {"peak, 95 % interval", "second mode", "passive tracer"}


def test_pdf_writes_its_figure_and_table_and_says_what_they_are(sweep, capsys):
    rows = postproc.pdf(
        sweep, quantity="angle", select="loop", where="thickness=0.5", output="a.svg", table="a.csv"
    )
    assert "thickness 0.5 m" in Path("a.svg").read_text()
    out = capsys.readouterr().out
    assert "Angle deviation (degrees) of floes on closed loops" in out
    assert "bandwidth 0.25 degrees" in out
    assert "24 (mean, center): no samples selected" in out
    lines = pandas.read_csv("a.csv")
    assert lines[lines["size_ratio"] == 1.4]["density"].isna().tolist() == [True, True]
    first = lines[(lines["case"] == 0) & (lines["against"] == "mean")]
    np.testing.assert_allclose(first["density"], rows[0]["density"], rtol=1e-5, atol=1e-12)
    assert np.trapezoid(first["density"], first["value"]) == pytest.approx(1, abs=0.03)


def test_the_relations_are_medians_over_the_whole_cell():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 200_000))
    sizes = np.array([0.3, 0.9, 1.4])
    taylor = relations.relations("rotation", "mean", sizes, None)["Taylor series"]
    expected = np.median(theory.taylor_rotation(sizes[:, None], x, y), axis=1)
    assert taylor == pytest.approx([*expected[:2], np.nan], rel=0.005, nan_ok=True)
    near = np.hypot(x, y) < 0.6
    assert relations.taylor_rotation_within(sizes, "center", 0.6) == pytest.approx(
        np.median(theory.taylor_rotation(sizes[:, None], x[near], y[near], "center"), 1), rel=0.005
    )
    centre = theory.square_ocean_speed(0, x, y)
    filtered = np.sinc(sizes[:, None] / 2) ** 2
    for against, below in (("mean", centre * filtered), ("center", centre)):
        curves = relations.relations("speed", against, sizes, 0.004)
        expected = np.median((centre * filtered - 0.004) / below, axis=1)
        assert curves["square floe"] == pytest.approx(expected, rel=0.005)
        assert np.isnan(curves["Taylor series"]).tolist() == [False, False, True]
    assert relations.relations("angle", "mean", sizes, 0.004) == {}


@pytest.mark.parametrize("bandwidth", [0.001, 0.05])
def test_the_value_axis_holds_the_bulk_and_the_kernel(sweep, bandwidth):
    where = {"size_ratio": 0.2, "thickness": 1}
    found = postproc.distributions(sweep, where=where, against="mean", bandwidth=bandwidth)
    low, high = max(found.q05, found.q25 - found.width), min(found.q95, found.q75 + found.width)
    margin = max(0.15 * (high - low), 4 * bandwidth)
    half_step = np.diff(found.value)[0] / 2
    ends = found.value.values[[0, -1]] + [-half_step, half_step]
    assert ends == pytest.approx([float(low - margin), float(high + margin)])
