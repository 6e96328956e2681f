"""Results that bear an eddy's name are about that eddy, with collisions too."""

import re
import shutil

import h5py
import numpy as np
import pytest
import shapely

import postproc
from mpisea import InputError, sweep
from mpisea.common.statistics.interior import Interior
from mpisea.flows.eddy import ANGLES
from tests.support import CELL, netcdf, read, simulate, taylor_green_psi, unfinish

PERIOD = 2 * CELL
CENTRES = np.array([-CELL, 1j * CELL, 0])
RADII = np.array([15e3, 8e3, 12e3])
"""The first lies across the field's west edge."""
CROWD = {"radius": 5e3, "concentration": [0, 0.4], "box_periods": 1, "realizations": 150, "days": 2}


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    x = -CELL + np.arange(48) * PERIOD / 48
    variables = {"x": ("x", x), "y": ("y", x), "psi": ("y x", taylor_green_psi(x, x[:, None]))}
    for name, values in (("x", CENTRES.real), ("y", CENTRES.imag), ("radius", RADII)):
        variables[f"eddy_{name}"] = "eddy", values
    path = tmp_path_factory.mktemp("eddies") / "eddies.nc"
    return netcdf(path, variables, {"periodic": 1, "paper_eddies": [0, 1, 2]})


@pytest.fixture(scope="module")
def crowd(field, tmp_path_factory):
    path = tmp_path_factory.mktemp("crowd") / "crowd.h5"
    simulate(path, flow=field, eddy=["A", "B"], **CROWD)
    return path


def within(data, eddy):
    """By the distance to the nearest image. The boundary is a circle to 0.03 %."""
    offset = data["x"] + 1j * data["y"] - CENTRES[eddy]
    offset -= PERIOD * np.round(offset / PERIOD)
    return abs(offset) < RADII[eddy] * 0.9998


def rotation_of(path, **options):
    return postproc.summary(path, quantity="rotation", skip_days=1, quiet=True, **options)[::2]


@pytest.mark.parametrize("seed", range(4))
def test_the_interior_is_that_of_the_polygons_and_their_images(seed):
    random = np.random.default_rng(seed)
    period = (90.0, 70.0) if seed % 2 else None
    centres = random.uniform(-50, 150, (5, 2)) @ (1, 1j)
    wobble = 1 + 0.3 * np.sin(3 * ANGLES + random.uniform(0, 6, (5, 1)))
    edges = centres[:, None] + random.uniform(3, 20, (5, 1)) * wobble * np.exp(1j * ANGLES)
    x, y = random.uniform(-100, 200, (2, 50, 100))
    x[0] = np.nan
    shifts = np.mgrid[-5:6, -5:6].reshape(2, -1).T * period if period else [(0, 0)]
    polygons = [shapely.Polygon(np.column_stack([edge.real, edge.imag])) for edge in edges]
    expected = np.any(
        [shapely.contains_xy(one, x + dx, y + dy) for one in polygons for dx, dy in shifts], axis=0
    )
    assert 50 < expected.sum() < 4000
    np.testing.assert_array_equal(Interior(centres, edges, period).contains(x, y), expected)


def test_with_collisions_a_fields_eddy_selects_the_samples_inside_it(crowd):
    data = read(crowd)
    rows = rotation_of(crowd)
    ratio = 2 * data["rotation_rate"] / data["ocean_vorticity_mean"]
    for row in rows:
        own = within(data, row["eddy"]) & (data["case"] == row["case"])[:, None]
        own[:, :4] = False
        assert (row["selection"], row["samples"]) == ("inside", own.sum())
        assert row["kept"] == row["inside"] == own.any(axis=1).sum()
        assert row["median"] == pytest.approx(np.median(ratio[own]), abs=0.005)
    assert rows[0]["median"] != rows[2]["median"]
    assert "fewer than 30 floes" in rows[2]["remark"]


def test_floes_from_the_whole_field_are_not_passed_off_as_the_eddys(crowd, capsys):
    postproc.summary(crowd, quantity="speed", where="eddy=B")
    assert "floes while inside eddy B" in capsys.readouterr().out
    first, _, second, _ = rotation_of(crowd, select="all")
    assert first["median"] == second["median"]
    assert "the eddy sets only the floes' size" in first["remark"]


def test_a_few_floes_that_chance_to_circle_give_no_trajectory_scale(field, capsys):
    options = {"flow": field, "eddy": "C", "radius": 5e3, "days": 20, "output_hours": 12}
    simulate(**options, concentration=[0, 0.02], box_periods=3, realizations=40)
    row = postproc.summary("run.h5", quantity="speed")[0]
    assert row["trapped"] > 0 and np.isnan(row["trajectory_scale"])
    assert "R_traj is unknown, as fewer than 30 floes" in capsys.readouterr().out
    simulate(**options, realizations=10)
    assert postproc.summary("run.h5", quantity="speed")[0]["trajectory_scale"] > 5e3
    assert "km, from only" in capsys.readouterr().out


def test_without_an_eddy_all_of_the_fields_are_pooled(field):
    data = simulate(flow=field, **CROWD)
    own = np.any([within(data, eddy) for eddy in range(3)], axis=0)[:, 4:]
    assert rotation_of("run.h5")[0]["selection"] == "all"
    rows = rotation_of("run.h5", select="inside")
    assert [row["samples"] for row in rows] == [own[:150].sum(), own[150:].sum()]
    with pytest.raises(InputError, match="Use --select loop, all or inside"):
        rotation_of("run.h5", select="confined")


