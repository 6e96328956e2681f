"""Each part of the map on a case small enough to work out by hand. Units are km and days."""

import dataclasses
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pyproj
import pytest

from mpisea.common.errors import InputError
from mpisea.common.tables import positions
from postproc.mapping import (
    baselines,
    command,
    covariance,
    fields,
    fitting,
    mean_current,
    patches,
    plane,
    prior,
    sense,
    withheld,
)
from postproc.mapping.covariance import Probes, Response, floe_probes
from postproc.mapping.duplicates import with_duplicates_joined
from postproc.mapping.grid import choose_grid
from postproc.mapping.ocean import theory_error
from postproc.mapping.options import MapOptions
from postproc.mapping.prior import QG_PRIOR, Noise, Prior
from postproc.mapping.solution import Solution, invert_matrix
from postproc.mapping.steps import TURN, Steps, U, V, day_numbers, read_steps
from postproc.mapping.withheld import Score, Skill
from postproc.observations.observations import read_observations

NAN = np.nan
SHOWN = Score(8, 9, 1, 4, 0.1, 0.9)
UNSHOWN = Score(8, 9, 1, 4, -0.1, 0.9)


def close(found, expected, tolerance=1e-5):
    np.testing.assert_allclose(found, expected, rtol=tolerance, atol=tolerance / 10)


def made(count, **given):
    """Steps of different discs, at rest at the origin, but for what is given."""
    number = np.arange(count)
    still = {field.name: 0.0 for field in dataclasses.fields(Steps)}
    still |= dict.fromkeys(("middle", "path", "slip", "wind"), 0j)
    still |= {"row": number, "end_row": number + count, "floe": number, "duration": 1.0}
    still |= {"radius": 5.0, "aspect_ratio": 1.0} | given
    shapes = {name: (count, 3) if name == "measured" else count for name in still}
    return Steps(**{name: np.broadcast_to(still[name], shapes[name]).copy() for name in still})


def read(**columns):
    table = pd.DataFrame({"floe_id": 1, "radius_km": 4.0} | columns)
    seen = read_observations(MapOptions(file=table, rotation_error_deg_day=2), False)
    return read_steps(seen, plane.read_plane(seen), 300)


def test_a_step_is_the_way_to_the_next_days_sighting():
    steps = read(
        day=[2, 3.25, 4.25, 9],
        x_km=[0, 10, 150, 150],
        y_km=[1, -4, -4, -4],
        rotation_rad_per_day=[0.2, 0.1, NAN, 30],
        orientation_rad=[1, 2, 3, 0],
        u_wind=[2, 4, NAN, 1],
        v_wind=[0, 2, NAN, 0],
        aspect_ratio=[2, 2, 50, 2],
    )
    assert steps.end_row.tolist() == [1, -1, -1, -1]
    close(steps.measured, [[8, -4, 0.2], [NAN, NAN, 0.1], [NAN] * 3, [NAN, NAN, 20]])
    close([steps.path[0], steps.middle[0], steps.slip[0]], [10 - 5j, 5 - 1.5j, 8 - 4j])
    close([steps.time[0], steps.duration[0]], [2.625, 1.25])
    close(steps.orientation[:3], [1.125, 2.05, 3])
    close(steps.wind / 86.4, [3 + 1j, 4 + 2j, 0, 1])
    close([steps.radius[0], steps.position_error[0], steps.aspect_ratio[2]], [4, 0.3, 10])
    close(steps.rotation_error, np.radians(2))
    close(steps.measured[0, :2], [8, -4])


def test_a_floe_seen_once_moves_and_feels_the_wind_with_the_others():
    steps = read(
        floe_id=[1, 1, -1, -1],
        day=[0, 1, 0, 0],
        x_km=[0, 6, 50, 70],
        y_km=[0, 2, 0, 0],
        u_wind=[1, 1, NAN, NAN],
        v_wind=[2, 2, NAN, NAN],
    )
    close([steps.middle[2], steps.path[2], steps.wind[2] / 86.4], [53 + 1j, 6 + 2j, 1 + 2j])
    assert np.unique(steps.floe).size == 3 and np.isnan(steps.measured[:, TURN]).all()


