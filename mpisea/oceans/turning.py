"""Checks that a current's vectors were not turned, by the divergence that this would give it.

Currents are nearly free of divergence δ. Turning every vector by θ turns q = ζ − iδ by θ too, and
so moves vorticity ζ into δ. Eddies of both senses agree on q², so the mean of q²/|q| over the mean
of |q| is near 1 if the vectors are right, and has the angle 2θ if they are turned.
A mirrored current, such as one with u and v exchanged, has its strain in q, and a mean near 0.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mpisea.readers.notes import NO_NOTES, Notes, failed_check
from mpisea.readers.projection import cross
from mpisea.readers.source import Fields

MOST_LINES = 200
"""Cells are sampled on at most so many rows and columns, which is plenty for a mean."""
FEWEST_CELLS = 150
"""Noise gives an agreement of about 1/√cells. With fewer cells it could reach `LEAST_AGREEMENT`."""
LEAST_AGREEMENT = 0.25
"""A smaller `agreement` says nothing. On nine real files its size was 0.3 to 0.96."""
LEAST_GAIN = 0.1
"""Another reading must agree by so much more. A true current is off by up to 10°, and so could
gain 1 − cos 20° = 0.06 from a wrong one."""
MOST_ANGLE = 35.0
"""A current that seems turned by more degrees is warned of. Its divergence is then 0.7 of its
vorticity."""
LEAST_VARIATION = 2.0
"""|q| must reach so many times the mean speed over the grid's width. A uniform current on a sphere
has a vorticity and a divergence of its own, which say nothing."""


def agreement(velocity: np.ndarray, place: np.ndarray) -> complex:
    """The mean of q²/|q| over that of |q|; 0 if the current cannot tell.

    `velocity` is u + iv and `place` is x + iy, at the points of a grid on a conformal map.
    """
    rows, columns = (np.arange(1, n - 1, math.ceil(n / MOST_LINES)) for n in place.shape)

    def differences(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        along = values[np.ix_(rows, columns + 1)] - values[np.ix_(rows, columns - 1)]
        up = values[np.ix_(rows + 1, columns)] - values[np.ix_(rows - 1, columns)]
        return along, up

    step_along, step_up = differences(place)
    change_along, change_up = differences(velocity)
    area = cross(step_along, step_up)
    with np.errstate(invalid="ignore", divide="ignore"):
        q = (change_along * step_up.conj() - change_up * step_along.conj()) / area
    known = np.isfinite(q) & (q != 0)
    if np.count_nonzero(known) < FEWEST_CELLS:
        return 0j
    q = q[known]
    size = abs(q)
    sampled = np.ix_(rows, columns)
    points = place[sampled][known]
    width = min(np.ptp(points.real), np.ptp(points.imag))
    if size.mean() * width < LEAST_VARIATION * abs(velocity[sampled][known]).mean():
        return 0j
    return complex((q**2 / size).mean() / size.mean())


def mirrored_readings(
    fields: Fields, names: Mapping[str, str], along: Any = 1.0, up: Any = 1j
) -> dict[str, np.ndarray]:
    """The velocities with u and v exchanged, and with v reversed, keyed by how to get them.

    `along` and `up` are the unit vectors along which u and v were taken to point.
    """
    u, v = fields["u"], fields["v"]
    return {
        f"--u-variable {names['v']} --v-variable {names['u']}": v * along + u * up,
        f"the sign of '{names['u']}' or of '{names['v']}' reversed": u * along - v * up,
    }


def check_turning(
    velocity: np.ndarray, others: Mapping[str, np.ndarray], place: np.ndarray, label: str
) -> Notes:
    """Judge a current as it was read against `others`, which are keyed by how to get them."""
    found = agreement(velocity, place)
    scores = {words: agreement(other, place).real for words, other in others.items()}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > max(LEAST_AGREEMENT, found.real + LEAST_GAIN):
        finding = f"the current has far more divergence than it would have with {best}"
        cure = (
            "If the water truly converges or spreads, as at a front, change nothing. "
            "Else check which way u and v point, and give that"
        )
        return failed_check(label, finding, cure)
    angle = abs(np.angle(found, deg=True)) / 2
    if abs(found) > LEAST_AGREEMENT and angle > MOST_ANGLE:
        finding = f"the current diverges as if its vectors were turned by {angle:.0f}°"
        cure = (
            "If it is a tide, which does diverge, change nothing. Else check which way u and v "
            "point, and that the file has its map or its true places"
        )
        return failed_check(label, finding, cure)
    return NO_NOTES
