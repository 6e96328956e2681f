"""Finds the columns of a table of observed floes, and their units. It never guesses a unit."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError, suggest
from mpisea.common.tables.table import LATITUDE, LONGITUDE, Column, read_table
from mpisea.common.text import as_key
from mpisea.common.units import ANGLE, AREA, DURATION, LENGTH, RATE, SHARE, SPEED, Units, unit_key
from postproc.inversion.options import TableOptions
from postproc.observations.layouts import recognise


class Kind(NamedTuple):
    """What a column may hold."""

    names: str
    """Its usual headings, the likeliest first, with spaces between."""
    units: Units | None = None
    possible: tuple[float, float] = (-math.inf, math.inf)
    """The range of true values, in SI."""
    may_be_999: bool = False
    """Whether 999 and 9999 are likelier to be values than marks of a missing one."""
    may_be_minus_99: bool = False
    """The same for -99. An angle may be, but a lost angle costs less than a false one."""


PIXEL_POWERS = {"radius": {"px": 1}, "area": {"px": 2, "px2": 2}}
"""The power of a pixel's side that each spelling stands for."""
UNKNOWN_SIZE = math.inf
"""That of a pixel, until --pixel-size gives it."""
SIZES = LENGTH | {"px": UNKNOWN_SIZE}
AREAS = AREA | {"px": UNKNOWN_SIZE, "px2": UNKNOWN_SIZE}
WINDS = SPEED | dict.fromkeys(("kt", "knots"), 1852 / 3600)
KINDS = {
    "radius": Kind("radius floe_radius equivalent_radius r", SIZES, may_be_999=True),
    "area": Kind("area floe_area", AREAS, may_be_999=True),
    "rotation": Kind("rotation_rate rotation angular_velocity spin spin_rate omega zeta", RATE),
    "angle": Kind("angle rotation_angle theta orientation heading compass_heading", ANGLE),
    "orientation": Kind("orientation", ANGLE),
    "time": Kind(
        "datetime date_time timestamp passtime date datenum yyyyddd time day days t "
        "day_of_year doy",
        DURATION,
        may_be_999=True,
    ),
    "id": Kind(
        "floe_id floe track_id buoy_id trajectory_id id floe_name name trajectory "
        "trajectory_uuid track buoy floe_number object_id"
    ),
    "wind": Kind("wind_speed wind", WINDS, (0, 70)),
    "wind_u": Kind("u_wind wind_u u10 uwnd eastward_wind", WINDS, (-70, 70)),
    "wind_v": Kind("v_wind wind_v v10 vwnd northward_wind", WINDS, (-70, 70)),
    "concentration": Kind(
        "concentration ice_concentration sea_ice_concentration sea_ice_area_fraction sic siconc "
        "nsidc_sic",
        SHARE,
        (0, 1.5),
    ),
    "aspect_ratio": Kind("aspect_ratio"),
    "major": Kind("axis_major_length major_axis major_axis_length", SIZES, may_be_999=True),
    "minor": Kind("axis_minor_length minor_axis minor_axis_length", SIZES, may_be_999=True),
    "longitude": Kind(" ".join(LONGITUDE), possible=(-360, 360), may_be_minus_99=True),
    "latitude": Kind(" ".join(LATITUDE), possible=(-90, 90)),
    "x": Kind("x x_stere", LENGTH, may_be_999=True, may_be_minus_99=True),
    "y": Kind("y y_stere", LENGTH, may_be_999=True, may_be_minus_99=True),
}
NINES = (999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999)
FILL_VALUES = (*(-nines for nines in NINES), -32767, -32768, 1 - 2**31)
SHORT_FILL_VALUES = (-99, -99.9, -99.99)
LARGEST_SHORTS = (32767, 65535)
LEAST_HUGE_FILL = 1e19
"""Such as 1e20, and netCDF's 9.97e36."""
NSIDC_CODES = (2.51, 2.52, 2.53, 2.54, 2.55)
"""In place of a concentration as a fraction: the pole hole, lakes, coast, land and no data."""
CURE = (
    "It needs a radius or area, and a rotation rate or angle: name them with --radius-column or "
    "--area-column, and --rotation-column or --angle-column."
)


