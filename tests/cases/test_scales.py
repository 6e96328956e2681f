"""Steps, nodes and costs follow every snapshot, wind and floe of a run, and not one sample."""

import re

import h5py
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mpisea import InputError, sweep
from mpisea.cases.case import make_cases
from mpisea.cases.opening import analytic_ocean, open_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import fit_to_snapshots, make_plan
from mpisea.common.options.declaration import from_python
from mpisea.floes.collisions.box import choose_steps
from mpisea.floes.drift import wind_drift
from mpisea.storage import upgrades
from tests.support import (
    AMPLITUDE,
    CELL,
    DAY,
    netcdf,
    periodic_field,
    place,
    simulate,
    table,
    taylor_green_psi,
    unfinish,
)

TOP_SPEED = AMPLITUDE * np.pi / CELL
TIMES = np.array([0, 1, 8]) * DAY


def waking(share):
    """Taylor-Green cells that reach four times their strength on day 1, from a `share` of that."""

    def psi(x, y, time):
        return 4 * (1 if time else share) * taylor_green_psi(x, y)

    return periodic_field(f"waking_{share}.nc", psi, times=TIMES)


def breaking_up(x, y, time):
    """One broad pair of cells at the release, and cells a sixth as wide from then on."""
    return taylor_green_psi(6 * x, 6 * y) / 6 if time else taylor_green_psi(x, y)


def plan_of(**given):
    options = from_python(SweepOptions, None, given)
    with open_ocean(options) as (ocean, contents):
        loaded = {name: source.fill() for name, source in contents.items()}
        return fit_to_snapshots(make_plan(options, ocean), loaded)


def cost_of(**given):
    return plan_of(**given).cases[0].seconds_per_floe


@pytest.mark.slow
def test_tracers_keep_to_their_tracks_on_an_ocean_that_wakes():
    def current(time, at):
        speed = 4 * TOP_SPEED * np.interp(time, TIMES, [0.02, 1, 1])
        x, y = np.pi * at / CELL
        return -speed * np.cos(x) * np.sin(y), speed * np.sin(x) * np.cos(y)

    starts = np.array([3e3, 7e3, 11e3])
    floes = table(x=starts, y=0)
    data = simulate(flow=waking(0.02), tracer=True, release=floes, days=8, output_hours=24)
    for start, end in zip(starts, place(data)[:, -1], strict=True):
        true = solve_ivp(current, (0, 8 * DAY), [start, 0], rtol=1e-9, atol=1e-6).y[:, -1]
        assert abs(end - complex(*true)) < 20


@pytest.mark.slow
def test_large_floes_get_the_nodes_of_the_finest_snapshot():
    options = {"flow": periodic_field(psi=breaking_up, times=TIMES), "radius": 12e3, "days": 2}
    options["release"] = table(x=[1e3, 4e3, 9e3], y=[2e3, -5e3, 7e3])
    usual, converged = simulate(**options), simulate(**options, node_factor=3)
    assert abs(place(usual) - place(converged)).max() < 10


def test_contact_steps_and_costs_are_those_of_the_ocean_awake():
    for options in ({"concentration": 0.3, "thickness": 0.1}, {"tracer": True}):
        woken, awake = (cost_of(flow=waking(s), radius=5e3, days=8, **options) for s in (0.02, 1))
        assert woken == pytest.approx(awake, rel=0.01)
    plan = plan_of(flow=waking(0.02), radius=5e3, days=8)
    assert plan.ocean.source.top_speed == pytest.approx(4 * TOP_SPEED, rel=0.01)


def test_a_dry_run_reads_every_snapshot_for_its_cost(capsys):
    hours = []
    for share in (0.02, 1):
        sweep.run(flow=waking(share), radius=5e3, days=8, concentration=0.3, dry_run=True)
        hours.append(float(re.search(r"cost: (\S+) core-hours", capsys.readouterr().out)[1]))
    assert hours[0] == pytest.approx(hours[1], rel=0.02)


def test_the_wind_stress_ratio_still_refers_to_the_release():
    options = {"radius": 3e3, "realizations": 1, "days": 1, "wind_stress_ratio": 1}
    data, at_release = simulate(flow=waking(0.25), **options), TOP_SPEED
    with h5py.File("run.h5") as file:
        assert file.attrs["top_speed"] == pytest.approx(at_release, rel=0.01)
    same_stress = at_release * np.sqrt(1027 * 5.5e-3 / (1.2 * 1e-3))
    assert data["wind_speed"][0] == pytest.approx(same_stress, rel=0.01)
    with pytest.raises(InputError, match="this ocean has none at the release"):
        simulate(flow=waking(0), **options)


