"""The map's covariances, solves and gradients, against slower and plainer ways to the same."""

import dataclasses

import numpy as np
import pytest
from scipy.special import jv

from postproc.mapping import fitting, patches
from postproc.mapping.covariance import (
    Probes,
    Response,
    floe_probes,
    time_factor,
    with_curls,
    with_floes,
    with_points,
)
from postproc.mapping.fields import LocalMap
from postproc.mapping.options import MapOptions
from postproc.mapping.plane import read_plane
from postproc.mapping.prior import QG_PRIOR, noise_matrix, ocean_matrix
from postproc.mapping.solution import Solution
from postproc.mapping.steps import TURN, U, V, read_steps, thinned
from postproc.mapping.withheld import score
from postproc.observations.observations import read_observations
from tests.postproc.mapping.waves import floe_table


def steps_of(table):
    seen = read_observations(MapOptions(file=table, rotation_error_deg_day=1))
    return thinned(read_steps(seen, read_plane(seen), 250))


@pytest.fixture(scope="module")
def steps():
    return steps_of(floe_table(floes=12, days=3))


def test_covariances_are_the_integrals_of_the_bessel_filters(steps):
    length = 9.0
    two = steps[:2]
    two = dataclasses.replace(two, middle=np.array([0, 7 - 5j]), path=np.array([6 + 2j, -4j]))
    axis = np.linspace(-0.7, 0.7, 80)
    k = (axis + 1j * axis[:, None]).ravel()
    spectrum = np.exp(-0.5 * (length * abs(k)) ** 2)
    spectrum /= spectrum @ k.real**2

    def seen_by(n):
        a = two.radius[n] * 2**0.5
        b = two.radius[n] / 2**0.5
        along = k * np.exp(-1j * two.orientation[n])
        q = np.hypot(a * along.real, b * along.imag)
        wave = np.exp(1j * (k.conj() * two.middle[n]).real)
        wave *= np.sinc((k.conj() * two.path[n]).real / (2 * np.pi))
        mean = 2 * jv(1, q) / q
        return wave * [-1j * k.imag * mean, 1j * k.real * mean, -8 * jv(2, q) / (a**2 + b**2)]

    def check(found, first, second):
        sizes = (np.sqrt(abs(each) ** 2 @ spectrum) for each in (first, second))
        exact = (first * spectrum @ second.conj().T).real
        # The Gaussians that stand for the filters are good to a few percent.
        np.testing.assert_allclose((found - exact) / np.outer(*sizes), 0, atol=0.03)

    probes = floe_probes(two, 0, 0, Response())
    check(with_floes(probes.take(0), probes.take(1), length, 1), seen_by(0), seen_by(1))
    at_origin = np.array([-1j * k.imag, 1j * k.real, -(abs(k) ** 2), np.ones_like(k)])
    check(with_points(probes.take(1), Probes(0.0, 0.0, 0.0), length, 1), seen_by(1), at_origin)


def covariance(steps):
    probes = floe_probes(steps, 0, 0, Response())
    return ocean_matrix(steps, probes, list(QG_PRIOR.scales())) + noise_matrix(
        steps, QG_PRIOR.noise
    )


def test_an_unknown_axis_gives_the_mean_variance_over_all_axes(steps):
    def variance(angle):
        small = dataclasses.replace(steps[:1], radius=np.array([0.1]), path=np.zeros(1, complex))
        turned = dataclasses.replace(
            small, orientation=np.array([angle]), rotation_error=np.zeros(1)
        )
        return ocean_matrix(turned, floe_probes(turned, 0, 0, Response()), [(9, 1, 5)])[
            TURN, 0, TURN, 0
        ]

    assert variance(np.nan) == pytest.approx(variance(0.7), rel=1e-3)


def test_position_errors_cancel_over_a_track(steps):
    track = steps[(steps.floe == 0) & (steps.end_row >= 0)]
    matrix = noise_matrix(track, QG_PRIOR.noise._make([0] * 6))
    assert matrix[U, :, U].sum() == matrix[V, 0, V, 0] == pytest.approx(2 * 0.25**2)