def is_among(values: np.ndarray, marks: tuple[float, ...]) -> np.ndarray:
    """Which values are one of `marks`, even after a stay in single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype("f4"), np.array(marks, "f4"))


class Columns:
    """A table of floes, and `notes` on how it is being understood."""

    def __init__(self, options: TableOptions) -> None:
        self.options, self.notes = options, list[str]()
        named = filter(None, (self.option(kind, "column") for kind in KINDS))
        names = [*named, *(name for kind in KINDS.values() for name in kind.names.split())]
        self.table = read_table(options.file, "a table of floes", names, CURE, forgiving=True)
        self.count = len(self.table.rows)
        self.layout = recognise(self.table)
        if self.layout.name:
            self.note(f"layout: {self.layout.name}.")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def option(self, kind: str, part: str) -> str | None:
        """The option --KIND-column or --KIND-unit, if there is one and it was given."""
        return getattr(self.options, f"{kind}_{part}", None)

    def find(self, kind: str, or_pixels: bool = True) -> Column | None:
        """The column that an option names, or else one with a usual heading."""
        names, units = KINDS[kind].names.split(), KINDS[kind].units or {}
        if not (name := self.option(kind, "column")):
            units = {key: size for key, size in units.items() if or_pixels or size != UNKNOWN_SIZE}
            if self.layout.is_pairs:
                names += [f"{name}1" for name in names]
            return self.table.find(*names, units=units)
        if not (column := self.table.find(name)):
            hint = suggest(name, self.table.header) or f" It has: {', '.join(self.table.header)}."
            raise InputError(f"{self.table.path} has no column '{name}'.{hint}")
        words = as_key(column.heading).split("_")
        suffixes = ("_".join(words[k:]) for k in range(1, len(words)))
        unit = column.unit or next((s for s in suffixes if unit_key(s) in units), "")
        return Column(column.index, column.heading, unit)

    def either(self, first: str, second: str) -> tuple[str, Column]:
        """The first of two kinds that is there, unless an option names the second.

        Without --pixel-size, a column in pixels is the last resort.
        """
        kinds = (second, first) if self.option(second, "column") else (first, second)
        for or_pixels in (bool(self.options.pixel_size), True):
            for kind in kinds:
                if column := self.find(kind, or_pixels):
                    return kind, column
        raise InputError(f"{self.table.path} has no {first} or {second} column. {CURE}")

    def numbers(self, kind: str, column: Column) -> np.ndarray:
        """A column as it is written, with NaN for the numbers that mark a missing value."""
        values = self.table.numbers(column)
        is_fill = is_among(values, FILL_VALUES) | (abs(values) >= LEAST_HUGE_FILL)
        if not KINDS[kind].may_be_999:
            is_fill |= is_among(values, NINES + LARGEST_SHORTS)
        if not KINDS[kind].may_be_minus_99:
            is_fill |= is_among(values, SHORT_FILL_VALUES)
        return self.without(values, is_fill, column)

    def without(self, values: np.ndarray, is_mark: np.ndarray, column: Column) -> np.ndarray:
        """Take the marks of missing values out, and say so."""
        if is_mark.any():
            marks = ", ".join(f"{mark:g}" for mark in np.unique(values[is_mark])[:5])
            self.note(f"'{column.heading}': {marks} taken as missing, in {is_mark.sum():,} rows.")
        return np.where(is_mark, np.nan, values)

    def only_possible(self, kind: str, column: Column, values: np.ndarray) -> np.ndarray:
        """`values` (SI), of which the impossible ones count as bad cells."""
        low, high = KINDS[kind].possible
        is_bad = (values < low) | (values > high)
        problem = f"is no possible {kind.replace('_', ' ')}. Correct or empty it."
        rows = np.flatnonzero(is_bad).tolist()
        messages = {row: self.table.message(row, column, problem) for row in rows}
        self.table.reject(messages, self.count)
        return np.where(is_bad, np.nan, values)

    def degrees(self, kind: str) -> np.ndarray | None:
        """The longitudes or the latitudes, if the table has them."""
        if not (column := self.find(kind)):
            return None
        return self.only_possible(kind, column, self.numbers(kind, column))

    def stated_unit(self, column: Column) -> str:
        """The unit that the heading or the layout gives, or ''."""
        return column.unit or self.layout.units.get(as_key(column.heading), "")

    def factor(self, kind: str, column: Column, evident: str = "") -> float:
        """The size in SI of a column's unit. `evident` is one that its values make certain."""
        family = {"wind_u": "wind", "wind_v": "wind", "orientation": "angle"}.get(kind, kind)
        units, given = dict(KINDS[kind].units or {}), self.option(family, "unit")
        stated, where = self.stated_unit(column), f"column '{column.heading}' in {self.table.path}"
        unit, pixels = given or stated or evident, PIXEL_POWERS.get(kind, {})
        if self.options.pixel_size and pixels:
            unit = unit or "px"
            units |= {key: self.options.pixel_size**power for key, power in pixels.items()}
        if unit_key(unit) not in units:
            problem = f"'{unit}' is no known unit for" if unit else "Cannot tell the unit of"
            cure = f"Give --{family}-unit: {', '.join(key for key in units if key not in pixels)}"
            if pixels:
                cure += "; or, for pixels, --pixel-size"
            raise InputError(f"{problem} {where}. {cure}.")
        factor = units[unit_key(unit)]
        if factor == UNKNOWN_SIZE:
            raise InputError(f"The {where} is in pixels. Give a pixel's side (m) as --pixel-size.")
        if units.get(unit_key(stated), factor) != factor and not self.options.trust_units:
            raise InputError(
                f"--{family}-unit is {given}, but {where} is in {stated}. "
                "Leave it out, or add --trust-units."
            )
        if unit_key(unit) in pixels:
            unit = f"pixels of {self.options.pixel_size:g} m"
        self.note(f"{kind.replace('_', ' ')}: column '{column.heading}', in {unit}.")
        return factor

    def measure(self, kind: str, column: Column, evident: str = "") -> np.ndarray:
        """A column in SI units, with NaN where a value is missing or impossible."""
        factor = self.factor(kind, column, evident)
        return self.only_possible(kind, column, self.numbers(kind, column) * factor)