def test_an_unfinished_sweep_with_the_old_steps_is_not_finished_with_the_new():
    options = {"flow": waking(0.02), "radius": 3e3, "realizations": 2, "days": 1}
    simulate(**options)
    unfinish("run.h5", slice(None))
    with h5py.File("run.h5", "r+") as file:
        file.attrs["mpisea_version"] = "0.3.0"
    with pytest.raises(InputError, match="steps and nodes now suit every snapshot"):
        sweep.run(output="run.h5", resume=True, **options)
    frozen = plan_of(flow=periodic_field(), radius=3e3, wind_speed=20, concentration=[0, 0.3])
    assert not any(what.startswith("steps") for what in upgrades.known_changes("0.3.0", frozen))


def test_a_box_costs_what_its_strongest_wind_and_its_thinnest_floe_make_it():
    box = {"radius": 5e3, "concentration": 0.3, "days": 2}
    days = ["2020-01-01", "2020-01-02", "2020-01-03"]
    winds = [1, 25, 1], [25, 25, 25], [1, 1, 1]
    storm, gale, calm = (
        cost_of(wind=table("wind.csv", time=days, u10=wind, v10=0), **box) for wind in winds
    )
    assert storm == pytest.approx(gale)
    assert storm > calm
    floes = table(radius=5e3, thickness=[2, 0.05, 2])
    assert cost_of(release=floes, **box) == pytest.approx(cost_of(thickness=0.05, **box))


def test_a_box_of_small_floes_costs_what_their_contacts_do():
    """A contact's frequency goes as the stiffness to the power 0.4, and as one over the radius."""
    usual = cost_of(radius=300, concentration=0.3, youngs_modulus=1e7)
    stiffer = cost_of(radius=300, concentration=0.3, youngs_modulus=32e7)
    larger = cost_of(radius=600, concentration=0.3, youngs_modulus=32e7)
    assert (stiffer / usual, larger / usual) == pytest.approx((4, 2), rel=0.1)


@pytest.mark.parametrize("physics", [{}, {"drag": "linear", "linear_drag_speed": 0.02}])
def test_the_drift_that_steps_allow_for_is_that_of_a_floe(physics):
    options = {"flow": "still", "radius": 1e3, "wind_speed": 10, **physics}
    data = simulate(realizations=1, days=2, **options)
    speed = np.hypot(data["u"], data["v"])[0, -1]
    assert speed <= plan_of(**options).cases[0].drift_speed(0.0) < 1.25 * speed


def test_a_box_that_a_wind_carries_under_linear_drag_still_resolves_the_flow():
    given = {"drag": "linear", "linear_drag_speed": 0.02, "wind_speed": 15, "radius": 5e3}
    options = from_python(SweepOptions, None, given)
    ocean = analytic_ocean(options, 1e-4)
    (case,), flow = make_cases(options, ocean, [], {}), ocean.source
    long, _ = choose_steps(flow, case.forcing, case.physics.material(), 5e3, 0.5)
    assert long * wind_drift(case.forcing, 460) < np.hypot(flow.detail, 2.5e3) / 5
    assert upgrades.known_changes("0.3.0", plan_of(concentration=0.3, **given))


def test_no_gale_blows_a_floe_over_a_strip_of_land():
    x, y = np.arange(200) * 1e3, np.arange(20) * 1e3
    still = np.where(x == 150e3, np.nan, np.zeros((y.size, 1)))
    axes = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    options = {
        "flow": netcdf("strip.nc", axes | {"u": ("y x", still), "v": ("y x", still)}),
        "release": table(x=np.linspace(20e3, 30e3, 32), y=10e3, radius=50),
        **{"wind_speed": 30, "air_drag": 4e-3, "wind_direction": 0, "turning_angle": 0},
        **{"coriolis": 0, "days": 2, "output_hours": 24},
    }
    data = simulate(**options)
    assert data["ended"].all() and np.nanmax(data["x"]) < 150e3
    assert upgrades.known_changes("0.3.0", plan_of(**options))


def test_a_repeated_last_line_is_seen_in_an_ocean_that_starts_from_rest():
    axis = np.linspace(-CELL, CELL, 25)
    psi = [share * taylor_green_psi(axis + 5e3, axis[:, None] + 9e3) for share in (0, 1, 1)]
    variables = {"x": ("x", axis), "y": ("y", axis), "time": ("time", TIMES, {"units": "s"})}
    flow = netcdf("rest.nc", variables | {"psi": ("time y x", psi)}, {"periodic": 1})
    assert plan_of(flow=flow, days=8).ocean.source.extent == pytest.approx((2 * CELL, 2 * CELL))
