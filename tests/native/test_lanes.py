import numpy as np
import pytest

from mpisea import RunError
from mpisea.native import kernel
from mpisea.native.lanes import (
    WIDTH,
    add_to_rows,
    aligned_zeros,
    any_lane,
    clamp,
    double,
    floor,
    gather4,
    gather_rows,
    integer,
    jit,
    lane_bits,
    load,
    load4,
    load_pairs,
    lowest_bit,
    mirrored,
    nearest,
    select,
    sin_cos,
    single,
    spread,
    sqrt,
    store,
    store4,
    store_pairs,
)


@jit
def every_operation(a, out):
    x, y = load_pairs(a, 3)
    store_pairs(out, 0, mirrored(x), select((x > y) | ~(y <= 0.5), -x, 2.0))
    store(out, 2 * WIDTH, sqrt(abs(x)) / (y * y + 1.0) - floor(x) + nearest(y))
    store(
        out,
        3 * WIDTH,
        single(double(load(a, 1)) * 3.0) + spread(1.0 if any_lane(x < -1.0) else 0.0),
    )
    for k, column in enumerate(gather4(a, 2, integer(clamp(floor(x * 10.0), 0.0, 20.0)) * 2)):
        store(out, (4 + k) * WIDTH, column)


@jit
def row_operations(a, rows, out):
    columns = load4(a, 0)
    store4(out, 0, (columns[1], columns[0], columns[3], columns[2]))
    add_to_rows(out, rows, 1, gather_rows(a, 2, rows, 0))
    bits = lane_bits((columns[0] > 0.0) ^ (columns[1] > 0.0)) | 1 << WIDTH
    out[4 * WIDTH] = bits
    out[4 * WIDTH + 1] = lowest_bit(bits)
    out[4 * WIDTH + 2] = nearest(np.float64(a[0]) * 10.0)


@jit
def comparisons(x, y):
    return x < y, x <= y, x > y, x >= y, x == y, x != y, x >= 1, 1 != y  # noqa: SIM300


@jit
def operators(a, b, whole, out):
    x, y = load(a, 0), load(b, 0)
    i, j = load(whole, 0), load(whole, 1)
    first, second = x > 0.0, y > 0.0
    every = x > 0.0
    either = x > 0.0
    one = x > 0.0
    every &= second
    either |= second
    one ^= second
    masks = comparisons(x, y) + comparisons(i, j)
    for k, mask in enumerate(masks + (every, either, one, first == second, first != second)):
        out[k] = lane_bits(mask)
    quotient = +x
    quotient /= y
    quotient /= 2.0
    store(a, 0, quotient)
    store(whole, 0, -i * 100 + ~j)


@jit
def halves(whole):
    store(whole, 0, load(whole, 0) * 0.5)


@jit
def sines(turns, count, out):
    for i in range(0, count, WIDTH):
        sine, cosine = sin_cos(load(turns, i))
        store(out, i, sine)
        store(out, count + i, cosine)


@jit
def may_raise(out, step):
    for i in range(0, 4, step):
        out[i] = 1.0


@pytest.mark.parametrize("seed", range(5))
def test_compiled_operations_match_their_numpy_definitions(seed):
    a = np.random.default_rng(seed).normal(size=64).astype("f4")
    compiled, plain = np.zeros((2, 8 * WIDTH), "f4")
    kernel.call(every_operation, a, compiled)
    every_operation(a, plain)
    np.testing.assert_allclose(compiled, plain, atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_compiled_operations_on_rows_match_their_numpy_definitions(seed):
    random = np.random.default_rng(seed)
    a = random.normal(size=64).astype("f4")
    rows = random.integers(0, 16, 17, "i4")
    compiled = aligned_zeros(5 * WIDTH)
    plain = np.zeros(5 * WIDTH, "f4")
    kernel.call(row_operations, a, rows, compiled)
    row_operations(a, rows, plain)
    np.testing.assert_allclose(compiled, plain, atol=1e-6)
    assert compiled.ctypes.data % 64 == 0


def test_operators_match_numpy_on_ties_and_nan():
    numbers = np.array([-2, 1, 4, np.nan], "f4")
    whole = np.random.default_rng(0).integers(-1, 3, WIDTH + 1, "i4")
    plain = [np.repeat(numbers, 4), np.tile(numbers, 4), whole, np.zeros(21, int)]
    compiled = [array.copy() for array in plain]
    kernel.call(operators, *compiled)
    operators(*plain)
    for found, expected in zip(compiled, plain, strict=True):
        np.testing.assert_array_equal(found, expected)


def test_what_would_differ_from_numpy_is_refused_in_one_line():
    with pytest.raises(RunError, match=r"halves did not compile.*mul.*Lanes\(int32\)") as caught:
        kernel.call(halves, np.zeros(WIDTH, "i4"))
    assert "\n" not in str(caught.value)


def test_sine_and_cosine():
    turns = np.linspace(-3, 3, 4096, dtype="f4")
    out = np.empty((2, 4096), "f4")
    kernel.call(sines, turns, turns.size, out)
    angle = 2 * np.pi * turns.astype(float)
    np.testing.assert_allclose(out, [np.sin(angle), np.cos(angle)], atol=1e-6)


def test_a_kernel_that_needs_numbas_runtime_is_refused():
    with pytest.raises(RunError, match="may raise"):
        kernel.call(may_raise, np.zeros(4), 1)


def test_a_damaged_cache_entry_is_rebuilt(tmp_path):
    path = tmp_path / "new" / "entry.bin"
    assert kernel.cached(path, lambda: b"first") == b"first"
    assert kernel.cached(path, lambda: b"second") == b"first"
    path.write_bytes(path.read_bytes()[:-1])
    assert kernel.cached(path, lambda: b"third") == b"third"