def test_drift_is_true_far_from_the_maps_middle():
    lat = [60, 60.1, 70, 70.1, 80, 80.1]
    steps = read(floe_id=[1, 1, 2, 2, 3, 3], day=[0, 1] * 3, lon=20.0, lat=lat)
    true = pyproj.Geod(ellps="WGS84").inv([20] * 3, lat[::2], [20] * 3, lat[1::2])[2] / np.full(
        3, 1e3
    )
    close(steps.measured[::2, :2], np.column_stack([np.zeros_like(true), true]), 2e-4)
    steps = read(floe_id=[1, 1, 2, 2, 3, 3], day=[0, 1] * 3, lon=np.subtract(lat, 70), lat=0.0)
    close(steps.measured[::2, U], 40075.017 / 3600, 2e-4)
    lat = [0, 60, 60, 60, 60.1, 60.1]
    steps = read(floe_id=[1, 1, 2, 2, 3, 3], day=[0, 1] * 3, lon=[0, 0, 20, 20, 21, 21], lat=lat)
    assert 0 not in steps.row


def test_a_floe_that_keeps_its_angle_to_east_turns_with_east():
    steps = read(day=[0, 1], lon=[178, -172], lat=89.5, orientation_deg=30)
    close(steps.measured[0, TURN], np.radians(10), 1e-3)


def test_the_middle_and_the_tables_own_axis():
    assert positions.middle_of(np.array([170, -170, -160]), np.full(3, 60.0)) == (-170, 60)
    own = np.random.default_rng(0).normal(0, 1, (40, 2)) @ [1, 1j] + 5
    close(positions.direction_of_x(own, own**2), np.angle(own))
    assert np.isnan(positions.direction_of_x(own, own.conj())).all()
    assert np.isnan(positions.direction_of_x(own[:7], own[:7])).all()
    far = (np.array([0, 0, 0, 1.4e6, -1.6e6]) + 5e6) * (0.6 + 0.8j)
    assert np.isnan(plane.without_strays(far)).tolist() == [False] * 4 + [True]


def test_days_count_from_the_usual_hour():
    first, day = day_numbers(np.array([7.7, 7.8, 8.75, 11.1, 10.4]))
    assert (first, day.tolist()) == (7.75, [0, 0, 1, 3, 3])


@pytest.mark.parametrize(
    ("hours_later", "aside", "radii", "is_twin"),
    [
        (0, 0, (5, 5.2), True),
        (0, 0, (5, 7), False),
        (7, 0, (1, 1), True),
        (13, 0, (1, 1), True),
        (0, 1.4, (1, 1), True),
        (0, 1.6, (1, 1), False),
        (0, 4.8, (5, 5), True),
        (0, 5.2, (5, 5), False),
        (0, [0, 0, 0, 9], (5, 5), True),
        (0, [0, 0, 9, 9], (5, 5), False),
    ],
)
def test_twins_share_a_size_and_most_days_places(hours_later, aside, radii, is_twin):
    start = np.r_[np.arange(4), np.arange(4) + hours_later / 24]
    middle = 10 * (start + 0.5) + 1j * np.r_[np.zeros(4), np.broadcast_to(aside, 4)]
    given = {"floe": np.repeat([3, 5], 4), "radius": np.repeat(radii, 4)}
    steps = made(8, start=start, middle=middle, path=10 + 0j, **given)
    assert with_duplicates_joined(steps).floe[::4].tolist() == [3, 3 if is_twin else 5]


