"""Sorts samples into the bins of `counts.bin_edges`, by that function's inverse."""

import math

import numpy as np

from mpisea.common.statistics.counts import BINS
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, integer, jit, load, select, sqrt, store


@jit
def _add_samples(
    values: Flat, size: int, bins: tuple[float, float, int], scratch: Flat, counts: Flat
) -> None:
    """Count `size` values. Those that are not finite go to one more bin, after the last."""
    centre, scale, number = bins
    for i in range(0, size, WIDTH):
        # `inward` counts the bins from the nearer end. The outermost takes all beyond it.
        offset = load(values, i) - centre
        inward = sqrt(sqrt(scale / (abs(offset) + scale))) * (number / 2)
        inward = select(inward > 0.5, inward, 0.5)
        position = select(offset < 0.0, inward, number - inward)
        store(scratch, i, integer(select(abs(offset) < math.inf, position, number)))
    for i in range(size):
        counts[scratch[i]] += 1


def count(values: np.ndarray, centre: float, scale: float) -> np.ndarray:
    """How many of the finite values, taken in single precision, lie in each bin."""
    padded = np.empty(values.size + WIDTH, np.float32)
    padded[: values.size] = values.ravel()
    counts = np.zeros(BINS + 1, np.int64)
    scratch = np.empty(padded.size, np.int32)
    call(_add_samples, padded, values.size, (centre, scale, BINS), scratch, counts)
    return counts[:BINS]
