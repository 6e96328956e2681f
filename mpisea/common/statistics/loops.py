"""The paper's test of whether a track is a closed loop."""

from dataclasses import dataclass

import numpy as np

from mpisea.common.constants import DAY


@dataclass(frozen=True)
class LoopTest:
    """The criteria of the paper's appendix A, on daily segments."""

    min_curvature: float = 5e-5
    """The least mean curvature of the track (1/m)."""
    min_arc_ratio: float = 3.0
    """The least ratio of the track's length to the distance between its ends."""
    min_days: float = 4.0
    """The least duration."""
    min_same_sign: float = 1.0
    """The least share of the curvatures that have the commoner sign."""

    def passes(self, place: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Whether each track is a loop. Places are x + iy (m) on (floe, time), NaN once it ends."""
        if times.size < 3:
            return np.zeros(len(place), bool)
        stride = max(1, round(DAY / (times[1] - times[0])))
        place = place[:, ::stride]
        times = times[::stride]
        steps = np.diff(place)
        last = np.maximum(np.isfinite(place).sum(axis=1) - 1, 0)
        a, b = steps[:, :-1], steps[:, 1:]
        with np.errstate(all="ignore"):
            # The signed curvature of the circle through each three points in a row.
            curvature = 2 * (a.conj() * b).imag / (abs(a) * abs(b) * abs(a + b))
            count = np.isfinite(curvature).sum(axis=1)
            commoner = np.maximum((curvature > 0).sum(axis=1), (curvature < 0).sum(axis=1))
            mean = abs(np.nansum(curvature, axis=1)) / count
        chord = abs(place[np.arange(len(place)), last] - place[:, 0])
        return (
            (commoner >= self.min_same_sign * count)
            & (mean > self.min_curvature)
            & (np.nansum(abs(steps), axis=1) > self.min_arc_ratio * chord)
            & (times[last] - times[0] > self.min_days * DAY)
        )
