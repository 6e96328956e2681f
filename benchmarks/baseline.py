"""The paper's scheme, compiled with numba, for the default ice without wind.

Second-order Adams-Bashforth steps, area means over random points, and bilinear sampling of a
periodic grid.
"""

import math
from typing import Any, NamedTuple

import numba
import numpy as np

from mpisea.common.constants import DAY

CORIOLIS = 1e-4
TURN = math.radians(15)
DRAG_PER_MASS = 1027 * 5.5e-3 / (920 * 0.5)
"""ρ_o C_o / (ρ_f h) (1/m)."""


class Setting(NamedTuple):
    """The paper states none of these. The defaults are those of SubZero, its code."""

    step: float = 10.0
    """The time step (s)."""
    renewal: int = 10
    """The area means are renewed once in this many steps."""
    points: int = 1000
    """Random points in the floe's bounding square; those outside the floe cost nothing."""


class Ocean(NamedTuple):
    """A periodic current, for a run of some days."""

    grids: np.ndarray
    """u and v on (time, y, x, component): one snapshot, or evenly spaced ones that span the run."""
    side: float
    """The side of the periodic domain (m)."""
    days: float = 30


def periodic_ocean(velocity: np.ndarray, side: float, days: float = 30) -> Ocean:
    return Ocean(np.pad(velocity, ((0, 0), (0, 1), (0, 1), (0, 0)), "wrap"), side, days)


# Without `_nrt=False`, counting references to arrays would cost more than the arithmetic.
OPTIONS: Any = {"fastmath": True, "error_model": "numpy", "_nrt": False}


@numba.njit(**OPTIONS)
def sample(grid: np.ndarray, x: float, y: float, per_metre: float, work: np.ndarray) -> None:
    """Fill rows 4 and 5 of `work` with the current at the offsets in its rows 2 and 3.

    `grid` has u and v on (y, x, component), for 2^k cells and one more line each way.
    """
    n = len(grid) - 1
    one = np.uint64(1)
    for k in range(work.shape[1]):
        s = (x + work[2, k]) * per_metre
        t = (y + work[3, k]) * per_metre
        left = np.floor(s)
        below = np.floor(t)
        work[4, k] = s - left
        work[5, k] = t - below
        work[6, k] = left
        work[7, k] = below
    for k in range(work.shape[1]):
        s = work[4, k]
        t = work[5, k]
        i, j = np.uint64(int(work[6, k]) & (n - 1)), np.uint64(int(work[7, k]) & (n - 1))
        for part in range(2):
            south = grid[j, i, part] + s * (grid[j, i + one, part] - grid[j, i, part])
            north = grid[j + one, i, part]
            north += s * (grid[j + one, i + one, part] - north)
            work[4 + part, k] = south + t * (north - south)


@numba.njit(**OPTIONS)
def sample_series(
    grids: np.ndarray, when: float, x: float, y: float, per_metre: float, work: np.ndarray
) -> None:
    """`sample`, at a time counted in snapshots. Rows 8 and 9 of `work` are spare."""
    before = int(when)
    sample(grids[before], x, y, per_metre, work)
    if len(grids) > 1:
        for k in range(work.shape[1]):
            work[8, k], work[9, k] = work[4, k], work[5, k]
        sample(grids[before + 1], x, y, per_metre, work)
        for k in range(work.shape[1]):
            for part in range(2):
                work[4 + part, k] += (before + 1 - when) * (work[8 + part, k] - work[4 + part, k])


@numba.njit(**OPTIONS)
def integrate(
    grids: np.ndarray,
    per_metre: float,
    work: np.ndarray,
    radius: float,
    state: np.ndarray,
    setting: Setting,
    steps: int,
) -> tuple[float, float]:
    """Rows 0 and 1 of `work` hold the points. Their loops are split so that they vectorise."""
    count = work.shape[1]
    x, y, angle, u, v, spin = state
    cos, sin = DRAG_PER_MASS * math.cos(TURN), DRAG_PER_MASS * math.sin(TURN)
    ax = ay = torque = 0.0
    old = u, v, spin, 0.0, 0.0, 0.0
    for step in range(steps):
        if step % setting.renewal == 0:
            ax = ay = torque = 0.0
            c = math.cos(angle)
            s = math.sin(angle)
            for k in range(count):
                work[2, k] = c * work[0, k] - s * work[1, k]
                work[3, k] = s * work[0, k] + c * work[1, k]
            sample_series(grids, step / steps * (len(grids) - 1), x, y, per_metre, work)
            for k in range(count):
                rx = work[2, k]
                ry = work[3, k]
                uo = work[4, k]
                vo = work[5, k]
                du, dv = uo - u + spin * ry, vo - v - spin * rx
                speed = math.sqrt(du * du + dv * dv)
                fx = speed * (cos * du - sin * dv) - CORIOLIS * vo
                fy = speed * (sin * du + cos * dv) + CORIOLIS * uo
                ax = ax + fx
                ay = ay + fy
                torque = torque + rx * fy - ry * fx
            ax = ax / count
            ay = ay / count
            torque = 2 * torque / count / radius**2
        new = u, v, spin, ax + CORIOLIS * v, ay - CORIOLIS * u, torque
        x += setting.step * (1.5 * new[0] - 0.5 * old[0])
        y += setting.step * (1.5 * new[1] - 0.5 * old[1])
        angle += setting.step * (1.5 * new[2] - 0.5 * old[2])
        u += setting.step * (1.5 * new[3] - 0.5 * old[3])
        v += setting.step * (1.5 * new[4] - 0.5 * old[4])
        spin += setting.step * (1.5 * new[5] - 0.5 * old[5])
        old = new
    return x, y


def final_position(
    ocean: Ocean, radius: float, state: np.ndarray, setting: Setting, seed: int
) -> complex:
    """Where a floe ends that begins with the `state` (x, y, angle, u, v, Ω)."""
    points = np.random.default_rng(seed).uniform(-radius, radius, (setting.points, 2))
    inside = points[np.hypot(*points.T) <= radius].T
    work = np.ascontiguousarray(np.pad(inside, ((0, 8), (0, 0))))
    steps = round(ocean.days * DAY / setting.step)
    per_metre = (ocean.grids.shape[1] - 1) / ocean.side
    return complex(*integrate(ocean.grids, per_metre, work, radius, state, setting, steps))