def test_the_grid_covers_the_paths_and_skips_long_gaps():
    steps = made(4, start=[0.5, 11.5, 23.5, 0.5], middle=[0, 10j, 0, 999], end_row=[5, 6, 7, -1])
    grid = choose_grid(dataclasses.replace(steps, path=np.array([10, 4j, 0, 0])), None)
    assert (grid.x.tolist(), grid.y.tolist()) == ([*range(-28, 29, 4)], [*range(-20, 33, 4)])
    close(grid.times, [*np.arange(0.5, 12), 23.5])
    assert grid.day_of_step.tolist() == [0, 11, 12, 0] and grid.places[0, 1] == -24 - 20j
    wide = made(2, start=[0, 1], middle=[0, 1225 + 1225j])
    assert np.ptp(choose_grid(wide, None).x[:2]) == 10
    with pytest.raises(InputError, match="2 maps of 10,121 by 10,121 points need 5.7 GB"):
        choose_grid(wide, 125)


def test_patches_halve_the_longer_side_and_blend_smoothly(monkeypatch):
    monkeypatch.setattr(patches, "MOST_STEPS", 2)
    monkeypatch.setattr(patches, "ENOUGH_STEPS", 1)
    line = np.array([100, 110, 300, 305])
    whole = patches.Patch()
    assert patches.cut(whole, line + 7j) == [whole._replace(east=202.5), whole._replace(west=202.5)]
    assert [part.north for part in patches.cut(whole, 1j * line)] == [202.5, np.inf]
    assert patches.cut(whole, line / 10 + 7j) == [whole]
    box = patches.Patch(10, 100, 20, 200)
    close(box.share(np.array([6 + 99j, 104 + 99j, 50 + 24j, 100 + 200j])), [0.25, 0.25, 0.75, 0.25])
    close(box.distance(np.array([7 + 16j, 103 + 204j])), 5)
    steps = made(5, middle=[*line, 100], start=[10, 14, 12, 8, 15])
    assert [used.tolist() for _, used in patches.patches_of_day(steps, 10)] == [[0], [2, 3]]
    assert not patches.patches_of_day(steps, 20)


def test_the_time_factor_is_near_the_mean_over_both_steps():
    a = Probes(0, 0, 1.0, 0.6)
    b = Probes(0, 0, 2.5, 1.4)
    share = (np.arange(50) + 0.5) / 50 - 0.5
    exact = np.exp(-0.5 * (np.subtract.outer(1 + 0.6 * share, 2.5 + 1.4 * share) / 2) ** 2).mean()
    close(covariance.time_factor(a, b, 2.0), exact, 1e-3)


def test_a_floes_blur_and_response_to_strain():
    steps = made(1, radius=2, aspect_ratio=2, middle=5 + 3j, path=6 + 12j, slip=1.5j, start=7)
    probes = floe_probes(steps, 1 + 1j, 3, Response(1j, -0.4)).take(0)
    close(probes[:4], [4, 2, 4.5, 1])
    # The semi-axes' squares are 8 and 2, and the path's variance is its square over 12.
    close(probes.mean_blur, [8 / 4 + 3, 6, 2 / 4 + 12])
    close(probes.curl_blur, [8 / 6 + 3, 6, 2 / 6 + 12])
    close(probes.curl, [0.6, 0.3, 0.4])


def test_covariances_at_points_are_derivatives_of_the_gaussian():
    def seen_at(place):
        """The weights of ψ on a cross of five points in u, v, the vorticity and ψ."""
        h = 0.02
        weights = [[0, 0, 0, -h / 2, h / 2], [0, h / 2, -h / 2, 0, 0], [-4, 1, 1, 1, 1]]
        weights = np.array([*weights, [h * h, 0, 0, 0, 0]]) / h**2
        return place + h * np.array([0, 1, -1, 1j, -1j]), weights

    a, of_a = seen_at(2 + 1j)
    b, of_b = seen_at(-1 + 3j)
    exact = of_a[:3] @ (5 * 9 * np.exp(-(abs(a[:, None] - b) ** 2) / 18)) @ of_b.T
    pair = Probes(2.0, 1.0, 0.0), Probes(-1.0, 3.0, 0.0)
    close(covariance.with_points(*pair, 3.0, 5.0), exact, 1e-3)
    close(covariance.with_floes(*pair, 3.0, 5.0), exact[:, :3], 1e-3)


