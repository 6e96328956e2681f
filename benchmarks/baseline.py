"""The paper's scheme, compiled with numba: the baseline of the speed targets.

Second-order Adams-Bashforth steps of 10 s; 1,000 random points in the floe's bounding square;
area forces renewed every tenth step; bilinear sampling of a periodic grid.
"""

import math

import numba
import numpy as np

STEP, POINTS, RENEWAL = 10.0, 1000, 10
CORIOLIS, TURN, GRIP, MASS = 1e-4, math.radians(15), 1027 * 5.5e-3, 920 * 0.5


@numba.njit(inline="always")
def sample(grid: np.ndarray, x: float, y: float) -> tuple[float, float]:
    """`grid` holds u and v on (y, x, component), with the first lines repeated last."""
    n = grid.shape[0] - 1
    left, below = math.floor(x), math.floor(y)
    s, t, i, j = x - left, y - below, left % n, below % n
    a, b, c, d = (1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t
    u = (
        a * grid[j, i, 0]
        + b * grid[j, i + 1, 0]
        + c * grid[j + 1, i, 0]
        + d * grid[j + 1, i + 1, 0]
    )
    v = (
        a * grid[j, i, 1]
        + b * grid[j, i + 1, 1]
        + c * grid[j + 1, i, 1]
        + d * grid[j + 1, i + 1, 1]
    )
    return u, v


@numba.njit(fastmath=True, error_model="numpy")
def integrate(
    grid: np.ndarray,
    per_metre: float,
    points: np.ndarray,
    radius: float,
    state: np.ndarray,
    steps: int,
) -> np.ndarray:
    x, y, angle, u, v, spin = state
    cos, sin = GRIP / MASS * math.cos(TURN), GRIP / MASS * math.sin(TURN)
    ax = ay = torque = 0.0
    old = u, v, spin, 0.0, 0.0, 0.0
    for step in range(steps):
        if step % RENEWAL == 0:
            ax = ay = torque = 0.0
            c, s = math.cos(angle), math.sin(angle)
            for k in range(len(points)):
                rx, ry = c * points[k, 0] - s * points[k, 1], s * points[k, 0] + c * points[k, 1]
                uo, vo = sample(grid, (x + rx) * per_metre, (y + ry) * per_metre)
                du, dv = uo - u + spin * ry, vo - v - spin * rx
                speed = math.sqrt(du * du + dv * dv)
                fx = speed * (cos * du - sin * dv) - CORIOLIS * vo
                fy = speed * (sin * du + cos * dv) + CORIOLIS * uo
                ax, ay, torque = ax + fx, ay + fy, torque + rx * fy - ry * fx
            ax, ay, torque = (
                ax / len(points),
                ay / len(points),
                2 * torque / len(points) / radius**2,
            )
        new = u, v, spin, ax + CORIOLIS * v, ay - CORIOLIS * u, torque
        x += STEP * (1.5 * new[0] - 0.5 * old[0])
        y += STEP * (1.5 * new[1] - 0.5 * old[1])
        angle += STEP * (1.5 * new[2] - 0.5 * old[2])
        u += STEP * (1.5 * new[3] - 0.5 * old[3])
        v += STEP * (1.5 * new[4] - 0.5 * old[4])
        spin += STEP * (1.5 * new[5] - 0.5 * old[5])
        old = new
    return np.array([x, y])


def final_position(
    grid: np.ndarray, side: float, radius: float, state: np.ndarray, days: float, seed: int
) -> complex:
    """Where a floe ends, from (x, y, angle, u, v, Ω), on a grid that spans 0 to `side` metres."""
    points = np.random.default_rng(seed).uniform(-radius, radius, (POINTS, 2))
    points = points[np.hypot(*points.T) <= radius]
    return complex(
        *integrate(grid, (len(grid) - 1) / side, points, radius, state, round(days * 86400 / STEP))
    )
