"""Digests of inputs as they were understood, by which two runs are known to share one."""

import hashlib
from typing import NamedTuple

import numpy as np

Part = str | float | np.ndarray | None


class Digests(NamedTuple):
    """The two digests that a sweep file keeps of one input."""

    raw: str
    """The digest of a file's bytes, or of the numbers in it, as releases up to 0.3.0 took it."""
    parsed: str
    """The digest of all that the run understood of the input, and of nothing else."""


def digest_of(*parts: Part) -> str:
    """SHA-256 of texts and numbers. It depends on their values, and not on how they are stored."""
    total = hashlib.sha256()
    for part in parts:
        if part is None or isinstance(part, str):
            total.update(f"{part!r};".encode())
            continue
        # Adding 0 turns −0 into 0. The sign of a NaN depends on the CPU that made it.
        numbers = np.array(np.add(part, 0.0), "<f8", order="C", copy=None, ndmin=1)
        numbers[np.isnan(numbers)] = np.nan
        total.update(f"{numbers.shape};".encode())
        total.update(numbers.tobytes())
    return total.hexdigest()


def rounded(values: np.ndarray | float) -> np.ndarray:
    """Round to single precision, for a digest of numbers that a sine or a map projection made.

    Their last bits in double precision differ between kinds of CPU.
    """
    return np.asarray(values, np.float32)
