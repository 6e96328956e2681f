"""Tells whether a variable is on one grid in all its files, and at all its times."""

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.clocks import time_dimensions
from mpisea.readers.files import Variable
from mpisea.readers.times import Record

SAMPLED_LINES = 7
HORIZONTAL = ("lon", "lat", "x", "y")


def fixed_sizes(variable: Variable) -> dict[str, int]:
    """Of the dimensions that are the same in every file of a series."""
    varying = *time_dimensions(variable), cf.merged_dimension(variable)
    return {name: size for name, size in variable.sizes.items() if name not in varying}


def other_grid(first: Variable, other: Variable) -> InputError:
    return InputError(
        f"{first.file.label} and {other.file.label} have '{first.name}' on different grids. "
        "Give files of one grid; join tiles first."
    )


def is_coordinate(item: Variable, variable: Variable) -> bool:
    """Whether more than its name makes it one. Fields may be called `eta_t` or `lat_heat`."""
    return item.name in variable.text("coordinates").split() or item.unit.startswith("degree")


class GridSample:
    """A few values of each coordinate of a variable, at its file's first time."""

    def __init__(self, first: Variable) -> None:
        self.first = first
        self.fixed = fixed_sizes(first)
        self.still: dict[str, np.ndarray] = {}
        self.timed: dict[str, np.ndarray] = {}
        """Places that are written at every time, as WRF's are."""
        self.checked = {first}
        for name, item in first.file.variables.items():
            is_on_grid = item.sizes.keys() & self.fixed and item.sizes.keys() <= first.sizes.keys()
            role = cf.role_of(item) if item.is_numeric and is_on_grid else None
            if item.sizes.keys() <= self.fixed.keys():
                if role in (*HORIZONTAL, "level"):
                    self.still[name] = self.sample(item, {})
            elif role in HORIZONTAL and is_coordinate(item, first):
                self.timed[name] = self.sample(item, {})

    def sample(self, item: Variable, when: dict[str, int]) -> np.ndarray:
        along = [name for name in self.fixed if name in item.sizes]
        steps = {name: max(1, item.sizes[name] // SAMPLED_LINES) for name in along}
        lines = {name: slice(None, None, step) for name, step in steps.items()}
        return item.read(along, when | lines)

    def differs(self, sampled: dict[str, np.ndarray], record: Record) -> bool:
        variables = record.variable.file.variables
        for name in sampled.keys() & variables.keys():
            found = self.sample(variables[name], record.where)
            if found.shape != sampled[name].shape:
                return True
            if not np.allclose(sampled[name], found, rtol=1e-6, equal_nan=True):
                return True
        return False

    def check(self, record: Record) -> None:
        """Refuse a snapshot that lies elsewhere."""
        other = record.variable
        if other not in self.checked and self.differs(self.still, record):
            raise other_grid(self.first, other)
        self.checked.add(other)
        if self.differs(self.timed, record):
            raise InputError(
                f"{other.file.label}: the grid of '{other.name}' moves with time, as a nest may. "
                "Give a domain that stays in place, or interpolate it to one."
            )
