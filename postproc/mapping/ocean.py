"""The whole calculation: fit the prior, solve each day, and judge the result."""

from typing import Any, NamedTuple

import numpy as np

from mpisea.common.progress import Progress
from postproc.mapping.covariance import floe_probes, vorticity_probes
from postproc.mapping.fields import Fields, UnderFloes, point_variances, solve_day
from postproc.mapping.fitting import fit_prior
from postproc.mapping.grid import Grid
from postproc.mapping.mean_current import false_current, winds_change, with_unseen_winds
from postproc.mapping.prior import TYPICAL_RADIUS, Prior
from postproc.mapping.sense import is_reversed
from postproc.mapping.steps import Steps
from postproc.mapping.withheld import Skill, choose_withheld, judge

THEORY_ERROR = 0.2
"""The linear theory's error, as a share of the rms vorticity. It was chosen to make the intervals
cover rightly on the QG ocean of seed 0."""


class Ocean(NamedTuple):
    """The result of a mapping, in km and days."""

    grid: Grid
    fields: Fields
    """The maps, on (time, y, x)."""
    under: UnderFloes
    prior: Prior
    skill: Skill
    prior_errors: np.ndarray
    """The errors of u, v and the vorticity far from any floe, without the mean current's."""
    maps_mean: bool = False
    """Whether the mean current is in the fields, and not in their errors."""


def theory_error(prior: Prior, skill: Skill, variance: Any, radius: Any) -> Any:
    """What the linear theory misses of a vorticity of this variance, under floes of this radius.

    Neighbours that predict a floe's drift well also correct its rotation. What the fit calls a
    misfit in rotation may be the work of eddies too fine for it.
    """
    unpredicted = 1 - skill.drift.skill if skill.drift.is_shown else 1
    noise = prior.noise
    misfit = np.hypot(noise.rotation_misfit, noise.rim_misfit * TYPICAL_RADIUS / radius)
    return np.maximum(THEORY_ERROR * np.sqrt(unpredicted * variance), 2 * misfit)


def estimate_ocean(steps: Steps, grid: Grid, wind_error: float, seed: int, quiet: bool) -> Ocean:
    """Fit the prior without the withheld floes, map every day, and score the map on those floes."""
    random = np.random.default_rng(seed)
    withheld = choose_withheld(steps, random)
    prior = fit_prior(steps[~np.isin(steps.floe, withheld)], random)
    under = UnderFloes.empty(len(steps))
    places = grid.places
    maps_mean = winds_change(steps)
    if maps_mean:
        prior = with_unseen_winds(prior, steps)
    fields = np.empty((len(Fields._fields), grid.times.size, *places.shape), np.float32)
    progress = Progress(grid.times.size, "days", quiet)
    for day, time in enumerate(grid.times.tolist()):
        today = np.flatnonzero(grid.day_of_step == day)
        fields[:, day] = solve_day(steps, today, time, places, prior, withheld, under, maps_mean)
        progress.show(day + 1)
    progress.close(grid.times.size)

    skill = judge(steps, under)
    maps = Fields(*fields)
    variances = point_variances(prior)
    skill = Skill(skill.drift, skill.rotation._replace(is_reversed=is_reversed(steps, prior)))

    # The solve's errors assume that the linear theory is exact, so its own error is added.
    floes = vorticity_probes(floe_probes(steps, 0, 0, prior.response))
    under_floes = theory_error(prior, skill, prior.curl_variance(floes), steps.radius)
    np.hypot(under.error, under_floes, out=under.error)
    at_points = float(theory_error(prior, skill, variances[-1], TYPICAL_RADIUS))
    np.hypot(maps.vorticity_error, at_points, out=maps.vorticity_error)
    if maps_mean:
        feigned = false_current(steps, wind_error)
        np.hypot(maps.u_error, feigned.real, out=maps.u_error)
        np.hypot(maps.v_error, feigned.imag, out=maps.v_error)
        np.hypot(maps.mean_current_error, abs(feigned) / np.sqrt(2), out=maps.mean_current_error)
    prior_errors = np.sqrt(variances + [0, 0, at_points**2])
    return Ocean(grid, maps, under, prior, skill, prior_errors, maps_mean)