def test_each_noise_has_its_own_pattern():
    steps = made(
        3, floe=[0, 0, 1], start=[0, 0.5, 0], duration=[1, 1, 2], middle=[0, 0, 250j], radius=10.0
    )
    common = np.array([[1, 0.5, 0.5], [0.5, 1, 0.5], [0.5, 0.5, 0.5]])
    own = np.array([[1, 0.45, 0], [0.45, 1, 0], [0, 0, 0.5]])
    regional = common * np.exp(-0.5 * np.array([[0, 0, 1], [0, 0, 1], [1, 1, 0]]))
    matrix = prior.noise_matrix(steps, Noise(2, 3, 4, 5, 6, 7))
    for part in (U, V):
        close(matrix[part, :, part], 4 * common + 9 * regional + 16 * own)
    close(matrix[TURN, :, TURN], (25 + 9) * own + 49 * regional)


def test_errors_of_measurement_and_the_drift_that_goes_with_the_wind():
    wind = np.array([100 + 50j, -150j])
    steps = made(
        2, end_row=[1, 2], duration=[1, 0.5], position_error=0.5, rotation_error=3.0, wind=wind
    )
    # The drift is a times the wind plus b times the wind turned left; each has a spread of 0.02.
    ways = 0.02 * np.array([[*each.real, *each.imag] for each in (wind, 1j * wind)])
    expected = np.diag([0, 0, 0, 0, 9.0, 9])
    expected[:4, :4] = ways.T @ ways + np.kron(np.eye(2), [[0.5, -0.5], [-0.5, 2]])
    close(prior.noise_matrix(steps, Noise(0, 0, 0, 0, 0)).reshape(6, 6), expected)


def test_an_outlier_is_left_missing_by_eight_over_z():
    inverse, logarithm = invert_matrix(np.array([[2.0, 1], [1, 3]]))
    close([*inverse.ravel(), logarithm], [0.6, -0.2, -0.2, 0.4, np.log(5)])
    solution = Solution(made(1, measured=[7.8, 16, NAN]), 4 * np.eye(3).reshape(3, 1, 3, 1))
    close(solution.added_variance, [0, 16**2 - 4])
    close([*solution.weights, *solution.precision.diagonal()], [1.95, 1 / 16, 1 / 4, 1 / 256])


def test_one_drift_of_a_small_floe_gives_the_textbook_estimate():
    one_scale = Prior((0, 0, 2.0, 0, 0, 0, 0), (1e3,) * 7, Noise(1, 0, 0, 0, 0))
    steps = made(1, radius=0.01, middle=30 + 5j, measured=[3, 0, NAN])
    places = np.array([[30 + 5j, 30 + 15j, 900]])
    under = fields.UnderFloes.empty(1)
    day = fields.solve_day(steps, np.arange(1), 0, places, one_scale, np.arange(1), under)
    # The gain is 4/5. One length to the north, u's correlation is zero and ψ's is -L/√e.
    close(day.u[0], [2.4, 0, 0], 1e-3)
    close(day.psi[0], [0, -24 / np.e**0.5, 0], 1e-3)
    close(day.vorticity[0], [0, 0.72 / np.e**0.5, 0], 1e-3)
    close(day.u_error[0], [0.8**0.5, 2, 2], 1e-3)
    close([under.error[0], day.vorticity_error[0, 2]], (8 * 4 / 100) ** 0.5, 1e-3)
    close([under.map_miss[0], *under.baseline_miss[0]], [[3, 0, NAN]] * 3)
    later = fields.solve_day(steps, np.arange(0), 9, places, one_scale, np.arange(0), under)
    close(np.array(later)[:, 0, 0], [0, 0, 0, 0, 2, 2, 0.32**0.5, 0])


