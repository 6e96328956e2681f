"""Scales a calibration to the table's ocean, by the ratio of observed to calibrated rms spin."""

import dataclasses
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from postproc.inversion.calibration import SCORES, Calibration
from postproc.inversion.estimate import Estimate, Estimator
from postproc.observations.measurement_error import given_error
from postproc.observations.observations import Floes, Observations

FEWEST_ROWS = 100
"""A table with fewer usable rows leaves the calibration unscaled."""
FEWEST_SPELLS = 50
"""50 independent spins give an rms to about 10 %, which moves the coverage by 3 points."""
SPELL = 5 * DAY
"""A floe stays over one eddy for about so long, so its rows within a spell count as one."""
MOST_RMS = 4.0
"""A spin counts as at most this many times the rms, so that a few false ones do not set the
scale."""
ROUNDS = 20
"""The capped mean is a fixed point, which is iterated this many times."""


class OceanScale(NamedTuple):
    factor: float
    """The factor on the calibration's rotation rates and vorticities."""
    about: str
    """Where the factor came from, in words for the report."""


def scaled(calibration: Calibration, factor: float) -> Calibration:
    rotation = factor * calibration.rotation
    vorticity = factor * calibration.vorticity
    return Calibration(calibration.keys, rotation, vorticity)


def cell_rms(squares: np.ndarray) -> np.ndarray:
    """The rms over each cell's floes, from mean squares on (cell, score)."""
    return np.sqrt(np.average(squares, axis=1, weights=np.exp(-0.5 * SCORES**2)))


def interpolate_cells(calibration: Calibration, values: np.ndarray, floes: Floes) -> Estimate:
    """Interpolate `values`, one for each cell, to these floes. The result is in `median`."""
    # A table that holds that value in place of every vorticity is interpolated like any other.
    constant = np.broadcast_to(values[:, None, None], calibration.vorticity.shape)
    estimator = Estimator(dataclasses.replace(calibration, vorticity=constant), given_error(0))
    return estimator(floes, np.zeros(floes.radius.size))


def _count_spells(seen: Observations, rows: np.ndarray) -> int:
    """Count the distinct pairs of a floe and a spell, which are taken as independent samples."""
    spell = np.nan_to_num(seen.times.seconds[rows] // SPELL) if seen.times else 0
    return np.unique(seen.floe_or_row[rows] + 1j * spell).size


def _winsorised_mean(squares: np.ndarray) -> float:
    """The winsorised mean of squares: each is capped at `MOST_RMS`² times the result."""
    mean = squares.mean()
    for _ in range(ROUNDS):
        mean = np.minimum(squares, MOST_RMS**2 * mean).mean()
    return float(mean)


def measure_ocean_scale(seen: Observations, calibration: Calibration) -> OceanScale:
    """Measure the scale from the sound rows whose size, shape, wind and ice the calibration
    spans."""
    rows = np.flatnonzero(seen.has_sound_rate)
    floes = Floes(*(values[rows] for values in seen.floes))
    expected = interpolate_cells(calibration, cell_rms(calibration.rotation**2), floes)
    outside = [found for name, found in expected.outside.items() if name != "rate"]
    is_within = ~np.any(outside, axis=0)
    rows = rows[is_within]
    rms = expected.median[is_within]
    assumed = "its ocean is assumed to be as vigorous as yours, since"
    if rows.size < FEWEST_ROWS or _count_spells(seen, rows) < FEWEST_SPELLS:
        return OceanScale(1.0, f"{assumed} too few floes and days show that")
    noise = np.mean(seen.rotation_error.variance(seen.floes.radius[rows]) / rms**2)
    signal = _winsorised_mean((seen.rotation.rate[rows] / rms) ** 2) - noise
    if signal <= noise:
        return OceanScale(1.0, f"{assumed} the spins are mostly measurement error")
    factor = float(np.sqrt(signal))
    return OceanScale(
        factor,
        f"its ocean is scaled by {factor:.2f}, to the spins of {rows.size:,} rows "
        "(else give --ocean-scale)",
    )
