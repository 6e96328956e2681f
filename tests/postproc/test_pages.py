"""Figures of many cases: which panel shows which, and on what scales."""

import os
import re
from pathlib import Path

import numpy as np
import pandas
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import postproc
from postproc import InputError, page_figure, summary_command
from tests.support import simulate

AXES = {
    "size_ratio": [0.4, 0.9],
    "thickness": [0.5, 2],
    "wind_speed": [0, 2, 6],
    "turning_angle": [0, 15],
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "study.h5"
    simulate(path, realizations=40, days=3, **AXES)
    return path


@pytest.fixture(autouse=True)
def close_figures():
    pyplot.close("all")
    yield
    pyplot.close("all")


def pages_of(source, **options):
    postproc.plot_pdf(source, select="all", **options)
    return [pyplot.figure(number) for number in pyplot.get_fignums()]


def words_of(panel):
    """The labels at the margins of a panel's row and column."""
    spec = panel.get_subplotspec()
    words = []
    for other in panel.figure.axes:
        if other.get_subplotspec().colspan == spec.colspan:
            words.append(other.get_title())
        if other.get_subplotspec().rowspan == spec.rowspan:
            words += [text.get_text() for text in other.texts]
    return " ".join([*words, panel.figure.get_suptitle()]).replace("\n", " ")


def labelled(panel, name):
    return float(re.search(name.replace("_", " ") + r" ([\d.]+)", words_of(panel))[1])


def test_every_case_is_drawn_once_under_its_own_labels(study):
    found = postproc.distributions(study, select="all", against="mean", bandwidth=0.02)
    pages = pages_of(study, against="mean", bandwidth=0.02)
    drawn = set()
    assert [page.axes[0].get_gridspec().get_geometry() for page in pages] == [(3, 2)] * 2
    for page in pages:
        assert len(page.legends) == 1 and not any(panel.get_legend() for panel in page.axes)
        assert page.get_figwidth() <= 7 and page.get_figheight() <= 9
        assert [bool(panel.get_xlabel()) for panel in page.axes] == [False] * 4 + [True] * 2
        assert [bool(panel.get_ylabel()) for panel in page.axes] == [True, False] * 3
        for panel in page.axes:
            where = {name: labelled(panel, name) for name in AXES if name != "size_ratio"}
            for line in panel.lines[:2]:
                case = found.sel(where).sel(size_ratio=float(line.get_label()))
                np.testing.assert_array_equal(line.get_ydata(), case.density)
                drawn.add(int(case.case))
    assert drawn == set(range(24))
    panels = [panel for page in pages for panel in page.axes]
    assert len({(panel.get_xlim(), panel.get_ylim()) for panel in panels}) == 1
    assert panels[0].get_ylim()[1] > found.density.max()


@pytest.mark.parametrize(
    ("options", "shapes"),
    [
        ({"row": "against", "col": "wind_speed"}, [(2, 3)] * 2),
        ({"row": "size_ratio", "against": "mean"}, [(2, 3)]),
        ({"col": "quantity", "against": "center", "along": "wind_speed"}, [(2, 3)] * 2),
    ],
)
def test_rows_and_columns_can_be_chosen(study, options, shapes):
    pages = pages_of(study, where="turning_angle=15", bandwidth=0.05, **options)
    assert [page.axes[0].get_gridspec().get_geometry() for page in pages] == shapes
    assert "turning angle 15 degrees" in pages[0].get_suptitle()
    if options.get("col") == "quantity":
        assert ["angle" in panel.get_xlabel() for panel in pages[0].axes[3:]] == [0, 0, 1]
        assert pages[0].axes[0].get_ylim() != pages[0].axes[2].get_ylim()


def test_the_density_axis_is_logarithmic_where_heights_differ_tenfold(study):
    options = {"where": ["thickness=2", "turning_angle=0"], "against": "mean", "quantity": "speed"}
    heights = postproc.distributions(study, select="all", bandwidth=0.01, **options).height
    assert heights.max() > 10 * heights.min()
    for more, scale in (({}, "log"), ({"density_axis": "linear"}, "linear")):
        assert pages_of(study, bandwidth=0.01, **options, **more)[-1].axes[0].get_yscale() == scale
    assert pages_of(study, bandwidth=2, **options)[-1].axes[0].get_yscale() == "linear"


@pytest.mark.slow
def test_further_pages_follow_in_the_pdf_or_in_files_of_their_own(study, capsys):
    options = {"where": ["wind_speed=2"], "bandwidth": 0.05, "select": "all"}
    postproc.pdf(study, output="a.pdf", **options)
    assert len(re.findall(rb"/Type /Page\b", Path("a.pdf").read_bytes())) == 2
    Path("a-3.png").touch()
    postproc.pdf(study, output="a.png", **options)
    assert "a.png to a-2.png (2 pages), to which the older a-3.png" in capsys.readouterr().out
    with Image.open("a-2.png") as picture:
        assert picture.width == 1050
    os.remove("a.png")
    with pytest.raises(InputError, match="a-2.png exists"):
        postproc.pdf(study, output="a.png", table="a.csv", **options)
    assert pandas.read_csv("a.csv")["case"].nunique() == 8 and not Path("a.png").exists()


def test_too_many_pages_still_leave_the_table(study, monkeypatch):
    monkeypatch.setattr(page_figure, "MOST_PAGES", 1)
    with pytest.raises(InputError, match="would have 2 pages"):
        postproc.pdf(study, against="mean", bandwidth=0.5, table="a.csv", quiet=True)
    assert list(pandas.read_csv("a.csv"))[-1] == "turning_angle"


def test_maps_share_one_colour_scale(sweep):
    (page,) = pages_of(sweep, against="mean")
    *panels, bar = page.axes
    assert len({panel.collections[0].norm.vmax for panel in panels}) == 1
    assert len(panels) == 2 and "probability density" in bar.get_ylabel()


def test_labels_and_line_keywords_overlay_curves_on_one_panel(study):
    tracks = postproc.open_sweep(study).isel(turning_angle=0, thickness=0)
    panel = Figure().subplots()
    for speed, style in ((6, {}), (2, {}), (0, {"color": "g", "linewidth": 3})):
        part = tracks.sel(size_ratio=0.4, wind_speed=speed)
        postproc.plot_pdf(part, ax=panel, select="all", label=f"{speed} m/s", **style)
    names = [text.get_text() for text in panel.get_legend().texts]
    assert names == ["6 m/s", "2 m/s", "0 m/s", "passive tracer"]
    curves = [line for line in panel.lines if "m/s" in line.get_label()]
    assert len({line.get_color() for line in curves}) == 3
    assert (curves[2].get_color(), curves[2].get_linewidth()) == ("g", 3)
    assert panel.get_xlim() == pytest.approx(curves[0].get_xdata()[[0, -1]])
    with pytest.raises(InputError, match="no option 'colour'"):
        postproc.plot_pdf(study, colour="g")


@pytest.mark.slow
def test_one_automatic_bandwidth_calms_the_noise_that_it_is_suggested_for(study):
    options = {"quantity": "rotation", "select": "all", "where": "wind_speed=6", "quiet": True}
    fixed = postproc.summary(study, **options)
    calm = postproc.summary(study, bandwidth="auto", **options)
    (chosen,) = {row["bandwidth"] for row in calm}
    assert all(f"give --bandwidth auto, which is {chosen:g}" in row["remark"] for row in fixed)
    assert not any("noisy" in row["remark"] for row in calm)
    assert [row["median"] for row in calm] == [row["median"] for row in fixed]
    narrow = postproc.summary(study, bandwidth="auto", **options | {"where": ()})[0]
    assert "lowered by the kernel" in narrow["remark"]


def test_a_curve_of_few_floes_is_faint():
    for floes, opacity in ((29, 0.35), (30, None)):
        simulate(size_ratio=0.5, realizations=floes, days=1)
        page = pages_of("run.h5", against="mean")[-1]
        assert page.axes[0].lines[0].get_alpha() == opacity
        assert any("30 floes" in text.get_text() for text in page.legends[0].texts) == bool(opacity)


@pytest.fixture
def summary_pages(monkeypatch):
    def summarise(source, **options):
        pages = []
        monkeypatch.setattr(
            summary_command,
            "save_pages",
            lambda laid_out, draw, *_: pages.extend(
                page_figure.page_figures(laid_out, draw, Figure)
            ),
        )
        rows = postproc.summary(source, figure="a.png", select="all", quiet=True, **options)
        return pandas.DataFrame(rows), pages

    return summarise


@pytest.mark.parametrize("statistic", ["median", "width"])
def test_the_overview_shows_what_matters_most(study, summary_pages, statistic):
    rows, (page,) = summary_pages(study, quantity="speed", statistic=statistic)
    scale = np.log if statistic == "width" else np.array
    rows = rows[rows["against"] == "mean"].assign(value=lambda rows: scale(rows[statistic]))
    spans = {}
    for panel, below in zip(page.axes[:4], page.axes[4:], strict=True):
        (name,) = [name for name in AXES if name.split("_")[0] in below.get_xlabel()]
        lines = rows.groupby([other for other in AXES if other != name])["value"]
        spans[panel] = (lines.max() - lines.min()).mean()
        said = float(re.search(r"Δ = ([\d.]+)", panel.get_title())[1])
        assert scale(said) == pytest.approx(spans[panel], rel=0.05, abs=0.005)
        mean = max(panel.lines, key=lambda line: line.get_linewidth())
        np.testing.assert_allclose(scale(mean.get_ydata()), rows.groupby(name)["value"].mean())
        assert (
            panel.get_ylim()[0]
            < rows[statistic].min()
            < rows[statistic].max()
            < panel.get_ylim()[1]
        )
    bold = [panel for panel in spans if panel.title.get_fontweight() == "bold"]
    assert bold == [max(spans, key=spans.get)]


def test_along_one_parameter_each_point_is_a_case_with_its_interval(study, summary_pages):
    options = {"along": "wind_speed", "row": "thickness", "col": "size_ratio", "quantity": "speed"}
    rows, pages = summary_pages(study, statistic="median", **options)
    assert len(pages) == 2 and "center" in pages[1].get_suptitle()
    for panel in pages[1].axes:
        where = " and ".join(f"{n} == {labelled(panel, n)}" for n in ("thickness", "size_ratio"))
        own = rows.query(f"against == 'center' and turning_angle == 15 and {where}")
        (line,) = [line for line in panel.lines if line.get_label() == "15"]
        np.testing.assert_array_equal(line.get_data(), [own["wind_speed"], own["median"]])
        bars = np.array(panel.collections[1].get_segments())[..., 1]
        np.testing.assert_array_equal(bars, own[["median_low", "median_high"]])


def test_the_overview_takes_angles_round_the_circle(summary_pages):
    def psi(x, y):
        return -0.03 * y + 20 * np.sin(x / 1e4) * np.sin(y / 1e4)

    ocean = {"flow": psi, "bounds": (0, 2e4 * np.pi, 0, 2e4 * np.pi), "periodic": True}
    winds = {"wind_speed": 10, "wind_direction": [0, 36, 198], "thickness": [0.3, 1, 0.3]}
    simulate(radius=2e3, realizations=32, days=1, **ocean, **winds)
    rows, (page,) = summary_pages("run.h5", quantity="angle", statistic="median")
    opposed = rows.query("wind_direction == 198 and against == 'mean'")["median"]
    assert opposed.min() < -170 and opposed.max() > 170
    by_direction, by_thickness = page.axes[:2]
    mean = max(by_direction.lines, key=lambda line: line.get_linewidth())
    assert mean.get_xdata().tolist() == [0, 36, 198]
    assert mean.get_ydata()[-1] % 360 == pytest.approx((opposed[:2] % 360).mean(), abs=0.01)
    assert float(re.search(r"Δ = ([\d.]+)", by_thickness.get_title())[1]) < 10


def test_a_setting_that_changes_with_the_size_is_named(summary_pages):
    few = {"realizations": 8, "days": 1}
    simulate("a.h5", size_ratio=[0.1, 0.2], drag="linear", **few)
    simulate("b.h5", size_ratio=[0.3, 0.4], **few)
    _, (page,) = summary_pages(["a.h5", "b.h5"], quantity="speed")
    for figure in (page, *pages_of(["a.h5", "b.h5"], against="mean")):
        assert "also differ in drag (linear, quadratic)" in figure.get_suptitle()
    assert "few floes" in page.axes[0].get_title()
