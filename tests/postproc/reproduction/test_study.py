"""The paper's claims and figures, from small versions of the runs in runs/.

The Taylor-Green vortex, on a grid, stands for the QG field. So the "QG eddies" have known answers.
"""

import contextlib
import shutil

import numpy as np
import pandas
import pytest
import xarray
from matplotlib.patches import Circle

import mpisea
import postproc
from postproc import theory
from postproc.reproduction import command, measures
from postproc.reproduction.claims.sections import claims
from postproc.reproduction.study import Study
from postproc.reproduction.table import line_of
from postproc.reproduction.verdicts import NO, YES
from tests.support import DAY, EDDY_RADIUS, ROOT, periodic_field, place, read, taylor_green_psi

pytestmark = pytest.mark.slow

FEW = {"realizations": 32}
SIZES = {"size_ratio": [0.1, 0.25, 0.5, 0.7, 1, 1.2, 1.4]} | FEW
BOXES = {"days": 6, "box_periods": 3, "realizations": 30}
SMALL = {
    "size_ratio": SIZES,
    "size_ratio_linear": {"size_ratio": [0.1, 1.3]} | FEW,
    "low_wind": {"size_ratio": [0.1, 0.5, 1]} | FEW,
    "random_points": {"size_ratio": [0.1, 0.25, 0.5], "random_points": 50, "days": 6} | FEW,
    "thickness": {"thickness": [0.1, 0.5, 1]} | FEW,
    "high_wind": {"days": 7} | FEW,
    "collisions": BOXES | {"box_periods": 4},
    "collision_sizes": BOXES
    | {"size_ratio": [0.1, 0.5, 1], "box_periods": 2, "concentration": 0.05},
    "aspect_ratio": {"aspect_ratio": [1, 2], "days": 6} | FEW,
    "qg_eddies": {"size_ratio": [0.1, 0.24, 0.48, 1.5], "eddy": ["A", "B"]} | FEW,
    "qg_frozen": {"radius": [2e3, 5e3], "days": 6} | FEW,
    "qg_evolving": {"radius": [2e3, 5e3], "days": 6} | FEW,
}
SINGLES = (
    "single tracer closing anticyclone anticyclone_south centered centered_linear rankine "
    "rankine_linear"
).split()


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    series = periodic_field(
        folder / "series.nc", lambda x, y, t: taylor_green_psi(x, y), times=[0, 7 * DAY]
    )
    field = mpisea.eddies.run(series, output=folder / "eddies.nc", quiet=True)
    with contextlib.chdir(ROOT):
        for run, options in (dict.fromkeys(SINGLES, {}) | SMALL).items():
            if run.startswith("qg"):
                options = options | {"flow": field if run == "qg_eddies" else series}
            mpisea.sweep.run(f"runs/{run}.yaml", output=folder / f"{run}.h5", quiet=True, **options)
    with contextlib.ExitStack() as stack:
        yield Study(folder, stack)


@pytest.fixture(scope="module")
def sections(study):
    return claims(study)


def row_of(sections, title, start):
    return next(row for row in sections[title] if row.ours.label.startswith(start))


def estimates(row):
    return [value.estimate for value in row.ours.values]


def test_the_manual_lists_these_claims_and_the_single_floes_results(sections):
    manual = (ROOT / "docs" / "claims.md").read_text(encoding="utf-8")
    for rows in sections.values():
        for row in rows:
            assert f"| {row.ours.label} | {row.paper} | " in manual
    for row in sections["Single floes"]:
        # What is left of an exact relation is the CPU's rounding.
        if "Rankine" not in row.ours.label:
            assert line_of(row) in manual


