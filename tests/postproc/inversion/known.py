"""Calibrations whose answers are known exactly."""

import itertools
from statistics import NormalDist

import numpy as np

from postproc.inversion.calibration import LEVELS, SCORES, Calibration
from postproc.observations.observations import Floes

QUANTILES = np.array([NormalDist().inv_cdf(level) for level in LEVELS])
Z95 = NormalDist().inv_cdf(0.95)


def gaussian(axes, offset=lambda key: 0, spread=lambda key: 1, rates=lambda key: 1, unit=1):
    """In each cell, rates have the standard deviation `rates`, and the vorticity is
    2 x rate + `offset`, give or take `spread`."""
    keys = [Floes(*key) for key in itertools.product(*axes)]
    rotation = np.array([rates(key) * SCORES for key in keys])
    scatter = np.array([offset(key) + spread(key) * QUANTILES for key in keys])
    vorticity = 2 * rotation[:, :, None] + scatter[:, None, :]
    return Calibration(np.array(keys, float), unit * rotation, unit * vorticity)


def together(*parts):
    """One calibration with the cells of several."""
    arrays = zip(*((part.keys, part.rotation, part.vorticity) for part in parts), strict=True)
    return Calibration(*map(np.concatenate, arrays))
