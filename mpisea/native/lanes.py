"""The vocabulary of the kernels.

A `Lanes` value holds one number for each of `WIDTH` floes. Kernels do ordinary arithmetic on
such values, which never mixes lanes, so a floe's result never depends on its neighbours
in the batch. The NumPy bodies below define the operations; `lowering` gives each the LLVM
vector instructions that compiled code uses. This module does not import numba.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from mpisea.native import sources

WIDTH = 16
"""The floes in a batch. Sixteen singles fill a cache line, and one register of AVX-512."""
STACK_LANES = 240
"""How many `Lanes` values fit in an array on the stack."""
CACHE_LINE = 64
"""A cache line's size (bytes)."""

Lanes: TypeAlias = Any
Flat: TypeAlias = Any
"""A C-contiguous array. A kernel sees it as a bare pointer, and indexes it flat."""

Function = TypeVar("Function", bound=Callable[..., Any])

unregistered: list[tuple[Callable[..., Any], bool]] = []
"""Functions that numba has yet to hear of, and whether each dispatches to a method."""


def jit(function: Function) -> Function:
    """Let kernels call `function`."""
    sources.remember(sources.file_of(function))
    unregistered.append((function, False))
    return function


def jit_method(function: Function) -> Function:
    """Let kernels call `function`, which stands for its first argument's method of that name."""
    unregistered.append((function, True))
    return function


def spread(value: float) -> Lanes:
    """`value` in every lane, in single precision."""
    return np.full(WIDTH, value, np.float32)


def single(value: Lanes) -> Lanes:
    return value.astype(np.float32)


def double(value: Lanes) -> Lanes:
    return value.astype(np.float64)


def integer(value: Lanes) -> Lanes:
    return value.astype(np.int32)


def halves(word: Lanes) -> tuple[Lanes, Lanes]:
    """The two 16-bit integers that a single's bits hold, the low one first. Each is times 2¹⁶."""
    bits = word.view(np.int32)
    return single(bits << 16), single(bits & -(1 << 16))


def sqrt(value: Lanes) -> Lanes:
    return np.sqrt(value)


def floor(value: Lanes) -> Lanes:
    return np.floor(value)


def nearest(value: Lanes) -> Lanes:
    return np.rint(value)


def select(mask: Lanes, if_true: Lanes, if_false: Lanes) -> Lanes:
    """Choose lane by lane. One of the two values may be a scalar."""
    return np.where(mask, if_true, if_false)


def any_lane(mask: Lanes) -> bool:
    return bool(mask.any())


def lane_bits(mask: Lanes) -> int:
    """A number whose bit k is set if lane k is."""
    return int(mask @ (1 << np.arange(WIDTH)))


def lowest_bit(bits: int) -> int:
    """The place of the lowest bit that is set. `bits &= bits - 1` then clears it."""
    return int(bits & -bits).bit_length() - 1


def load(array: Flat, start: int) -> Lanes:
    return array[start : start + WIDTH].copy()


def store(array: Flat, start: int, value: Lanes) -> None:
    array[start : start + WIDTH] = value


def load_pairs(array: Flat, start: int) -> tuple[Lanes, Lanes]:
    """The real and imaginary parts of consecutive complex numbers."""
    pairs = array[start : start + 2 * WIDTH]
    return pairs[::2].copy(), pairs[1::2].copy()


def store_pairs(array: Flat, start: int, first: Lanes, second: Lanes) -> None:
    array[start : start + 2 * WIDTH] = np.column_stack([first, second]).ravel()


def singles_on_stack() -> Flat:
    """Unset room for `STACK_LANES` values, which lasts until the calling function returns."""
    return np.empty(STACK_LANES * WIDTH, np.float32)


def integers_on_stack() -> Flat:
    """Unset room for `STACK_LANES` values of integers, until the calling function returns."""
    return np.empty(STACK_LANES * WIDTH, np.int32)


def mirrored(value: Lanes) -> Lanes:
    """The lanes in reverse order."""
    return value[::-1]


def gather4(array: Flat, start: int, index: Lanes) -> tuple[Lanes, ...]:
    """Four consecutive numbers for each lane, from `start + index` on."""
    return tuple(array[start + index + k] for k in range(4))


def gather_pairs(array: Flat, start: int, index: Lanes) -> tuple[Lanes, ...]:
    """`gather4` on an array of pairs, which `start` and `index` count."""
    return gather4(array, 2 * start, 2 * index)


def load4(array: Flat, start: int) -> tuple[Lanes, ...]:
    """The four columns of consecutive rows."""
    return tuple(array[start : start + 4 * WIDTH].reshape(WIDTH, 4).T.copy())


def store4(array: Flat, start: int, values: tuple[Lanes, ...]) -> None:
    """Write four values as the columns of consecutive rows."""
    array[start : start + 4 * WIDTH] = np.column_stack(values).ravel()


def gather_rows(array: Flat, columns: int, rows: Flat, start: int) -> tuple[Lanes, ...]:
    """`gather4` from the rows that a list names from `start` on. That spares unpacking lanes."""
    return gather4(array, 0, columns * load(rows, start))


def add_to_rows(array: Flat, rows: Flat, start: int, values: tuple[Lanes, ...]) -> None:
    """Add to the four-column rows that a list names from `start` on. A row may be named twice."""
    for k, value in enumerate(values):
        np.add.at(array, 4 * load(rows, start) + k, value)


def aligned_zeros(shape: int | tuple[int, ...], dtype: Any = np.float32) -> np.ndarray:
    """Zeros that begin on a cache line, so that no batch of lanes straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    room = np.zeros(size + CACHE_LINE, np.uint8)
    start = -room.ctypes.data % CACHE_LINE
    return room[start : start + size].view(dtype).reshape(shape)


@jit
def lesser(a: Lanes, b: Lanes) -> Lanes:
    """The lesser value in each lane, or `b` if either is NaN."""
    return select(a < b, a, b)


@jit
def greater(a: Lanes, b: Lanes) -> Lanes:
    """The greater value in each lane, or `b` if either is NaN."""
    return select(a > b, a, b)


@jit
def clamp(value: Lanes, low: float, high: float) -> Lanes:
    """Limit `value` to a range; NaN becomes `low`."""
    return lesser(greater(value, low), high)


@jit
def fraction(turns: Lanes) -> Lanes:
    """`turns` less the nearest whole number."""
    return turns - nearest(turns)


@jit
def sin_cos(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Sine and cosine of 2π `turns`, from least-squares polynomials, within 1e-6."""
    r = fraction(turns)
    s = r * r
    sine = 25.1327304 + s * (-64.8346855 + s * (67.0440121 + s * (-38.12418 + s * 12.2359302)))
    cosine = 60.1712317 + s * (-25.9791341 + s * 6.54287028)
    cosine = 1.0 + s * (-19.7392057 + s * (64.9391568 + s * (-85.4506791 + s * cosine)))
    return r * (0.25 - s) * sine, cosine