def test_a_withheld_floe_is_predicted_without_its_own_measurements(steps):
    matrix = covariance(steps).reshape(3 * len(steps), -1)
    solution = Solution(steps, covariance(steps))
    values = steps.measured.T.ravel()
    is_own = np.tile(steps.floe == 3, 3)
    own = np.isfinite(values) & is_own
    others = np.isfinite(values) & ~is_own
    matrix[own | others, own | others] += solution.added_variance
    weights = np.linalg.solve(matrix[others][:, others], values[others])
    misses = solution.withheld_errors(np.array([3])).T.ravel()
    np.testing.assert_allclose(
        misses[own], values[own] - matrix[own][:, others] @ weights, atol=1e-5
    )
    assert np.isnan(misses[~own]).all()


def test_the_gradients_of_the_fit_are_those_of_its_cost(steps):
    some_unknown = np.where(steps.floe < 3, np.nan, steps.orientation)
    group = fitting.Group(dataclasses.replace(steps, orientation=some_unknown))
    zero = np.zeros_like(fitting.START)
    for cost, at in (
        (lambda d: group.scale_cost(fitting.as_prior(d, Response())), zero + 0.2),
        (
            lambda d: group.response_cost(fitting.as_prior(zero, fitting.as_response(d))),
            np.full(4, 0.3),
        ),
    ):
        slopes = [(cost(at + d)[0] - cost(at - d)[0]) / 0.02 for d in 0.01 * np.eye(at.size)]
        np.testing.assert_allclose(cost(at)[1], slopes, rtol=0.02, atol=0.02)


def test_patches_share_out_the_plane_and_bound_the_work():
    places = np.random.default_rng(0).uniform(0, 400, (3000, 2)) @ [1, 1j]
    parts = patches.cut(patches.Patch(), places)
    assert (sum(part.holds(places) for part in parts) == 1).all()
    assert all((part.share(places)[part.holds(places)] >= 0.25).all() for part in parts)
    assert not any(part.share(places)[part.distance(places) > 17].any() for part in parts)
    assert max(np.sum(part.distance(places) < patches.HALO) for part in parts) <= patches.MOST_STEPS


def test_copies_and_hourly_rows_do_not_count_as_more_evidence():
    table = floe_table(floes=3, days=3)
    hourly = table.loc[table.index.repeat(6)].reset_index(drop=True)
    assert np.isfinite(steps_of(hourly).measured[:, TURN]).sum() == len(table)
    hourly["day"] += np.tile(np.arange(6) / 24, len(table))
    assert np.isfinite(steps_of(hourly).measured[:, TURN]).sum() == 2 * len(table)


def test_a_wind_from_the_south_points_at_the_pole():
    table = floe_table(floes=4, days=2).drop(columns=["x_m", "y_m"])
    around = table.assign(lon=90 * table.floe_id, lat=88.0, u_wind=0.0, v_wind=5.0)
    steps = steps_of(around)
    np.testing.assert_allclose(
        steps.wind / (5 * 86.4), -steps.middle / abs(steps.middle), atol=0.02
    )


def test_leaving_out_far_steps_changes_no_covariance():
    steps = steps_of(floe_table(floes=12, days=5))
    local = LocalMap(steps, QG_PRIOR, 0.0)
    a = local.probes.take(np.s_[:, None])
    b = local.probes.take(np.s_[-2:])
    near, found = local.covariance_with(b, with_curls, 1)
    whole = sum(
        with_curls(a, b, length, variance * time_factor(a, b, life))
        for length, variance, life in QG_PRIOR.scales()
    )
    np.testing.assert_allclose(found, whole[:, :, near], atol=1e-4)


def test_skill_is_the_share_of_the_mean_miss_that_goes():
    plain = np.array([0, 2, 4, np.nan] * 5)
    found = score(np.arange(20) // 2, 0.75 * plain, plain, np.random.default_rng(0))
    assert found[:4] == (10, 15, 1.5, 2) and found.is_shown
    assert (found.low, found.skill, found.high) == pytest.approx([0.25] * 3)
