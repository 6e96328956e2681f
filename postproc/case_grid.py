"""Arranges a sweep's cases on its swept parameters, as xarray's dimensions and coordinates."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import xarray

from mpisea.common.sweep_format import CASE_NAMES, ROWS
from postproc.sweep_file import SweepFile

DIGITS = 12
"""Of the labels that follow from the swept ones, such as a radius from a size ratio."""


class CaseDataset(xarray.Dataset):
    """A Dataset whose `sel` also takes a parameter that has just one value, and so no dimension."""

    __slots__ = ()

    def sel(  # type: ignore[override]
        self,
        indexers: Any = None,
        method: str | None = None,
        tolerance: Any = None,
        drop: bool = False,
        **named: Any,
    ) -> xarray.Dataset:
        wanted = dict(indexers or {}) | named
        for name in [name for name in wanted if name in CASE_NAMES and name in self.coords]:
            if not self[name].ndim:
                # This raises xarray's own KeyError for any other value.
                alone = xarray.Dataset(coords={name: [self[name].item()]})
                alone.sel({name: wanted.pop(name)}, method, tolerance)
        return super().sel(wanted, method, tolerance, drop)


class CaseGrid(NamedTuple):
    sizes: dict[str, int]
    """Of each dimension. The cases fill them in order."""
    coordinates: dict[str, Any]
    """Each parameter, on the dimensions along which it varies."""


def labels_of(file: SweepFile, name: str, cases: np.ndarray) -> np.ndarray:
    """A parameter's values, as the user typed them."""
    values = file.cases[name][cases]
    if name == "eddy":
        names = np.array([file.eddy_name(number) for number in values])
        return values if all(name.isdecimal() for name in names) else names
    if values.dtype.kind != "f" or name in file.swept:
        return values
    return np.array([float(f"{value:.{DIGITS}g}") for value in values])


def dimensions_of(labels: dict[str, np.ndarray], axes: list[str], count: int) -> dict[str, int]:
    """The axes that vary; or just `case`, if the cases are not their product."""
    distinct = {name: list(dict.fromkeys(labels[name].tolist())) for name in axes}
    varied = [name for name in axes if len(distinct[name]) > 1]
    cases = [tuple(labels[name][k] for name in varied) for k in range(count)]
    if cases != list(itertools.product(*(distinct[name] for name in varied))):
        return {"case": count}
    return {name: len(distinct[name]) for name in varied}


def on_own_dimensions(values: np.ndarray, sizes: dict[str, int]) -> tuple[list[str], np.ndarray]:
    """Values by case, without the dimensions along which they are constant."""
    values, kept = values.reshape(tuple(sizes.values())), list[str]()
    for name in sizes:
        first = values.take([0], axis=len(kept))
        if (values == first).all():
            values = first.squeeze(axis=len(kept))
        else:
            kept.append(name)
    return kept, values


def case_grid(file: SweepFile, cases: np.ndarray) -> CaseGrid:
    """For some of a file's cases, in their order."""
    # A parameter that has no meaning in this sweep is NaN or −1.
    names = [name for name in CASE_NAMES if (file.cases[name] >= 0).any()]
    labels = {name: labels_of(file, name, cases) for name in names}
    sizes = dimensions_of(labels, [name for name in file.axes if name in labels], cases.size)
    coordinates = {}
    for name, values in (labels | {"case": cases}).items():
        about = {"units": ROWS[name].units, "long_name": ROWS[name].long_name}
        coordinates[name] = (*on_own_dimensions(values, sizes), about)
    return CaseGrid(sizes, coordinates)