def test_single_floes_against_the_reference_values(sections):
    def row(start):
        return row_of(sections, "Single floes", start)

    small = row("Last over first distance from the centre, γ = 0.1")
    middle = row("Last over first distance from the centre, γ = 0.5")
    rankine = row("Misfit of the Rankine relation for quadratic drag")
    taylor = row("Misfit of the Taylor series to centred floes (center)")
    assert estimates(middle) == pytest.approx([0.57 / 0.5], abs=0.01)
    assert "between γ = 0.7 and 0.75" in middle.evidence
    series = theory.taylor_rotation(1.4, against="center")
    assert estimates(taylor) == pytest.approx([1 - series / 0.3687], abs=0.002)
    linear = 1 - series / theory.bessel_rotation(1.4, "center")
    assert float(taylor.evidence.split()[-2]) == pytest.approx(linear, abs=0.005)
    assert [each.verdict for each in (small, middle, rankine, taylor)] == [YES, NO, YES, NO]


def test_ensemble_rows_hold_the_numbers_of_the_cases_that_they_name(study, sections):
    def summary(run, name, against="mean", quantity="rotation", select=None, **where):
        file = study.folder / f"{run}.h5"
        rows = postproc.summary(file, quantity=quantity, where=where, select=select, quiet=True)
        return np.array([row[name] for row in rows if row["against"] == against])

    cell = "Ensembles in the Taylor-Green cell"
    sizes = np.array(SIZES["size_ratio"])
    peaks = summary("size_ratio", "peak", "center")
    heights = summary("collisions", "height")
    calm = summary("size_ratio", "width")[[0, 2, 4]]
    expected = {
        (cell, "Peak of rotation (center), γ = 0.1; 0.25"): peaks[:2],
        (cell, "Misfit of the square floe to the peaks of rotation (center)"): [
            abs(theory.square_rotation(sizes, "center") / peaks - 1)[:-1].max()
        ],
        (cell, "γ of the tallest"): [sizes[summary("size_ratio", "height").argmax()]],
        (cell, "Floes that pass"): summary("size_ratio", "loop")[[3, 5, 6]],
        (cell, "R_traj"): summary("size_ratio", "trajectory_scale")[:1] / EDDY_RADIUS,
        ("Thickness", "Width of circulation"): summary(
            "thickness", "width", "center", "circulation", size_ratio=0.1
        ),
        ("Thickness", "Tail ratio of rotation (mean), γ = 0.5"): summary(
            "thickness", "tail_ratio", size_ratio=0.5, thickness=1
        ),
        ("Low wind", "Share"): summary("low_wind", "confined") / 32,
        ("Low wind", "Width"): summary("low_wind", "width") / calm,
        ("High wind", "Peak of rotation (mean), γ = 1"): summary(
            "high_wind", "peak", select="all", size_ratio=1
        )[[0, -1]],
        ("Collisions", "Height at"): [heights[-1] / heights[0]],
        ("Collisions", "Touching pairs"): [
            read(study.folder / "collisions.h5")["touching_pairs"][-30:, 20:].mean()
        ],
    }
    for key, values in expected.items():
        assert estimates(row_of(sections, *key)) == pytest.approx(values), key
    share = row_of(sections, "Low wind", "Share").ours.values[0]
    error = 1.96 * np.sqrt(share.estimate * (1 - share.estimate) / 32)
    assert (share.low, share.high) == pytest.approx(
        share.estimate + np.array([-error, error]), 1e-3
    )
    assert row_of(sections, "Collisions", "Height at").paper == "0.247"
    assert (
        "0.25 is 0.139 times" in row_of(sections, cell, "Peak of rotation (mean), γ = 1.4").evidence
    )
    assert study.c0.low < study.c0.estimate < study.c0.high
    assert study.c0.estimate == pytest.approx(0.004, abs=0.001)
    assert 45 < study.orbit_days("size_ratio", 1.4) < 90


def test_a_peak_with_two_modes_spans_both(sweep):
    with contextlib.ExitStack() as stack:
        study = Study(sweep.parent, stack)
        found = measures.series(study, "sweep", "peak", thickness=1, size_ratio=(0.5, 0.7))
    assert found.label == "Peak of rotation (mean), h = 1 m, γ = 0.5; 0.7"
    assert found.values[0].high < 1
    assert found.values[1][1:] == pytest.approx((0.99, 1.063), abs=0.005)
    assert found.remark.endswith(" and 1.062.")


