"""Arranges a sweep's cases on its swept parameters, as xarray's dimensions and coordinates."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import xarray
from xarray.core import dtypes

from mpisea.common.sweep_format import CASE_NAMES, LABELS, ROWS, Variable
from postproc.pool import DIGITS, Pool

FIXED_DIMENSIONS = {"map_x", "map_y", "eddies", "vertex", "outlines", "corner"}
"""The dimensions of the variables that describe the ocean and the shapes, and no floe."""


class CaseDataset(xarray.Dataset):
    """A Dataset on swept parameters.

    Its `sel` also takes a parameter that has just one value, and so no dimension. Its `where`
    leaves the picture of the ocean alone.
    """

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
        for name in [name for name in wanted if name in LABELS and name in self.coords]:
            if not self[name].ndim:
                # This raises xarray's own KeyError for any other value.
                alone = xarray.Dataset(coords={name: [self[name].item()]})
                alone.sel({name: wanted.pop(name)}, method, tolerance)
        return super().sel(wanted, method, tolerance, drop)

    def where(self, cond: Any, other: Any = dtypes.NA, drop: bool = False) -> Any:
        # xarray would give each point of the map a value for every floe and time: many gigabytes.
        apart = [
            name for name in self.data_vars if not FIXED_DIMENSIONS.isdisjoint(self[name].dims)
        ]
        if callable(cond):
            cond = cond(self)
        if isinstance(cond, xarray.DataArray):
            # The `time` of a mask taken at one time would clash with ours, and both would be lost.
            cond = cond.reset_coords(drop=True)
        if not FIXED_DIMENSIONS.isdisjoint(getattr(cond, "dims", ())):
            apart = []
        masked = xarray.Dataset.where(self.drop_vars(apart), cond, other, drop)
        kept = {name: self.variables[name] for name in apart}
        return CaseDataset(dict(masked.data_vars) | kept, masked.coords, self.attrs)


class CaseGrid(NamedTuple):
    sizes: dict[str, int]
    """The size of each dimension. The cases fill them in order."""
    coordinates: dict[str, Any]
    """Each parameter, on the dimensions along which it varies."""


def _labels_of(pool: Pool, name: str, cases: np.ndarray) -> np.ndarray:
    """A parameter's values, as the user typed them."""
    values = pool.labels[name][cases]
    if name == "eddy":
        names = pool.eddy_names[cases]
        return values if all(name.isdecimal() for name in names) else names
    if values.dtype.kind != "f" or all(name in file.swept for file in pool.files):
        return values
    if name not in CASE_NAMES:
        return values
    # A derived label, such as a radius from a size ratio, is rounded so that `sel` can find it.
    return np.array([float(f"{value:.{DIGITS}g}") for value in values])


def _dimensions_of(labels: dict[str, np.ndarray], axes: list[str], count: int) -> dict[str, int]:
    """The sizes of the axes that vary; or just of `case`, if the cases are not their product."""
    distinct = {name: list(dict.fromkeys(labels[name].tolist())) for name in axes}
    varied = [name for name in axes if len(distinct[name]) > 1]
    cases = [tuple(labels[name][k] for name in varied) for k in range(count)]
    if cases != list(itertools.product(*(distinct[name] for name in varied))):
        return {"case": count}
    return {name: len(distinct[name]) for name in varied}


def _on_own_dimensions(values: np.ndarray, sizes: dict[str, int]) -> tuple[list[str], np.ndarray]:
    """Values by case, without the dimensions along which they are constant."""
    values = values.reshape(tuple(sizes.values()))
    kept = list[str]()
    for name in sizes:
        first = values.take([0], axis=len(kept))
        if (values == first).all():
            values = first.squeeze(axis=len(kept))
        else:
            kept.append(name)
    return kept, values


def case_grid(pool: Pool, cases: np.ndarray) -> CaseGrid:
    """Arrange some of a pool's cases, in their order."""
    # A parameter that has no meaning in these sweeps is NaN or −1.
    unused = [name for name in CASE_NAMES if not (pool.labels[name] >= 0).any()]
    labels = {name: _labels_of(pool, name, cases) for name in pool.labels if name not in unused}
    sizes = _dimensions_of(labels, [name for name in pool.free_axes if name in labels], cases.size)
    coordinates = {}
    for name, values in (labels | {"case": cases}).items():
        about = (ROWS | LABELS).get(name) or Variable("", "1", f"the sweep's {name}")
        attributes = {"units": about.units, "long_name": about.long_name}
        coordinates[name] = (*_on_own_dimensions(values, sizes), attributes)
    return CaseGrid(sizes, coordinates)
