"""Track geometry. Positions and velocities are complex, on (floe, time); NaN ends a track."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from postproc.sweep_file import DAY, Chunk

LEAST_LOOPS = 0.125


@dataclass(frozen=True)
class LoopTest:
    """The criteria of the paper's appendix A, on daily segments."""

    min_curvature: float = 5e-5
    """Of the track's mean curvature (1/m)."""
    min_arc_ratio: float = 3.0
    """Of the track's length over the distance between its ends."""
    min_days: float = 4.0
    min_same_sign: float = 1.0
    """Of the share of the curvatures that have the commoner sign."""

    def passes(self, place: np.ndarray, times: np.ndarray) -> np.ndarray:
        if times.size < 3:
            return np.zeros(len(place), bool)
        stride = max(1, round(DAY / (times[1] - times[0])))
        place, times = place[:, ::stride], times[::stride]
        steps, last = np.diff(place), np.maximum(np.isfinite(place).sum(axis=1) - 1, 0)
        a, b = steps[:, :-1], steps[:, 1:]
        with np.errstate(all="ignore"):
            # Of the circle through each three points in a row.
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


class Circuit(NamedTuple):
    """One value for each track; NaN for one that goes less than `LEAST_LOOPS` round."""

    loops: np.ndarray
    centre: np.ndarray
    area: np.ndarray
    """Of one loop, or of the sector that a part of a loop spans (m²)."""
    floe_vorticity: np.ndarray
    """The circulation of the floe's velocity over the area (1/s)."""
    ocean_vorticity: np.ndarray
    """The same for the current at the floe's centre: the true mean vorticity of the region."""


def pivot(place: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """The point whose radii most nearly cross the track at right angles, by least squares."""
    heading = np.nan_to_num(velocity / abs(velocity))
    along = np.nan_to_num((heading.conj() * (place - place[:, :1])).real)
    count, twice, target = (abs(heading) ** 2).sum(1), (heading**2).sum(1), (heading * along).sum(1)
    return place[:, 0] + 2 * (count * target - twice * target.conj()) / (count**2 - abs(twice) ** 2)


def circuit(place: np.ndarray, velocity: np.ndarray, current: np.ndarray) -> Circuit:
    """Green's theorem on each track.

    A track of several loops is cut to a whole number of them. One of less than a loop is closed
    by two radii from its pivot, along which a round vortex has no circulation.
    """
    with np.errstate(all="ignore"):
        centre = pivot(place, velocity)
        arm, step = place - centre[:, None], np.diff(place)
        sweep = np.nan_to_num(arm[:, :-1].conj() * arm[:, 1:])
        turn = np.angle(sweep) / (2 * np.pi)
        turn *= np.sign(turn.sum(axis=1, keepdims=True))
        loops, before = turn.sum(axis=1), turn.cumsum(axis=1) - turn
        whole = np.where(loops >= 1, np.floor(loops), np.inf)[:, None]
        weight = np.nan_to_num(np.clip((whole - before) / abs(turn), 0, 1))
        area = np.where(loops >= LEAST_LOOPS, (weight * sweep.imag).sum(axis=1) / 2, np.nan)
        floe, ocean = (
            np.nansum(weight * ((v[:, :-1] + v[:, 1:]).conj() * step).real, axis=1) / 2 / area
            for v in (velocity, current)
        )
    return Circuit(loops, centre, abs(area) / np.maximum(np.floor(loops), 1), floe, ocean)


def vector(chunk: Chunk, x: str, y: str) -> np.ndarray:
    return chunk[x] + 1j * chunk[y]


def pivot_of(chunk: Chunk) -> np.ndarray:
    with np.errstate(all="ignore"):
        return pivot(vector(chunk, "x", "y"), vector(chunk, "u", "v"))


def circuit_of(chunk: Chunk) -> Circuit:
    pairs = ("x", "y"), ("u", "v"), ("ocean_u_center", "ocean_v_center")
    return circuit(*(vector(chunk, *pair) for pair in pairs))