def test_eddies_that_are_cells_behave_as_cells(study, sections):
    title = "QG eddies A; B; C; D"
    assert estimates(row_of(sections, title, "Eddies in")) == [4]
    peaks = row_of(sections, title, "Peak of rotation (mean), R_f/R_traj = 0.25")
    assert (estimates(peaks), peaks.verdict) == (pytest.approx([1, 1], abs=0.02), YES)
    widths = row_of(sections, title, "Width of rotation (mean), R_f/R_traj = 0.25")
    assert estimates(widths) == pytest.approx([1, 1], abs=0.5)
    assert np.isnan(estimates(row_of(sections, title, "Floes trapped"))).all()


def panel_with(figure, *texts):
    """The one panel whose title and axis labels have all these texts."""
    found = []
    for panel in figure.axes:
        words = [panel.get_title(), panel.get_xlabel(), panel.get_ylabel()]
        if all(text in " ".join(words) for text in texts):
            found.append(panel)
    (panel,) = found
    return panel


def map_of_field(figure, shade):
    """The map of the whole field that is shaded by this. Only close-ups have titles."""
    (panel,) = [
        panel
        for panel in figure.axes
        if not panel.get_title()
        if any(shade in image.colorbar.ax.get_ylabel() for image in panel.images)
    ]
    return panel


def curves_of(panel):
    return {line.get_label(): line.get_data() for line in panel.lines}


def has_line_through(panel, places):
    """Whether a panel in km has a line through just these places, x + iy (m)."""
    drawn = [line.get_xydata() @ [1e3, 1e3j] for line in panel.lines]
    return any(
        line.shape == places.shape and np.allclose(line, places, rtol=1e-7, atol=0)
        for line in drawn
    )


def floe_on(panel):
    (floe,) = [patch for patch in panel.patches if isinstance(patch, Circle)]
    return floe


def limits_of(panel):
    return [*panel.get_xlim(), *panel.get_ylim()]


def vector_of(arrow):
    """From an arrow's tail to its tip, which is the corner that has no other near it."""
    corners = np.unique(arrow.get_xy() @ [1, 1j])
    distances = abs(corners - corners[:, None])
    tip = np.sort(distances)[:, 1].argmax()
    tail = corners[np.argsort(distances[tip])[-2:]].mean()
    return corners[tip] - tail


def test_single_floes_tracks_are_drawn_with_their_distances(study):
    data = read(study.folder / "single.h5")
    _, middle, large = place(data)
    figure = command.FIGURES["01_trajectories"](study)
    days, distance = curves_of(panel_with(figure, "radial position"))["$R_f/R_e$ = 1"]
    np.testing.assert_allclose([days * DAY, distance], [data["time"], abs(large) / EDDY_RADIUS])
    view = panel_with(figure, "x (km)")
    assert has_line_through(view, middle)
    floe = floe_on(view)
    assert (*floe.center, floe.radius) == pytest.approx(
        (middle[-1].real / 1e3, middle[-1].imag / 1e3, 8.75)
    )


def test_a_large_floe_is_shown_to_lag_the_current_at_its_centre(study):
    panel = panel_with(command.FIGURES["02_single_floes"](study), "speed", "o,C")
    days, speed = curves_of(panel)["$R_f/R_e$ = 1"]
    assert (days[-1], np.median(speed)) == pytest.approx((30, 0.44), abs=0.02)


def test_the_rotation_of_centred_floes_fills_its_panels(study):
    figure = command.FIGURES["03_centred"](study)
    for reference, of_largest in (("overline", 1.9306), ("o,C", 0.3687)):
        panel = panel_with(figure, reference)
        low, high = panel.get_ylim()
        _, ratios = curves_of(panel)["simulation"]
        assert low < ratios.min() < ratios.max() < high < low + 2 * np.ptp(ratios)
        assert ratios[-1] == pytest.approx(of_largest, 1e-3)


