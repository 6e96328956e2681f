"""Finds a table's columns and their units. It never guesses a unit."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mpisea.common.errors import InputError, suggest
from mpisea.common.tables.layouts import recognise
from mpisea.common.tables.table import Column, Table
from mpisea.common.tables.vocabulary import (
    FILL_VALUES,
    KINDS,
    LARGEST_SHORTS,
    LEAST_HUGE_FILL,
    NINES,
    PIXEL_POWERS,
    SHORT_FILL_VALUES,
    UNKNOWN_SIZE,
    headings,
    is_among,
)
from mpisea.common.text import as_key
from mpisea.common.units import Units, unit_key

CURE = (
    "It needs a radius or area, and a rotation rate or angle: name them with --radius-column or "
    "--area-column, and --rotation-column or --angle-column."
)
NOT_NUMBERS = ("time", "id")
NEED_NO_UNIT = ("major", "minor", "x", "y")
"""Lengths that are of use in any unit."""


@dataclass(frozen=True)
class Given:
    """What the user's options say of a table."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """By kind, the heading that --KIND-column names."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By kind, the unit that --KIND-unit names."""
    pixel_size: float | None = None
    trust_units: bool = False


class Columns:
    """A table, and `notes` on how it is being understood."""

    def __init__(self, table: Table, given: Given | None = None) -> None:
        self.table = table
        self.given = given or Given()
        self.count = len(table.rows)
        self.notes = list[str]()
        self.layout = recognise(table)
        if self.layout.name:
            self.note(f"layout: {self.layout.name}.")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def column_notes(self) -> list[str]:
        """The notes on single columns, such as why one is not used. They begin with its heading."""
        return [note for note in self.notes if note.startswith("'")]

    def find(self, kind: str, or_pixels: bool = True, or_alike: bool = True) -> Column | None:
        """The column that an option names, or one with a usual heading, or else one like it."""
        names = KINDS[kind].names.split()
        units = KINDS[kind].units or {}
        if name := self.given.columns.get(kind):
            return self.find_named(name, units)
        if not or_pixels:
            units = {key: size for key, size in units.items() if size != UNKNOWN_SIZE}
        if self.layout.is_pairs:
            names += [f"{name}1" for name in names]
        column = self.table.find_exactly(*names, units=units)
        if column or not or_alike:
            return column
        alike = self.table.find_alike(*names, *headings(kind), units=units)
        return next((column for column in alike if self.can_use(kind, column)), None)

    def find_named(self, name: str, units: Units) -> Column:
        """The column that an option names. Its heading may end in one of `units`."""
        column = self.table.find(name)
        if not column:
            hint = suggest(name, self.table.header) or f" It has: {', '.join(self.table.header)}."
            raise InputError(f"{self.table.path} has no column '{name}'.{hint}")
        words = as_key(column.heading).split("_")
        suffixes = ("_".join(words[k:]) for k in range(1, len(words)))
        unit = column.unit or next((s for s in suffixes if unit_key(s) in units), "")
        return Column(column.index, column.heading, unit)

    def can_use(self, kind: str, column: Column) -> bool:
        """Whether a column with an unusual heading can be read with no guess. If not, say why."""
        if kind in NOT_NUMBERS:
            return True
        # The trial is on a copy, so that a column that is not used leaves no notes or faults.
        trial = copy.copy(self)
        trial.table = copy.copy(self.table)
        trial.notes = []
        try:
            has_unit = KINDS[kind].units and kind not in NEED_NO_UNIT
            factor = trial.factor(kind, column) if has_unit else 1
            trial.only_possible(kind, column, trial.numbers(kind, column) * factor)
        except InputError as refusal:
            self.note(f"'{column.heading}': not used. {refusal}")
            return False
        return True

    def either(self, first: str, second: str) -> tuple[str, Column]:
        """The first of two kinds that is there, unless an option names the second.

        A usual heading goes before one that is alike. Without --pixel-size, a column in pixels is
        the last resort among either.
        """
        kinds = (second, first) if second in self.given.columns else (first, second)
        said = len(self.notes)
        for or_alike in (False, True):
            for or_pixels in (bool(self.given.pixel_size), True):
                for kind in kinds:
                    if column := self.find(kind, or_pixels, or_alike):
                        return kind, column
        cure = " ".join(self.notes[said:]) or CURE
        raise InputError(f"{self.table.path} has no {first} or {second} column. {cure}")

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
        """Return `values` (SI) with NaN for the impossible ones, which count as bad cells."""
        low, high = KINDS[kind].possible
        is_bad = (values < low) | (values > high)
        problem = f"is no possible {kind.replace('_', ' ')}. Correct it, or remove its row."
        rows = np.flatnonzero(is_bad).tolist()
        messages = {row: self.table.message(row, column, problem) for row in rows}
        self.table.reject(messages, self.count)
        return np.where(is_bad, np.nan, values)

    def stated_unit(self, column: Column) -> str:
        """The unit that the heading or the layout gives, or ''."""
        return column.unit or self.layout.units.get(as_key(column.heading), "")

    def factor(self, kind: str, column: Column, evident: str = "") -> float:
        """The size in SI of a column's unit. `evident` is one that its values make certain."""
        family = {"wind_u": "wind", "wind_v": "wind", "orientation": "angle"}.get(kind, kind)
        units = dict(KINDS[kind].units or {})
        given = self.given.units.get(family)
        stated = self.stated_unit(column)
        where = f"column '{column.heading}' in {self.table.path}"
        unit = given or stated or evident
        pixels = PIXEL_POWERS.get(kind, {})
        if self.given.pixel_size and pixels:
            unit = unit or "px"
            units |= {key: self.given.pixel_size**power for key, power in pixels.items()}
        if unit_key(unit) not in units:
            problem = f"'{unit}' is no known unit for" if unit else "Cannot tell the unit of"
            cure = f"Give --{family}-unit: {', '.join(key for key in units if key not in pixels)}"
            if pixels:
                cure += "; or, for pixels, --pixel-size"
            raise InputError(f"{problem} {where}. {cure}.")
        factor = units[unit_key(unit)]
        if factor == UNKNOWN_SIZE:
            raise InputError(f"The {where} is in pixels. Give a pixel's side (m) as --pixel-size.")
        if units.get(unit_key(stated), factor) != factor and not self.given.trust_units:
            raise InputError(
                f"--{family}-unit is {given}, but {where} is in {stated}. "
                "Leave it out, or add --trust-units."
            )
        if unit_key(unit) in pixels:
            unit = f"pixels of {self.given.pixel_size:g} m"
        self.note(f"{kind.replace('_', ' ')}: column '{column.heading}', in {unit}.")
        return factor

    def measure(self, kind: str, column: Column, evident: str = "") -> np.ndarray:
        """A column in SI units, with NaN where a value is missing or impossible."""
        factor = self.factor(kind, column, evident)
        return self.only_possible(kind, column, self.numbers(kind, column) * factor)
