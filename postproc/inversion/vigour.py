"""How vigorous a table's ocean is, beside the calibration's, as its floes' spins show."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from postproc.inversion.calibration import SCORES, Calibration, Floes
from postproc.inversion.estimate import Estimate, Estimator
from postproc.observations.measurement_error import given_error
from postproc.observations.observations import Observations

FEWEST_ROWS = 100
FEWEST_SPELLS = 50
"""50 independent spins give an rms to about 10 %, which moves the coverage by 3 points."""
SPELL = 5 * DAY
"""A floe stays over one eddy for about so long, so its rows within a spell count as one."""
WILD = 4.0
"""A spin counts as at most so many times the rms, so that a few false ones do not set the scale."""
ROUNDS = 20


class Vigour(NamedTuple):
    factor: float
    """On the calibration's rotation rates and vorticities."""
    about: str
    """In words."""


def scaled(calibration: Calibration, factor: float) -> Calibration:
    rotation = factor * calibration.rotation
    vorticity = factor * calibration.vorticity
    return Calibration(calibration.keys, rotation, vorticity)


def cell_rms(squares: np.ndarray) -> np.ndarray:
    """Over each cell's floes, from mean squares on (cell, score)."""
    return np.sqrt(np.average(squares, axis=1, weights=np.exp(-0.5 * SCORES**2)))


def interpolate_cells(calibration: Calibration, values: np.ndarray, floes: Floes) -> Estimate:
    """Its `median` has, for these floes, a quantity of which each cell has one value."""
    # A table that holds that value in place of every vorticity is interpolated like any other.
    constant = np.broadcast_to(values[:, None, None], calibration.vorticity.shape)
    estimator = Estimator(dataclasses.replace(calibration, vorticity=constant), given_error(0))
    return estimator(floes, np.zeros(floes.radius.size))


def count_spells(seen: Observations, rows: np.ndarray) -> int:
    spell = np.nan_to_num(seen.times.seconds[rows] // SPELL) if seen.times else 0
    return np.unique(seen.floe_or_row[rows] + 1j * spell).size


def capped_mean(squares: np.ndarray) -> float:
    mean = squares.mean()
    for _ in range(ROUNDS):
        mean = np.minimum(squares, WILD**2 * mean).mean()
    return float(mean)


def measure_vigour(seen: Observations, calibration: Calibration) -> Vigour:
    """From the sound rows whose size, shape, wind and ice lie within the calibration."""
    rows = np.flatnonzero(seen.has_sound_rate)
    floes = Floes(*(values[rows] for values in seen.floes))
    expected = interpolate_cells(calibration, cell_rms(calibration.rotation**2), floes)
    is_within = ~np.any([found for name, found in expected.outside.items() if name != "rate"], 0)
    rows = rows[is_within]
    rms = expected.median[is_within]
    assumed = "its ocean is assumed to be as vigorous as yours, since"
    if rows.size < FEWEST_ROWS or count_spells(seen, rows) < FEWEST_SPELLS:
        return Vigour(1.0, f"{assumed} too few floes and days show that")
    noise = np.mean(seen.rotation_error.variance(seen.floes.radius[rows]) / rms**2)
    signal = capped_mean((seen.rotation.rate[rows] / rms) ** 2) - noise
    if signal <= noise:
        return Vigour(1.0, f"{assumed} the spins are mostly measurement error")
    factor = float(np.sqrt(signal))
    return Vigour(
        factor,
        f"its ocean is scaled by {factor:.2f}, to the spins of {rows.size:,} rows "
        "(else give --ocean-scale)",
    )
