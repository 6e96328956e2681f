"""Baselines for the map's skill: predictions of a withheld floe that need no ocean eddies.

Wind drives ice in smooth patterns, and pack ice moves as a plate. So a baseline may use all that
neighbours share over some tens of km, and the map must do better with what is finer. Messages call
a baseline a plain or a smooth guess.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from postproc.mapping.covariance import Probes
from postproc.mapping.prior import Prior, noise_matrix, ocean_matrix, overlaps
from postproc.mapping.solution import Solution
from postproc.mapping.steps import TURN, Steps, U, V

SMOOTH = 40.0
"""A baseline may use the fields of this length (km) and wider. It is one of the prior's `LENGTHS`,
and is narrow for a jet of wind over open sea."""
SMOOTH_IN_KNOWN_WINDS = 80.0
"""This length (km) replaces `SMOOTH` where the table's winds change. Their jets are then solved
for, and what is left is a plate's motion."""
WEATHER_DAYS = 3.0
"""A pattern of wind lasts about this many days."""
DAILY_SHARE = 0.1
"""This share of a wind pattern's variance is new each day."""
BASELINES = 2
"""The number of baselines that `baseline_misses` tries."""


class Parts(NamedTuple):
    """The covariance of some steps' measurements, in parts on (3, step, 3, step)."""

    length: float
    """The ocean's `fine` fields are those below this length (km), and the others are `wide`."""
    fine: np.ndarray
    wide: np.ndarray
    noise: np.ndarray


def covariance_parts(steps: Steps, probes: Probes, prior: Prior, knows_winds: bool) -> Parts:
    length = SMOOTH_IN_KNOWN_WINDS if knows_winds else SMOOTH
    scales = list(prior.scales())
    fine = ocean_matrix(steps, probes, [scale for scale in scales if scale[0] < length])
    wide = ocean_matrix(steps, probes, [scale for scale in scales if scale[0] >= length])
    return Parts(length, fine, wide, noise_matrix(steps, prior.noise))


def _smooth_pattern(steps: Steps, length: float) -> np.ndarray:
    """The correlations of a quantity that the weather sets."""
    distance = abs(np.subtract.outer(steps.middle, steps.middle))
    lasting = np.exp(-0.5 * (np.subtract.outer(steps.time, steps.time) / WEATHER_DAYS) ** 2)
    in_time = (1 - DAILY_SHARE) * lasting + DAILY_SHARE * overlaps(steps)
    return in_time * np.exp(-0.5 * (distance / length) ** 2)


def _misses_apart(steps: Steps, covariance: np.ndarray, withheld: np.ndarray) -> np.ndarray:
    """The withheld floes' misses, with drifts predicted from drifts and rotations from
    rotations."""
    misses = np.full(steps.measured.shape, np.nan)
    for parts in ([U, V], [TURN]):
        measured = np.full(steps.measured.shape, np.nan)
        measured[:, parts] = steps.measured[:, parts]
        if np.isfinite(measured).any():
            solution = Solution(dataclasses.replace(steps, measured=measured), covariance)
            misses[:, parts] = solution.withheld_errors(withheld)[:, parts]
    return misses


def baseline_misses(steps: Steps, parts: Parts, withheld: np.ndarray) -> np.ndarray:
    """On (step, baseline, 3): each withheld floe's departures from two baselines.

    In both, no two floes share the fine fields. In the first, floes turn with the curl of the
    smooth drift, as in a plate. In the second, the drift may also converge, as a wind's does, and
    the rotation has a pattern of its own.
    """
    length, fine, wide, noise = parts
    shared = noise + wide + fine * np.equal.outer(steps.floe, steps.floe)[:, None]
    coupled = Solution(steps, shared.copy()).withheld_errors(withheld)
    variances = np.einsum("ijij->ij", fine).mean(axis=1)
    pattern = _smooth_pattern(steps, length)
    for part in (U, V, TURN):
        shared[part, :, part] += variances[part] * pattern
    return np.stack([coupled, _misses_apart(steps, shared, withheld)], axis=1)