def test_a_sweep_that_knows_no_eddies_has_no_inside():
    simulate(flow="still", radius=2e3, realizations=2, days=1)
    with pytest.raises(InputError, match="knows no eddies"):
        postproc.summary("run.h5", select="inside")


def test_the_taylor_green_cell_is_a_square_with_images(crowded):
    data = read(crowded)
    offsets = [abs((data[axis] + CELL) % PERIOD - CELL) for axis in "xy"]
    own = (np.maximum(*offsets) < CELL / 2)[198:]
    tracks = postproc.open_sweep(crowded, select="inside").sel(concentration=0.4)
    np.testing.assert_array_equal(tracks.u, np.where(own, data["u"][198:], np.nan))
    np.testing.assert_array_equal(tracks.contacts.notnull(), own)
    found = postproc.distributions(tracks, against="mean")
    assert "inside" in found.selection and found.samples == own[:, 20:].sum()


@pytest.mark.parametrize("eddy", [["A", "B"], None])
def test_counted_files_give_the_same_selection(field, eddy):
    simulate("full.h5", flow=field, eddy=eddy, **CROWD)
    simulate("counted.h5", flow=field, eddy=eddy, keep_tracks=2, skip_days=1, **CROWD)
    pairs = zip(*(rotation_of(f, select="inside") for f in ("full.h5", "counted.h5")), strict=True)
    for full, counted in pairs:
        for name in ("samples", "kept", "inside", "all"):
            assert counted[name] == full[name]
        assert counted["median"] == pytest.approx(full["median"], abs=0.05 * full["width"])


def test_a_file_counted_without_inside_says_so_and_can_be_finished(field, monkeypatch):
    options = {"flow": field, "eddy": "A", "keep_tracks": 2, "skip_days": 1} | CROWD
    with monkeypatch.context() as earlier:
        earlier.setattr("mpisea.cases.plan.Plan.selections", ["all", "confined", "loop", "trapped"])
        whole = simulate(**options)
    with pytest.raises(InputError, match="counted before there was --select inside"):
        rotation_of("run.h5")
    unfinish("run.h5", slice(0, 1))
    with h5py.File("run.h5", "r+") as file:
        file["counted_done"][:3] = 0
        file["counted_samples"][:3] = 0
    again = read(sweep.run(output="run.h5", resume=True, quiet=True, **options))
    np.testing.assert_array_equal(again["counted_samples"], whole["counted_samples"])
    assert "inside" not in rotation_of("run.h5", select="all")[0]


def test_two_names_of_one_eddy_do_not_shift_the_others(field):
    simulate(
        flow=field, eddy=[0, "A", "B", "C"], size_ratio=0.3, realizations=4, days=2, friction=[0, 1]
    )
    for name, cases in (("A", [1, 5]), ("b", [2, 6]), ("C", [3, 7]), ("0", [0, 1, 4, 5])):
        assert [row["case"] for row in rotation_of("run.h5", where=f"eddy={name}")] == cases
    assert postproc.open_sweep("run.h5").sel(eddy="B").radius == pytest.approx(0.3 * RADII[1])


def dry_run(capsys, **options):
    sweep.run(dry_run=True, **options)
    return capsys.readouterr().out


def test_a_dry_run_says_how_many_floes_an_eddy_will_hold(field, crowd, capsys):
    out = dry_run(capsys, flow=field, eddy=["A", "B"], **CROWD)
    data = read(crowd)
    expected = float(re.search(r"about (\S+) in eddy A", out)[1])
    assert expected == pytest.approx(within(data, 0)[:300].mean() * 150, rel=0.25)
    assert "All 3 eddies hold about 42" in out and "--eddy-radius 15000" in out
    assert "in eddy" not in dry_run(capsys, flow=field, eddy="A", radius=5e3)


@pytest.mark.parametrize(("size_ratio", "can_shrink"), [(0.5, True), (0.1, False)])
def test_the_advice_on_too_few_boxes_works(size_ratio, can_shrink, capsys):
    options = {"size_ratio": size_ratio, "concentration": [0, 0.3], "realizations": 300}
    out = dry_run(capsys, **options)
    assert "Case 1 has fewer than 5 boxes" in out
    more = int(re.search(r"--realizations to (\d+)", out)[1])
    assert "no intervals" not in dry_run(capsys, **options | {"realizations": more})
    assert "no intervals" in dry_run(capsys, **options | {"realizations": int(0.8 * more)})
    smaller = re.search(r"--box-floes (\d+)", out)
    assert bool(smaller) == can_shrink
    box_floes = int(smaller[1]) if smaller else 20
    assert ("no intervals" in dry_run(capsys, **options, box_floes=box_floes)) != can_shrink


def test_a_moving_oceans_eddy_is_said_to_stand_still(crowd, capsys):
    with h5py.File(shutil.copy(crowd, "moving.h5"), "r+") as file:
        file.attrs["moving"] = 1
    assert "as bounded at the release" in postproc.distributions("moving.h5").selection


def test_two_lists_of_one_fields_eddies_are_not_pooled(field):
    few = {"radius": 5e3, "realizations": 20, "days": 2}
    with h5py.File(shutil.copy(field, "other.nc"), "r+") as file:
        file["eddy_radius"][:] = RADII / 2
    simulate("a.h5", flow=field, **few)
    simulate("b.h5", flow="other.nc", seed=1, **few)
    rows = rotation_of(["a.h5", "b.h5"], select="inside")
    assert [row["eddy_list"] for row in rows] == ["3 of a.h5", "3 of b.h5"]
