"""Random numbers that depend on the seed and a floe's number alone, whoever computes them."""

import numpy as np

# What a number is drawn for. Each try at a place takes the next two draws from PLACE on.
SIZE, ANGLE, PLACE = range(3)
POINT_X, POINT_Y, TABLE_ROW, OUTLINE = range(2**32, 2**32 + 4)


def _scrambled(bits: np.ndarray) -> np.ndarray:
    """The output function of the SplitMix64 generator."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def uniform(seed: int, numbers: np.ndarray, *draws: int) -> np.ndarray:
    """A row of numbers in [0, 1) for each draw, hashed from the seed and the floes' numbers."""
    stream = _scrambled(_scrambled(np.array([seed], np.uint64)) + np.array(draws, np.uint64))
    bits = _scrambled(stream[:, None] + _scrambled(numbers.astype(np.uint64)))
    return (bits >> np.uint64(11)) * 2.0**-53


def point_shares(seed: int, group: int, counters: np.ndarray) -> np.ndarray:
    """Two rows of numbers in [0, 1), for the random points that a group of floes shares."""
    return uniform(seed, (group << 32) + counters, POINT_X, POINT_Y)
