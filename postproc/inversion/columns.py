"""Finds the columns of a table of observed floes, and their units. It never guesses a unit."""

from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError, suggest
from mpisea.common.table import LATITUDE, LONGITUDE, Column, Table, read_table
from mpisea.common.text import as_key
from mpisea.common.units import ANGLE, AREA, DURATION, LENGTH, RATE, SHARE, SPEED, Units, unit_key
from postproc.inversion.options import InvertOptions


class Kind(NamedTuple):
    names: tuple[str, ...]
    units: Units | None = None


KINDS = {
    "radius": Kind(("radius", "floe_radius", "equivalent_radius", "r"), LENGTH),
    "area": Kind(("area", "floe_area"), AREA),
    "rotation": Kind(
        ("rotation_rate", "rotation", "angular_velocity", "spin", "spin_rate", "omega", "zeta"),
        RATE,
    ),
    "angle": Kind(("angle", "rotation_angle", "theta", "orientation"), ANGLE),
    "time": Kind(
        ("datetime", "date_time", "timestamp", "date", "time", "day", "days", "t"), DURATION
    ),
    "id": Kind(("floe_id", "floe", "id", "floe_name", "name", "trajectory")),
    "wind": Kind(("wind_speed", "wind"), SPEED),
    "concentration": Kind(("concentration", "ice_concentration", "sic", "nsidc_sic"), SHARE),
    "aspect_ratio": Kind(("aspect_ratio",)),
    "major": Kind(("axis_major_length", "major_axis", "major_axis_length"), LENGTH),
    "minor": Kind(("axis_minor_length", "minor_axis", "minor_axis_length"), LENGTH),
    "longitude": Kind(LONGITUDE),
    "latitude": Kind(LATITUDE),
    "x": Kind(("x", "x_stere"), LENGTH),
    "y": Kind(("y", "y_stere"), LENGTH),
}
CURE = (
    "It needs a radius or area, and a rotation rate or angle: name them with --radius-column or "
    "--area-column, and --rotation-column or --angle-column."
)


class Columns:
    def __init__(self, options: InvertOptions) -> None:
        self.options, self.notes = options, list[str]()
        named = filter(None, (self.option(kind, "column") for kind in KINDS))
        names = [*named, *(name for kind in KINDS.values() for name in kind.names)]
        self.table: Table = read_table(options.file, "a table of floes", names, CURE)
        self.known_units = self.tracker_units()

    def option(self, kind: str, part: str) -> str | None:
        return getattr(self.options, f"{kind}_{part}", None)

    def tracker_units(self) -> dict[str, str]:
        """The units of an Ice Floe Tracker table, by heading. Its newer `area` is in pixels."""
        find = self.table.find
        newer = find("axis_major_length", units=LENGTH) or find("area_km2")
        older = not newer and (find("major_axis") or find("date"))
        if not (find("zeta") and (newer or older) and (find("floe_id") or find("x_stere"))):
            return {}
        self.notes.append(
            f"An Ice Floe Tracker table, in the {'older' if older else 'newer'} layout."
        )
        return {"zeta": "rad/day"} | ({"area": "km2"} if older else {})

    def find(self, kind: str) -> Column | None:
        names, units = KINDS[kind]
        if not (name := self.option(kind, "column")):
            return self.table.find(*names, units=units)
        if not (column := self.table.find(name)):
            hint = suggest(name, self.table.header) or f" It has: {', '.join(self.table.header)}."
            raise InputError(f"{self.table.path} has no column '{name}'.{hint}")
        words = as_key(column.heading).split("_")
        suffixes = ("_".join(words[k:]) for k in range(1, len(words)))
        unit = column.unit or next((s for s in suffixes if unit_key(s) in (units or ())), "")
        return Column(column.index, column.heading, unit)

    def either(self, first: str, second: str) -> tuple[str, Column]:
        """The first of two kinds that is there, unless an option names the second."""
        for kind in (second, first) if self.option(second, "column") else (first, second):
            if column := self.find(kind):
                return kind, column
        raise InputError(f"{self.table.path} has no {first} or {second} column. {CURE}")

    def measure(self, kind: str, column: Column, evident: str = "") -> np.ndarray:
        """A column in SI units. `evident` is a unit that its values or name make certain."""
        units, given = KINDS[kind].units or {}, self.option(kind, "unit")
        stated = column.unit or self.known_units.get(as_key(column.heading), "")
        unit, where = given or stated or evident, f"column '{column.heading}' in {self.table.path}"
        if unit_key(unit) not in units:
            problem = f"'{unit}' is no known unit for" if unit else "Cannot tell the unit of"
            raise InputError(f"{problem} {where}. Give --{kind}-unit: {', '.join(units)}.")
        factor = units[unit_key(unit)]
        if units.get(unit_key(stated), factor) != factor and not self.options.trust_units:
            raise InputError(
                f"--{kind}-unit is {given}, but {where} is in {stated}. "
                "Leave it out, or add --trust-units."
            )
        self.notes.append(f"{kind}: column '{column.heading}', in {unit}.")
        return self.table.numbers(column) * factor
