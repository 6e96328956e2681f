"""The loops between the QG model's transforms.

Spectra of real fields are planes of (ky, kx ≥ 0): the real and imaginary parts of layer 1, then
of layer 2. The work array holds complex planes, each of which packs two real fields as a + ib.
Each loop does the rows of `Spectral.rows`. Threads that have other rows write to other places.
"""

from typing import Any, NamedTuple

import numpy as np

from mpisea.native.lanes import (
    WIDTH,
    Flat,
    Lanes,
    greater,
    jit,
    load,
    load_pairs,
    mirrored,
    select,
    spread,
    sqrt,
    store,
    store_pairs,
)

LEAST_MODE = 1e-22
"""A mode of q (1/s) below this is set to 0, before it turns subnormal and slow."""


class Spectral(NamedTuple):
    """The grid and the constants of the model, and one thread's rows."""

    points: int
    """The points along a side: a multiple of 2 WIDTH."""
    stride: int
    """The length of a row of the work array, with its padding."""
    kx: Flat
    ky: Flat
    inversion: Flat
    """The four planes of the matrix that gives ψ from q."""
    keep: Flat
    """The share of each mode that the filter keeps."""
    shear: float
    f1: float
    f2: float
    bottom_drag: float
    rows: tuple[int, int]
    """The first row, and the one after the last. Both are multiples of WIDTH."""


