"""A sweep and `compare` find the constants of tracks that another integrator made."""

import pytest

import postproc
from mpisea import sweep
from tests.postproc.hindcasts.buoys import AIR_DRAG, THICKNESS, TURNING_ANGLE, write_buoys
from tests.support import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("latitude", "side"), [(80, "right"), (-70, "left")])
def test_the_air_drag_and_the_turning_angle_are_recovered(capsys, latitude, side):
    write_buoys("buoys.csv", buoys=3, days=10, latitude=latitude)
    sweep.run(
        observed="buoys.csv",
        flow="still",
        wind="observed",
        radius=1000,
        thickness=THICKNESS,
        days=3,
        air_drag=[0.001, 0.0017, AIR_DRAG, 0.0019],
        turning_angle=[15, 23, TURNING_ANGLE, 27],
        quiet=True,
    )
    rows = postproc.compare("sweep.h5")
    best = [row for row in rows if row["best"]]
    assert [(row["air_drag"], row["turning_angle"]) for row in best] == [
        (AIR_DRAG, TURNING_ANGLE)
    ] * 3
    # A released floe starts at rest, and so loses a few hundred metres of three days' 30 km.
    rest = [row for row in rows if row["method"] == "rest"]
    assert best[-1]["mean_km"] < 0.02 * rest[-1]["mean_km"]
    assert f"degrees to its {side}" in capsys.readouterr().out


def test_the_manuals_example_rules_out_the_papers_air_drag_but_not_the_true_one(capsys):
    sweep.run(
        config=ROOT / "runs/hindcast.yaml",
        observed=ROOT / "runs/buoys.csv",
        air_drag=[0.001, AIR_DRAG, 0.002],
        turning_angle=TURNING_ANGLE,
        quiet=True,
    )
    postproc.compare("sweep.h5")
    assert f"told apart, with:\n  air drag {AIR_DRAG}, 0.002" in capsys.readouterr().out