@pytest.mark.parametrize(("knows_winds", "length"), [(False, 40), (True, 80)])
def test_the_plain_guesses_share_only_what_is_smooth(knows_winds, length):
    steps = made(2, radius=0.01, middle=[0, 30], measured=[[3, 1, 0.1], [2, -1, 0.2]])
    eddies = Prior((0, 0, 1.0, 0, 0, 0, 0), (1e3,) * 7, Noise(2, 0, 0, 1, 0))
    parts = fields.LocalMap(steps, eddies, 0, knows_winds).parts
    coupled, apart = baselines.baseline_misses(steps, parts, np.array([0]))[0]
    close(coupled, [3 - 0.8 * 2, 1 + 0.8, 0.1], 1e-3)
    # The smooth patterns have the eddies' variances: 1 in the drift, and 0.02 in the rotation.
    near = np.exp(-0.5 * (30 / length) ** 2)
    gain = (4 + near) / 6
    close(apart, [3 - 2 * gain, 1 + gain, 0.1 - 0.2 * 0.02 * near / 1.04], 1e-3)


@pytest.mark.parametrize("knows_winds", [False, True])
def test_a_mean_current_is_in_the_fields_or_in_their_errors(knows_winds):
    mean = Prior((0,) * 6 + (2.0,), (1e3,) * 7, Noise(1, 0, 0, 0, 0))
    steps = made(1, radius=0.01, measured=[3, 4, NAN])
    under = fields.UnderFloes.empty(1)
    places = np.array([[0j]])
    one = np.arange(1)
    day = np.array(fields.solve_day(steps, one, 0, places, mean, one, under, knows_winds))
    # The gain is 4/5, which leaves a speed of 4 and a variance of 0.8.
    unmapped = (4**2 / 2 + 0.8) ** 0.5
    expected = [2.4, 3.2, 0.8**0.5, 0] if knows_winds else [0, 0, unmapped, unmapped]
    close(day[[0, 1, 5, 7], 0, 0], expected, 1e-3)


def test_a_large_floe_is_reached_from_further_than_a_small_one_beside_it():
    fine = Prior((1.0,) + (0,) * 6, (1.0,) * 7, Noise(1, 0, 0, 0, 0))
    local = fields.LocalMap(made(1, radius=0.01), fine, 0)
    targets = floe_probes(made(2, middle=20 + 0j, radius=[1.0, 30]), 0, 0, Response())
    near, shared = local.covariance_with(targets, covariance.with_curls, 1, slice(1))
    assert near.all() and shared[V, 0, 0, 1] != 0


def test_the_common_drift_holds_what_a_wandering_wind_does_between_sightings():
    days = 4000
    samples = 48
    walk = np.random.default_rng(0).normal(0, 40, (days * samples + 1, 2)).cumsum(0) @ [1, 1j]
    ends = (walk[:-1:samples] + walk[samples::samples]) / 2
    true = ((walk[1:] + walk[:-1]) / 2).reshape(days, samples).mean(axis=1)
    steps = made(days, start=np.arange(days), wind=ends)
    sure = Noise(0.1, 0, 0, 0, 0)
    found = mean_current.with_unseen_winds(QG_PRIOR._replace(noise=sure), steps)
    close(found.noise.common_drift, 0.02 * np.std((true - ends).real), 0.06)
    assert mean_current.with_unseen_winds(QG_PRIOR, steps) == QG_PRIOR
    assert mean_current.with_unseen_winds(found._replace(noise=sure), steps[::2]).noise == sure


@pytest.mark.parametrize(
    ("winds", "changes"), [([9, 9 + 4.2j], True), ([9, 9 + 3.8j], False), ([9, 0], False)]
)
def test_winds_must_be_known_and_change_from_day_to_day(winds, changes):
    steps = made(2, start=[0, 1], wind=86.4 * np.array(winds, complex))
    assert mean_current.winds_change(steps) == changes