@jit
def _read_modes(grid: Spectral, q: Flat, row: int, column: int) -> Any:
    """q₁, q₂, ψ₁ and ψ₂ as (real, imaginary) pairs."""
    plane = grid.points * (grid.points // 2 + 1)
    at = row * (grid.points // 2 + 1) + column
    q1 = load(q, at), load(q, plane + at)
    q2 = load(q, 2 * plane + at), load(q, 3 * plane + at)
    a, b = load(grid.inversion, at), load(grid.inversion, plane + at)
    c, d = load(grid.inversion, 2 * plane + at), load(grid.inversion, 3 * plane + at)
    psi1 = a * q1[0] + b * q2[0], a * q1[1] + b * q2[1]
    psi2 = c * q1[0] + d * q2[0], c * q1[1] + d * q2[1]
    return q1, q2, psi1, psi2


@jit
def _addresses(grid: Spectral, plane: int, row: int, column: int) -> tuple[int, int]:
    """Where a run of modes k begins in the work array, and where the run of their −k does.

    The mirror of kx = 0 falls into the padding after a row.
    """
    n = grid.points
    ahead = (plane * n + row) * grid.stride + column
    mirror_row = n - row if row else 0
    behind = (plane * n + mirror_row) * grid.stride + n - column - (WIDTH - 1)
    return 2 * ahead, 2 * behind


@jit
def _pack(work: Flat, where: tuple[int, int], a: Any, b: Any) -> None:
    """Write the spectrum of a + ib at k and at −k, from those of the real fields a and b at k."""
    store_pairs(work, where[0], a[0] - b[1], a[1] + b[0])
    store_pairs(work, where[1], mirrored(a[0] + b[1]), mirrored(b[0] - a[1]))


@jit
def fill_spectra(grid: Spectral, q: Flat, work: Flat) -> None:
    """The spectra of u₁ + iv₁, u₂ + iv₂ and q₁ + iq₂."""
    n = grid.points
    for row in range(grid.rows[0], grid.rows[1]):
        ky = grid.ky[row]
        for column in range(0, n // 2, WIDTH):
            kx = load(grid.kx, column)
            q1, q2, psi1, psi2 = _read_modes(grid, q, row, column)
            for layer, psi in enumerate((psi1, psi2)):
                u, v = (psi[1] * ky, -psi[0] * ky), (-psi[1] * kx, psi[0] * kx)
                _pack(work, _addresses(grid, layer, row, column), u, v)
            _pack(work, _addresses(grid, 2, row, column), q1, q2)
        for plane in range(3):
            nyquist = _addresses(grid, plane, row, n // 2)[0]
            work[nyquist] = work[nyquist + 1] = 0.0


@jit
def form_fluxes(grid: Spectral, ice_drag: float, work: Flat, top_square: Flat) -> None:
    """Replace each velocity with its flux of q. The drag's curl is the divergence of a flux too.

    `top_square` gets each lane's greatest squared speed, or NaN if any is not finite.
    """
    plane = 2 * grid.points * grid.stride
    top = spread(0.0)
    nan_if_blown_up = spread(0.0)
    for row in range(grid.rows[0], grid.rows[1]):
        for column in range(0, grid.points, WIDTH):
            at = 2 * (row * grid.stride + column)
            u1, v1 = load_pairs(work, at)
            u2, v2 = load_pairs(work, plane + at)
            q1, q2 = load_pairs(work, 2 * plane + at)
            upper, lower = u1 * u1 + v1 * v1, u2 * u2 + v2 * v2
            drag_rate = sqrt(upper) * ice_drag
            store_pairs(work, at, u1 * q1 + drag_rate * v1, v1 * q1 - drag_rate * u1)
            store_pairs(work, plane + at, u2 * q2, v2 * q2)
            top = greater(greater(upper, lower), top)
            nan_if_blown_up = nan_if_blown_up + (upper + lower) * 0.0
    store(top_square, 0, top + nan_if_blown_up)


@jit
def _convergence(
    grid: Spectral, work: Flat, plane: int, row: int, column: int
) -> tuple[Lanes, Lanes]:
    """−i k·F, from the unnormalised transform of F_x + iF_y."""
    where = _addresses(grid, plane, row, column)
    a, b = load_pairs(work, where[0])
    c, d = load_pairs(work, where[1])
    c, d = mirrored(c), mirrored(d)
    norm = 0.5 / grid.points**2
    kx, ky = load(grid.kx, column) * norm, np.float32(grid.ky[row] * norm)
    return kx * (b - d) + (c - a) * ky, -kx * (a + c) - (b + d) * ky


@jit
def form_tendency(grid: Spectral, q: Flat, work: Flat, out: Flat) -> None:
    """Write ∂q/∂t to `out`: the fluxes' convergence, the mean shear's terms and the bottom drag."""
    n = grid.points
    plane = n * (n // 2 + 1)
    for row in range(grid.rows[0], grid.rows[1]):
        for layer in range(2):
            # The mirror of kx = 0 is read from the padding.
            padding = _addresses(grid, layer, row, 0)[1] + 2 * (WIDTH - 1)
            work[padding] = work[padding - 2 * n]
            work[padding + 1] = work[padding - 2 * n + 1]
        for column in range(0, n // 2, WIDTH):
            q1, _, psi1, psi2 = _read_modes(grid, q, row, column)
            upper = _convergence(grid, work, 0, row, column)
            lower = _convergence(grid, work, 1, row, column)
            kx = load(grid.kx, column)
            at = row * (n // 2 + 1) + column
            friction = (kx * kx + grid.ky[row] ** 2) * grid.bottom_drag
            carry = kx * grid.shear
            store(out, at, upper[0] + carry * (q1[1] + psi1[1] * grid.f1))
            store(out, plane + at, upper[1] - carry * (q1[0] + psi1[0] * grid.f1))
            store(out, 2 * plane + at, lower[0] - carry * psi2[1] * grid.f2 + friction * psi2[0])
            store(out, 3 * plane + at, lower[1] + carry * psi2[0] * grid.f2 + friction * psi2[1])


@jit
def take_step(grid: Spectral, q: Flat, tendencies: Any, weights: Flat) -> None:
    """Add the weighted tendencies to q, and apply the filter."""
    factors = weights[0], weights[1], weights[2]
    columns = grid.points // 2 + 1
    for part in range(4):
        start = part * grid.points * columns
        for at in range(grid.rows[0] * columns, grid.rows[1] * columns, WIDTH):
            value = load(q, start + at)
            for tendency, weight in zip(tendencies, factors):  # noqa: B905 (numba has no `strict`)
                value += load(tendency, start + at) * weight
            store(q, start + at, select(abs(value) < LEAST_MODE, 0.0, value * load(grid.keep, at)))