def test_rankine_floes_are_shown_on_their_relations(study):
    curves = curves_of(panel_with(command.FIGURES["17_rankine"](study), "rotation rate"))
    for drag in ("linear", "quadratic"):
        np.testing.assert_allclose(
            curves[f"simulation, {drag} drag"], curves[f"relation, {drag} drag"], 0.005
        )


def test_a_map_marks_each_sizes_peak(study):
    panel = panel_with(command.FIGURES["05_translation"](study), "speed", "o,C")
    results = study.results("size_ratio", "speed", "center")
    _, peaks = curves_of(panel)["peak, 95 % interval"]
    np.testing.assert_array_equal(peaks, [result.statistic("peak").estimate for result in results])


def test_a_thickness_has_its_curve_under_its_size(study):
    panel = panel_with(command.FIGURES["11_thickness"](study), "$R_f/R_e$ = 0.5", "o,C")
    values, density = curves_of(panel)["1"]
    assert values[density.argmax()] == pytest.approx(0.85, abs=0.005)


def test_a_steady_series_gives_the_curves_of_a_frozen_ocean(study):
    curves = curves_of(panel_with(command.FIGURES["evolving_ocean"](study), "radius 5 km"))
    np.testing.assert_allclose(curves["frozen"], curves["evolving"], atol=0.3)


def test_an_eddys_map_gives_its_trajectory_scale(study):
    panel = panel_with(command.FIGURES["09_qg_rotation_center"](study), "eddy A")
    scale = next(iter(study.scales("qg_eddies").values()))
    assert panel.get_title() == f"eddy A, $R_{{traj}}$ = {scale / 1e3:.1f} km"


def test_an_eddy_is_shown_with_its_boundary_and_its_widest_loop(study):
    panel = panel_with(command.FIGURES["07_qg_eddies"](study), "eddy A")
    data = read(study.folder / "qg_eddies.h5")
    boundary = data["eddy_boundary_x"][0] + 1j * data["eddy_boundary_y"][0]
    centre = 1e-3 * next(iter(study.file("qg_eddies").eddies.values())).centre
    assert abs(complex(np.mean(panel.get_xlim()), np.mean(panel.get_ylim())) - centre) < 1e-6
    where = {"eddy": "A", "size_ratio": 0.48}
    table = postproc.tracks(study.folder / "qg_eddies.h5", where=where, select="trapped")
    loops = pandas.read_csv(table).query("loops >= 1")
    widest = loops["trajectory"][loops["area"].idxmax()]
    assert len(panel.lines) == 2
    assert has_line_through(panel, np.append(boundary, boundary[0]))
    assert has_line_through(panel, place(data)[widest, 20:])


def test_the_inset_shows_the_velocities_and_the_force(study):
    data = {
        name: values[1, -1]
        for name, values in read(study.folder / "single.h5").items()
        if values.shape[1:] == (721,)
    }
    floe = data["u"] + 1j * data["v"]
    mean, centre = (data[f"ocean_u_{k}"] + 1j * data[f"ocean_v_{k}"] for k in ("mean", "center"))
    view = panel_with(command.FIGURES["01_trajectories"](study), "x (km)")
    assert view.get_xlim() == view.get_ylim() == pytest.approx((-33.25, 19.25))
    (inset,) = view.child_axes
    arrows = {arrow.get_label(): vector_of(arrow) for arrow in inset.patches}
    velocities = [arrows[name] for name in ("$u_{o,C}$", r"$\bar u_o$", "$u_f$")]
    force = arrows[r"$k\times(\bar u_o-u_f)$"]
    assert np.divide(velocities, velocities[0]) == pytest.approx([1, mean / centre, floe / centre])
    assert np.angle(velocities[0] / centre) == pytest.approx(0, abs=1e-6)
    assert np.angle(force / (mean - floe), deg=True) == pytest.approx(90, abs=0.01)
    for arrow in inset.patches:
        assert abs(arrow.get_xy()[:, 0]).max() < inset.get_xlim()[1]