def test_the_false_current_is_what_a_regression_on_noisy_winds_leaves():
    random = np.random.default_rng(0)
    true, errors = (random.normal(0, size, (4001, 2)) @ [1, 1j] for size in (2.5, 1.5))
    true += 7 - 4j
    wind, seen = (86.4 * (ends[1:] + ends[:-1]) / 2 for ends in (true, true + errors))
    current, _ = np.linalg.lstsq(np.c_[np.ones(seen.size), seen], 0.02 * wind)[0]
    steps = made(seen.size, start=np.arange(seen.size), wind=seen)
    close(mean_current.false_current(steps, 1.5), current, 0.1)
    close(mean_current.false_current(steps, 20), 0.02 * seen.mean())


def test_the_fit_blanks_wild_values_and_keeps_fine_scales():
    measured = np.column_stack([[49, 50, 51, 59, 39], [0] * 5, [1, 1, -1, 9, -11]])
    kept = fitting.without_gross_outliers(made(5, measured=measured * [1.0, 1, 1])).measured
    assert np.argwhere(np.isnan(kept)).tolist() == [[4, TURN]]
    measured = np.column_stack([[49, 49, 50, 50, 51, 51, 39]] * 3) * 1.0
    kept = fitting.without_gross_outliers(made(7, measured=measured)).measured
    assert np.argwhere(np.isnan(kept)).tolist() == [[6, U], [6, V]]
    raised = fitting.with_fine_scales(QG_PRIOR._replace(speeds=(0.1, 1, 2, 3, 4)))
    close(raised.speeds, [0.26, 1, 2, 3, 4])
    found = fitting.as_prior(np.ones(20), fitting.as_response(np.array([1, 2, 3, 4])))
    close(np.log(np.hstack(found[:3]) / np.hstack(QG_PRIOR[:3])), [1] * 7 + [0.5] * 7 + [2] * 6)
    close(found.response, [1.4 + 1.2j, 0.4 + 0.8j])


def test_the_fit_weighs_the_data_against_its_start():
    def cost_of(_, departure):
        miss = departure - [3, -30]
        return miss @ miss / 2, miss

    groups = [SimpleNamespace(steps=range(2))] * 2
    close(fitting.maximum_a_posteriori(groups, cost_of, lambda d: d, np.zeros(2)), [2, -3], 1e-2)


def test_groups_are_near_in_space_and_time(monkeypatch):
    monkeypatch.setattr(fitting, "GROUP_STEPS", 2)
    steps = made(6, middle=[500, 520, 500, 520, 600, 620], start=[5, 5, 7, 7, 5, 5])
    groups = fitting.choose_groups(steps, np.random.default_rng(0))
    assert sorted(sorted(group.steps.row) for group in groups) == [[0, 1], [2, 3], [4, 5]]


def test_the_fits_cost_is_the_likelihood_of_the_solves_covariance():
    steps = made(2, middle=[0, 9j], start=[0, 1], measured=[[3, 1, 0.1], [2, -1, 0.2]])
    matrix = prior.ocean_matrix(steps, floe_probes(steps, 0, 0, Response()), [*QG_PRIOR.scales()])
    matrix = (matrix + prior.noise_matrix(steps, QG_PRIOR.noise)).reshape(6, 6)
    values = steps.measured.T.ravel()
    exact = (values @ np.linalg.solve(matrix, values) + np.log(np.linalg.det(matrix))) / 2
    close(fitting.Group(steps).likelihood(QG_PRIOR)[0], exact, 1e-4)


def test_the_theorys_error_is_the_larger_of_two():
    fitted = QG_PRIOR._replace(noise=Noise(0, 0, 0, 0.3, 0.8))
    close(theory_error(fitted, Skill(SHOWN, SHOWN), np.array([400, 4]), 10), [2, 1])
    close(theory_error(fitted, Skill(UNSHOWN, SHOWN), 400, 10), 4)


