"""Tells whether two files have a variable on one grid."""

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf, times
from mpisea.readers.files import Variable
from mpisea.readers.levels import MERGED

SAMPLED_LINES = 7


def fixed_sizes(variable: Variable) -> dict[str, int]:
    """Of the dimensions that are the same in every file of a series."""
    varying = times.time_dimension(variable), MERGED
    return {name: size for name, size in variable.sizes.items() if name not in varying}


def other_grid(first: Variable, other: Variable) -> InputError:
    return InputError(
        f"{first.file.label} and {other.file.label} have '{first.name}' on different grids. "
        "Give files of one grid; join tiles first."
    )


def sample(item: Variable, along: list[str]) -> np.ndarray:
    steps = {name: max(1, size // SAMPLED_LINES) for name, size in item.sizes.items()}
    return item.read(along, {name: slice(None, None, step) for name, step in steps.items()})


def sample_of_places(variable: Variable) -> dict[str, np.ndarray]:
    """A few values of each coordinate on its dimensions, by name."""
    return {
        name: sample(item, list(item.sizes))
        for name, item in variable.file.variables.items()
        if item.is_numeric and item.sizes and item.sizes.keys() <= fixed_sizes(variable).keys()
        if cf.role_of(item) in ("lon", "lat", "x", "y", "level")
    }


def check_same_places(first: Variable, sampled: dict[str, np.ndarray], other: Variable) -> None:
    """`sampled` is the first's `sample_of_places`."""
    for name in sampled.keys() & other.file.variables.keys():
        sizes, twin = first.file.variables[name].sizes, other.file.variables[name]
        if twin.sizes != sizes or not np.allclose(
            sampled[name], sample(twin, list(sizes)), rtol=1e-6, equal_nan=True
        ):
            raise other_grid(first, other)