def test_the_rankine_vortex_is_shown_with_a_floe_of_half_its_size(study):
    view = panel_with(command.FIGURES["17_rankine"](study), "x (km)")
    assert view.get_xlim() == view.get_ylim() == (-35, 35)
    assert floe_on(view).radius == 8.75


def test_the_maps_of_the_field_show_each_eddy_where_it_is(study):
    field = xarray.load_dataset(study.folder / "eddies.nc")
    figure = command.FIGURES["07_qg_eddies"](study)
    close_up = panel_with(figure, "eddy A")
    extent = [*field.x[[0, -1]].values / 1e3, *field.y[[0, -1]].values / 1e3]
    boundaries = (field.eddy_boundary_x + 1j * field.eddy_boundary_y).values
    (lavd,) = map_of_field(figure, "LAVD").images
    np.testing.assert_allclose(lavd.get_array(), field.lavd / 1e-4, rtol=1e-5)
    for shade in ("vorticity", "LAVD"):
        panel = map_of_field(figure, shade)
        (image,) = panel.images
        assert image.get_extent() == pytest.approx(extent)
        assert limits_of(panel) == pytest.approx(extent)
        assert len(panel.lines) == len(boundaries) + 1
        assert all(has_line_through(panel, boundary) for boundary in boundaries)
        assert has_line_through(panel, (field.eddy_x + 1j * field.eddy_y).values)
        frames = [patch.get_bbox() for patch in panel.patches]
        sides = [[*frame.intervalx, *frame.intervaly] for frame in frames]
        assert pytest.approx(limits_of(close_up)) in sides
        assert [text.get_text() for text in panel.texts] == ["A", "B"]
    radius = field.eddy_radius.values.max() / 1e3
    assert np.ptp(close_up.get_xlim()) == pytest.approx(3.8 * radius, rel=0.03)
    assert floe_on(close_up).radius == pytest.approx(0.48 * radius, rel=1e-3)


def test_the_evidence_is_what_the_manual_gives(study, sections):
    """Only the numbers that depend on the ensembles' sizes may differ."""
    manual = (ROOT / "docs" / "claims.md").read_text(encoding="utf-8")
    rows = [row for rows in sections.values() for row in rows]
    fixed = [row for row in rows if row.evidence.startswith(("For a disc", "A loop", "The exact"))]
    assert len(fixed) == 5
    for row in fixed:
        assert f"{row.evidence} |" in manual
    tallest = next(row for row in rows if "random points" in row.evidence)
    assert "Width of rotation (mean), γ = 0.1; 0.25; 0.5: " in tallest.evidence
    skew = next(row for row in rows if "quartiles" in row.evidence)
    data = read(study.folder / "high_wind.h5")
    last = data["case"] == data["case"].max()
    ratios = (data["rotation_rate"] / data["ocean_vorticity_mean"])[last, 20:]
    lower, upper = np.diff(np.percentile(ratios, [25, 50, 75]))
    assert float(skew.evidence.split()[-1][:-1]) == pytest.approx(upper / lower, abs=0.05)


def test_the_command_needs_only_the_papers_own_runs(study, monkeypatch):
    evidence = ("closing*", "*_south*", "centered_linear*", "size_ratio_linear*", "random_points*")
    shutil.copytree(study.folder, "paper", ignore=shutil.ignore_patterns(*evidence))
    monkeypatch.setattr(command, "Study", lambda folder, stack: study)
    monkeypatch.setattr(study, "folder", type(study.folder)("paper").absolute())
    monkeypatch.setattr(command, "FIGURES", {"15": command.FIGURES["15_collision_counts"]})
    monkeypatch.setattr(command, "ANIMATIONS", {})
    text = postproc.paper("paper", quiet=True).read_text(encoding="utf-8")
    assert (study.folder / "figures" / "15.png").exists()
    assert "Of 83 claims" in text
    assert "`" not in text.replace("`rankine_linear`", "")
