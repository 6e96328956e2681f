"""Sorts floes into classes of size."""

import numpy as np

EDGES = np.outer(10.0 ** np.arange(7), [1, 1.5, 2.5, 3.5, 5, 7]).ravel()
"""The edges of the classes of radius (m). Over one class the rms spin changes by about a fifth."""
MOST_SET_SIZES = 12
"""Floes of so few radii, as simulated ones are, get a class for each."""


def size_classes(radius: np.ndarray) -> np.ndarray:
    """Each floe's class, numbered from 0 by rising radius, with no class empty."""
    sizes, classes = np.unique(radius, return_inverse=True)
    if sizes.size <= MOST_SET_SIZES:
        return classes
    return np.unique(np.digitize(radius, EDGES), return_inverse=True)[1]


def class_means(classes: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.bincount(classes, weights * values) / np.bincount(classes, weights)


def class_radii(classes: np.ndarray, radius: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The geometric mean of each class's radii, to the millimetre."""
    return np.exp(class_means(classes, np.log(radius), weights)).round(3)
