"""Circulation round tracks, and the vorticity that Green's theorem makes of it.

Places (m) and velocities (m/s) are complex, on (floe, time), and NaN once a track has ended.
"""

from typing import NamedTuple

import numpy as np

LEAST_LOOPS = 0.125
"""A track that goes less far round gets no area and no ratio: so short an arc hardly places its
pivot."""
LONGEST_SIDE = 0.6
"""The longest side that a loop may have, in its radii. Along a longer one, the current at the ends
says too little. A circle needs about ten samples for this."""


class Circuit(NamedTuple):
    """The circulation round some tracks. Each field has one value for each track."""

    loops: np.ndarray
    """How many times it goes round its pivot."""
    area: np.ndarray
    """The area of one loop, or of the sector that a part of a loop spans (m²)."""
    ratio: np.ndarray
    """The circulation of the floe's velocity along the track, over that of the current."""
    floe_vorticity: np.ndarray
    """The floe's circulation over the area (1/s). NaN where there is a flag."""
    ocean_vorticity: np.ndarray
    """The current's circulation over the area (1/s). In a frozen ocean it is the mean vorticity."""
    flag: np.ndarray
    """Why the track bounds no region well enough; empty if it does."""


def _nan_as_zero(values: np.ndarray) -> np.ndarray:
    """`np.nan_to_num`, which is slow, only where there is need."""
    return values if np.isfinite(values.sum()) else np.nan_to_num(values)


def pivot(place: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """The point whose radii most nearly cross the track at right angles, by least squares."""
    with np.errstate(all="ignore"):
        # With unit headings h, the offset c minimises Σ (Re(h̄ (z − c)))². Its normal equation is
        # c Σ|h|² + c̄ Σh² = 2 Σ h Re(h̄ z), where z is measured from the track's start.
        heading = _nan_as_zero(velocity / abs(velocity))
        along = _nan_as_zero((heading.conj() * (place - place[:, :1])).real)
        count = (abs(heading) ** 2).sum(axis=1)
        squares = (heading**2).sum(axis=1)
        target = (heading * along).sum(axis=1)
        offset = 2 * (count * target - squares * target.conj()) / (count**2 - abs(squares) ** 2)
    return place[:, 0] + offset


def _cut_and_closed(values: np.ndarray, kept: np.ndarray) -> np.ndarray:
    """Values along the share `kept` of each step, and then back at the start."""
    start = values[:, :1]
    return np.hstack([start, start + _nan_as_zero(kept * np.diff(values)).cumsum(axis=1), start])


def circulation(sides: np.ndarray, velocity: np.ndarray) -> np.ndarray:
    """Γ = ∮ u·dl (m²/s) along a polygon's `sides`, by the trapezoid rule."""
    return ((velocity[:, :-1] + velocity[:, 1:]).conj() * sides).real.sum(axis=1) / 2


def circuit(place: np.ndarray, velocity: np.ndarray, current: np.ndarray) -> Circuit:
    """Cut each track of over a loop to whole loops, and close it where the gap is short.

    A track of under `LEAST_LOOPS` has no area and no ratio.
    """
    with np.errstate(all="ignore"):
        arm = place - pivot(place, velocity)[:, None]
        turn = np.angle(_nan_as_zero(arm[:, :-1].conj() * arm[:, 1:])) / (2 * np.pi)
        turn *= np.sign(turn.sum(axis=1, keepdims=True))
        loops = turn.sum(axis=1)
        before = turn.cumsum(axis=1) - turn
        whole = np.where(loops >= 1, np.floor(loops), np.inf)[:, None]
        kept = _nan_as_zero(np.clip((whole - before) / abs(turn), 0, 1))
        corners = _cut_and_closed(arm, kept)
        sides = np.diff(corners)
        # Twice the triangle that each side makes with the pivot.
        triangles = (corners[:, :-1].conj() * sides).imag
        area = abs(triangles[:, :-1].sum(axis=1)) / 2 / np.maximum(np.floor(loops), 1)
        longest = LONGEST_SIDE * np.sqrt(area / np.pi)
        faults = {
            "partial_loop": loops < 1,
            "open_track": (abs(sides[:, -1]) > longest) | (kept * turn < 0).any(axis=1),
            "coarse_samples": abs(sides).max(axis=1) > longest,
        }
        flag = np.select(list(faults.values()), list(faults), "")
        # A flagged track stays open: its closing side adds no circulation.
        sides[flag != "", -1] = 0
        floe = circulation(sides, _cut_and_closed(velocity, kept))
        ocean = circulation(sides, _cut_and_closed(current, kept))
        enclosed = np.where(flag == "", triangles.sum(axis=1) / 2, np.nan)
        area, ratio = np.where(loops >= LEAST_LOOPS, (area, floe / ocean), np.nan)
        return Circuit(loops, area, ratio, floe / enclosed, ocean / enclosed, flag)