@pytest.mark.parametrize(
    ("drift", "rotation", "support", "words"),
    [
        (SHOWN, SHOWN, "supported", "support the map."),
        (SHOWN, UNSHOWN, "weak", "in part: it predicts their rotation no"),
        (SHOWN._replace(floes=7), SHOWN, "weak", "too few of them show their drift to"),
        (SHOWN._replace(map_miss=3.85), Score(0, 0), "none", "their drift no"),
        (UNSHOWN, UNSHOWN, "none", "their drift and rotation no"),
        (SHOWN, UNSHOWN._replace(is_reversed=True), "none", "--clockwise"),
        (SHOWN, Score(8, 9, 4.3, 4, -0.2, -0.01), "none", "their rotation clearly worse"),
        (SHOWN, Score(8, 9, 4.3, 4, -0.2, 0.01), "weak", "no clearly better"),
        (SHOWN, Score(8, 9, 4.1, 4, -0.2, -0.01), "weak", "no clearly better"),
    ],
)
def test_verdicts(drift, rotation, support, words):
    assert Skill(drift, rotation).support == support and words in Skill(drift, rotation).verdict


def test_a_third_is_withheld_and_the_interval_holds_ninety_percent():
    random = np.random.default_rng(0)
    steps = made(60, measured=np.where(np.arange(60) < 30, 1, NAN)[:, None])
    chosen = withheld.choose_withheld(steps, random)
    assert np.unique(chosen).size == 10 and chosen.max() < 30
    found = withheld.score(np.arange(400), np.tile([0.0, 2], 200), np.full(400, 2.0), random)
    close(np.array([found.low, found.high]) - 0.5, [-1.645 * 0.025, 1.645 * 0.025], 0.04)


@pytest.mark.parametrize("sign", [1, -1])
def test_drifts_are_judged_as_vectors_and_rotations_by_size(sign):
    """Each is held against the guess that does best for it."""
    guesses = np.tile([[6.0, 8, 5], [7, 8, 4]], (10, 1, 1))
    under = SimpleNamespace(baseline_miss=guesses, map_miss=np.tile([3, 4, 4 - 3 * sign], (10, 1)))
    drift, rotation = withheld.judge(made(10), under)
    close([drift.map_miss, drift.skill, rotation.skill], [5, 0.5, 0.75 * sign])


@pytest.mark.parametrize("sign", [1, -1])
def test_rotations_against_the_drifts_are_noticed(sign):
    place = np.random.default_rng(0).uniform(0, 30, (20, 2)) @ [1, 1j]
    drift = 0.1j * (place - place.mean()) + 5
    measured = np.column_stack([drift.real, drift.imag, np.full(20, 0.1 * sign)])
    steps = made(20, middle=place, radius=1.0, measured=measured)
    close(np.median(sense.turn_from_drifts(fitting.Group(steps), QG_PRIOR)), 0.1, 0.1)
    assert sense.is_reversed(steps, QG_PRIOR) == (sign < 0)


def test_the_findings_are_printed_in_centimetres_and_degrees():
    miss = np.tile([0.864, 0, np.radians(8)], (4, 1))
    ocean = SimpleNamespace(
        prior=QG_PRIOR._replace(speeds=(0.864,) * 5),
        skill=Skill(Score(8, 9, 0.864, 1.728, 0.1, 0.9), Score(9, 9, np.radians(2), 1, 0, 1)),
        under=SimpleNamespace(
            baseline_miss=miss[:, None], map_miss=miss * [[0.9], [0.8], [0.6], [0.1]]
        ),
        maps_mean=False,
    )
    text = command.describe_findings(ocean, made(4), np.array([0.5, 0.8, 0.9, 0]))
    for words in (
        "speeds of 1.4, 1.4",
        "by 1 cm/s, and a smooth guess by 2. Skill 50% (10% to 90%) on 8",
        "by 2 degrees a day",
        "Mean current: not in the map",
        "up to 0.5: drift 10%",
        "0.5 to 0.8: drift 20%",
        "above 0.8: drift 40%",
        "25% of the floes lie in ice above 0.8",
    ):
        assert words in text
    assert "No ice concentration" in command.describe_findings(ocean, made(4), np.zeros(4))
