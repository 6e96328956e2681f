"""Three-vectors and 3 × 3 matrices of lanes. A matrix is a tuple of its columns."""

from typing import TypeAlias

from mpisea.native.lanes import Flat, Lanes, double, jit, load, select, single, store

Triple: TypeAlias = tuple[Lanes, Lanes, Lanes]
"""For floes, the x, y and angular parts of a place, a motion or a force."""
Matrix: TypeAlias = tuple[Triple, Triple, Triple]


@jit
def add(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@jit
def subtract(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@jit
def scale(factor: Lanes, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@jit
def add_scaled(a: Triple, factor: Lanes, b: Triple) -> Triple:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@jit
def add_product(a: Triple, matrix: Matrix, b: Triple) -> Triple:
    """a + matrix · b."""
    return add_scaled(add_scaled(add_scaled(a, b[0], matrix[0]), b[1], matrix[1]), b[2], matrix[2])


@jit
def dot(a: Triple, b: Triple) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@jit
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@jit
def inverse_rows(matrix: Matrix) -> Matrix:
    """The *rows* of the inverse."""
    a, b, c = matrix
    factor = 1.0 / dot(a, cross(b, c))
    return scale(factor, cross(b, c)), scale(factor, cross(c, a)), scale(factor, cross(a, b))


@jit
def select3(mask: Lanes, a: Triple, b: Triple) -> Triple:
    return select(mask, a[0], b[0]), select(mask, a[1], b[1]), select(mask, a[2], b[2])


@jit
def single3(a: Triple) -> Triple:
    return single(a[0]), single(a[1]), single(a[2])


@jit
def double3(a: Triple) -> Triple:
    return double(a[0]), double(a[1]), double(a[2])


@jit
def load3(array: Flat, start: int, stride: int) -> Triple:
    """A batch from each of three rows that are `stride` apart."""
    return load(array, start), load(array, start + stride), load(array, start + 2 * stride)


@jit
def store3(array: Flat, start: int, stride: int, a: Triple) -> None:
    store(array, start, a[0])
    store(array, start + stride, a[1])
    store(array, start + 2 * stride, a[2])
