"""Reads a netCDF file's currents in SI units, on ascending axes."""

import os
from typing import Any

import netCDF4
import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.units import AREA, LENGTH, SPEED, per_time
from mpisea.readers import cf
from mpisea.readers.cf_levels import choose_depth, choose_times

MOST_POINTS = 4096
UNITS = {"u": SPEED, "v": SPEED, "ssh": LENGTH, "psi": per_time(AREA)}


def open_netcdf(path: str) -> Any:
    if not os.path.isfile(path):
        raise InputError(
            f"There is no field file {path}. A flow is taylor-green, rankine or a netCDF file; "
            "'python -m mpisea.qg' makes one."
        )
    try:
        # An absolute path keeps the library from taking the name for a URL.
        return netCDF4.Dataset(os.path.abspath(path))
    except OSError as error:
        raise InputError(
            f"{path} is not readable netCDF ({error.strerror}). Check the file."
        ) from None


def longitude_order(degrees: np.ndarray, west: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Indices and unbroken ascending longitudes, from `west` or else from after the widest gap."""
    turned, order = np.unique(degrees % 360, return_index=True)
    if west is None:
        gaps = np.diff(turned, prepend=turned[-1] - 360)
        west = float(turned[np.argmax(gaps > 0.99 * gaps.max())])
    east_of = (turned - west) % 360
    rank = np.argsort(east_of)
    return order[rank], east_of[rank] + (west + 180) % 360 - 180


class Source:
    """An open file, and the choice of variables, times, depth and area in it."""

    def __init__(self, file: Any, request: cf.Request) -> None:
        self.file, self.request, self.path = file, request, request.flow
        self.periodic = cf.attribute(file, "periodic").lower() in ("1", "1.0", "true", "yes")
        self.periodic |= cf.is_pyqg(file)
        self.names = cf.choose_variables(file, request, self.periodic)
        first, *others = (file[name] for name in self.names.values())
        if any(set(other.dimensions) != set(first.dimensions) for other in others):
            raise InputError(f"{self.path} has u and v on staggered grids. Put them on one grid.")
        self.roles = cf.dimension_roles(file, first, self.path)
        self.geographic = "lon" in self.roles
        if self.periodic and (self.geographic or request.region):
            raise InputError(f"{self.path} is periodic: it needs x and y, and takes no --region.")
        self.plane = [self.roles[k] for k in (("lat", "lon") if self.geographic else ("y", "x"))]
        self.indices, self.times = choose_times(file, self.roles.get("time"), request)
        self.level = choose_depth(file, self.roles.get("depth"), request)
        region = request.region or ()
        self.columns, self.x = self.axis(self.plane[1], region[:2], self.geographic)
        self.rows, self.y = self.axis(self.plane[0], region[2:], False)

    def axis(
        self, dimension: str, span: tuple, is_longitude: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        variable = cf.coordinate(self.file, dimension)
        points = cf.values_of(variable)
        if not self.geographic and not cf.is_pyqg(self.file):
            points = points * cf.factor(variable, LENGTH, self.path)
            if not cf.unit_of(variable) and np.ptp(points) < 5000:
                raise InputError(f"{self.path}: '{variable.name}' may be m or km. Set its units.")
        if not np.isfinite(points).all() or np.unique(points).size < points.size:
            raise InputError(f"{self.path}: '{variable.name}' has gaps or repeats. Mend it.")
        order = np.argsort(points)
        order, points = (
            longitude_order(points, span[0] if span else None)
            if is_longitude
            else (order, points[order])
        )
        if span:
            low, high = span
            if is_longitude:
                low = (low + 180) % 360 - 180
                high = low + ((span[1] - span[0]) % 360 or 360)
            inside = (points >= low) & (points <= high)
            order, points = order[inside], points[inside]
        if not 4 <= points.size <= MOST_POINTS:
            raise InputError(
                f"{self.path} has {points.size} usable points along '{variable.name}'; "
                f"4 to {MOST_POINTS} can be read. Choose a --region WEST EAST SOUTH NORTH that "
                "fits."
            )
        return order, points

    def read(self, variable: Any, index: int = 0) -> np.ndarray:
        """One horizontal slice of a variable, on (y, x)."""
        where: dict[Any, Any] = {self.roles.get("time"): index, self.roles.get("depth"): self.level}
        for name, order in zip(self.plane, (self.rows, self.columns), strict=True):
            where[name] = slice(order.min(), order.max() + 1)
        try:
            block = cf.values_of(variable, tuple(where.get(k, 0) for k in variable.dimensions))
        except (RuntimeError, IndexError) as error:
            raise InputError(f"{self.path} is damaged ({error}). Copy it again.") from None
        if [name for name in variable.dimensions if name in self.plane] != self.plane:
            block = block.T
        return block[np.ix_(self.rows - self.rows.min(), self.columns - self.columns.min())]

    def snapshot(self, number: int) -> dict[str, np.ndarray]:
        """The chosen variables, by kind. Land is NaN."""
        return {
            kind: self.read(self.file[name], self.indices[number])
            * cf.factor(self.file[name], UNITS[kind], self.path)
            for kind, name in self.names.items()
        }

    def selection(self) -> str:
        """What is read first, in words."""
        words = [" and ".join(self.names.values())]
        words += [f"time index {self.indices[0]}"] * ("time" in self.roles)
        return ", ".join(words + [f"level index {self.level}"] * ("depth" in self.roles))
