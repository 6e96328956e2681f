"""Reads a table into cells of text, reads numbers and dates from those, and writes CSV."""

import csv
import functools
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common import dates
from mpisea.common.errors import InputError
from mpisea.common.options.values import is_in_memory, label
from mpisea.common.output import replacing
from mpisea.common.tables import table_formats
from mpisea.common.tables.memory_table import Exact, cells_of
from mpisea.common.tables.table_text import Row, letters_of, split_heading, text_rows
from mpisea.common.text import as_key, decode, may_group_thousands, tidy
from mpisea.common.units import ANGLE, AREA, LENGTH, RATE, SPEED, Units, unit_key

MISSING = {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "missing", "-", "--"}
# Digits, maybe in groups of three, then maybe a fraction after a mark that is not the groups'.
NUMBER = re.compile(
    r"[-+]?(?=[.,]?\d)(?:[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*|\d*)"
    r"(?:(?!\1)[.,]\d*)?(?:[eE][-+]?\d+)?"
)
POINT_DECIMAL = re.compile(r"-?[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})")
"""Matches most cells: numbers whose point cannot group thousands. They need no further look."""
ROWS_FOR_MARK = 5000
"""So many rows are searched for the decimal mark. More would only slow a large table."""
SUMS = {"total", "totals", "sum", "mean", "average"}
OTHER_UNITS = re.compile(r"utc|deg_?(east|west|north|south|[ewn])|\w+ since .+")
"""Units of times and places, as `unit_key` spells them. They too show that a row gives units."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str
    """The unit as the heading spells it. It is empty if the heading names none."""


@dataclass
class Table:
    path: str
    """What messages call it: the file, or the kind of a table in memory, as <DataFrame>."""
    header: list[str]
    rows: list[list[str]]
    labels: list[Any]
    """Each row's line in a text file, its row in a sheet, or its label in an index."""
    described: dict[int, str] = field(default_factory=dict)
    """By column, what a netCDF variable's `cf_role` or `standard_name` says that it holds."""
    separator: str = ""
    """The character between cells. It is empty unless the table was text."""
    is_sheet: bool = False
    malformed: dict[int, str] = field(default_factory=dict)
    """A message for each row that does not fit the header. Its cells read as empty."""
    faults: dict[int, str] | None = None
    """Once `forgive` is called: the first message about each row that has a bad cell."""

    def place(self, row: int) -> str:
        """Where the user finds a row."""
        if self.separator or self.is_sheet:
            return f"{self.path}, {'row' if self.is_sheet else 'line'} {self.labels[row]}"
        if str(self.labels[row]) == str(row):
            return f"{self.path}, row {row}"
        return f"{self.path}, row {row} (index {self.labels[row]})"

    def forgive(self) -> None:
        """From now on, a bad cell reads as missing and is entered in `faults`."""
        self.faults = {}
        self.reject(self.malformed, len(self.rows))

    def reject(self, messages: dict[int, str], among: int) -> None:
        """Enter messages about rows in `faults`, or raise the first if they cannot be forgiven.

        If most of the `among` rows are bad, the fault is the table's and not theirs.
        """
        if messages and (self.faults is None or len(messages) > among / 2):
            raise InputError(next(iter(messages.values())))
        if self.faults is not None:
            self.faults = messages | self.faults

    def find_all(self, name: str, units: Units | None = None) -> list[Column]:
        """The columns called `name`, bare or followed by one of `units`; those with a unit win."""
        found = []
        for index, heading in enumerate(self.header):
            key, unit = split_heading(heading)
            suffix = key.removeprefix(name + "_")
            if name in (key, as_key(heading)):
                found.append(Column(index, tidy(heading), unit))
            elif units and suffix != key and unit_key(suffix) in units:
                if units.get(unit_key(unit or suffix)) != units[unit_key(suffix)]:
                    raise InputError(f"{self.path}: '{heading}' names two units. Keep one.")
                found.append(Column(index, tidy(heading), suffix))
        found = [column for column in found if column.unit] or found
        if len({column.unit for column in found}) < len(found):
            raise InputError(f"{self.path} has two columns '{name}'. Rename or remove one.")
        return found

    def find_exactly(self, *names: str, units: Units | None = None) -> Column | None:
        """The first column with one of `names`."""
        for name in names:
            if found := self.find_all(as_key(name), units):
                return found[0]
        return None

    def find_alike(self, *names: str, units: Units | None = None) -> list[Column]:
        """The columns with one of `names`, even but for its punctuation, as `BuoyID` or `%year`;
        then those that their attributes describe so. Any may be a namesake, so none is refused."""
        found: dict[int, Column] = {}
        for name, (index, heading) in itertools.product(names, enumerate(self.header)):
            key, unit = split_heading(heading)
            suffix = key.removeprefix(as_key(name) + "_")
            if letters_of(key) == letters_of(name):
                found.setdefault(index, self.column(index))
            elif units and suffix != key and unit_key(suffix) in units:
                has_one_unit = units.get(unit_key(unit or suffix)) == units[unit_key(suffix)]
                if has_one_unit:
                    found.setdefault(index, Column(index, tidy(heading), suffix))
        for column in filter(None, map(self.find_described, names)):
            found.setdefault(column.index, column)
        return list(found.values())

    def find(self, *names: str, units: Units | None = None) -> Column | None:
        """The first column with one of `names`, or else the first that is alike."""
        exact = self.find_exactly(*names, units=units)
        return exact or next(iter(self.find_alike(*names, units=units)), None)

    def find_described(self, name: str) -> Column | None:
        """The one column whose `cf_role` or `standard_name` is `name`."""
        found = [index for index, meaning in self.described.items() if meaning == name]
        return self.column(found[0]) if len(found) == 1 else None

    def column(self, index: int) -> Column:
        heading = self.header[index]
        return Column(index, tidy(heading), split_heading(heading)[1])

    def texts(self, column: Column) -> list[str]:
        cells = (row[column.index] for row in self.rows)
        texts = [cell if isinstance(cell, Exact) else tidy(cell) for cell in cells]
        for row in self.malformed:
            texts[row] = ""
        return texts

    def message(self, row: int, column: Column, problem: str) -> str:
        """About one cell. `problem` ends a sentence whose subject is the cell."""
        cell = self.rows[row][column.index][:80]
        return f"{self.place(row)}: '{cell}' in column '{column.heading}' {problem}"

    def refuse(self, row: int, column: Column, problem: str) -> InputError:
        return InputError(self.message(row, column, problem))

    @functools.cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the table's unambiguous numbers use."""
        cells = {cell for row in self.rows[:ROWS_FOR_MARK] for cell in row if type(cell) is str}
        unusual = list(itertools.filterfalse(POINT_DECIMAL.fullmatch, cells))
        marks = {_evident_mark(cell) for cell in map(tidy, unusual) if NUMBER.fullmatch(cell)}
        if len(unusual) < len(cells):
            marks.add(".")
        marks.discard(None)
        return marks.pop() if len(marks) == 1 else None

    def plain(self, cell: str) -> str | None:
        """A number respelt with a decimal point and no grouping; None if that is ambiguous."""
        if isinstance(cell, Exact):
            return cell
        mark = _evident_mark(cell) or self.decimal_mark
        if mark is None and ("," in cell or ("." in cell and self.separator == ";")):
            return None
        return re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", cell).replace(",", ".")

    def numbers(self, column: Column) -> np.ndarray:
        """A column's numbers, with NaN where one is missing."""
        found = np.full(len(self.rows), np.nan)
        bad = {}
        for row, cell in enumerate(self.texts(column)):
            if POINT_DECIMAL.fullmatch(cell):
                found[row] = float(cell)
                continue
            if cell.lower() in MISSING:
                continue
            plain = self.plain(cell) if NUMBER.fullmatch(cell) else ""
            if plain is None:
                problem = "may hold a decimal mark or a thousands separator."
                raise self.refuse(row, column, f"{problem} Save with commas and decimal points.")
            try:
                found[row] = float(plain)
            except ValueError:
                problem = "is not a number. Correct it, or remove its row."
                bad[row] = self.message(row, column, problem)
        self.reject(bad, len(bad) + int(np.isfinite(found).sum()))
        return found

    def seconds(self, column: Column, texts: Sequence[str] | None = None) -> np.ndarray:
        """A column's dates as seconds since 1970, with NaN where one is missing.

        `texts` stand in for its cells, where a date is put together from several columns.
        """
        texts = self.texts(column) if texts is None else texts
        distinct = set(texts)
        if dates.may_be_year_first(distinct):
            raise InputError(
                f"{self.path}: the dates in '{column.heading}' may have the year or the day first. "
                "Write the year in full, as in 2006-04-01."
            )
        day_first = dates.day_first(distinct)
        parse = functools.cache(functools.partial(dates.as_seconds, day_is_first=day_first))
        found = np.full(len(self.rows), np.nan)
        bad = {}
        for row, text in enumerate(texts):
            if text.lower() in MISSING:
                continue
            try:
                found[row] = parse(text)
            except ValueError as error:
                bad[row] = f"{self.place(row)}, column '{column.heading}': {error}"
                if day_first is None and dates.is_ambiguous(text):
                    raise InputError(bad[row]) from None
        self.reject(bad, len(bad) + int(np.isfinite(found).sum()))
        return found

    def plain_rows(self) -> Iterator[list[str]]:
        """The rows, with decimal points where the file has decimal commas."""
        for row in self.rows:
            cells = [cell.strip() for cell in row]
            yield [
                (self.plain(cell) or cell) if "," in cell and NUMBER.fullmatch(cell) else cell
                for cell in cells
            ]


def _evident_mark(number: str) -> str | None:
    """The decimal mark, where one number alone shows it."""
    marks = re.findall("[.,]", number)
    if len(marks) > 1:
        if marks[0] != marks[-1]:
            return marks[-1]
        # A mark that is repeated groups thousands, so the decimal mark is the other one.
        return "." if marks[0] == "," else ","
    if marks and not may_group_thousands(number, marks[0]):
        return marks[0]
    return None


def _is_units_row(row: list[str]) -> bool:
    """Whether the row under a header gives its units."""
    cells = [cell.strip("()[] ") for cell in row]
    known = LENGTH | AREA | ANGLE | RATE | SPEED
    has_unit = any(key in known or OTHER_UNITS.fullmatch(key) for key in map(unit_key, cells))
    # CF gives a fraction the unit 1, but a row of data may hold a 1 too.
    numbers = {cell for cell in cells if NUMBER.fullmatch(cell)}
    return has_unit and (not numbers or (numbers == {"1"} and "degrees_north" in cells))


def read_table(
    source: Any, what: str, names: Collection[str], cure: str, *, forgiving: bool = False
) -> Table:
    """Read a file, a DataFrame, a Dataset or a dict of columns.

    A file's header is the line that shows most of `names`. If none does, the message says `cure`.
    A bad row or cell is refused, unless `forgiving`: see `Table.forgive`.
    """
    names = {spell(name) for name in names for spell in (as_key, letters_of)}
    if is_in_memory(source):
        table: Table | None = Table(label(source), *cells_of(source, label(source), names))
    else:
        table = _read_file(str(source), what, names)
    if table is None:
        raise InputError(f"{source} has no header that fits {what}. {cure}")
    if not table.rows:
        raise InputError(f"{table.path} has no rows under its header. Add some.")
    if forgiving:
        table.forgive()
    else:
        table.reject(table.malformed, len(table.rows))
    return table


def _read_file(path: str, what: str, names: Collection[str]) -> Table | None:
    """Read a file in any format. Return None if it has no header that shows one of `names`."""
    data = table_formats.unpacked(path, what)
    match table_formats.format_of(data):
        case table_formats.PARQUET:
            return Table(path, *table_formats.parquet_cells(path, data))
        case table_formats.NETCDF:
            return Table(path, *table_formats.netcdf_cells(path, data, names))
        case table_formats.EXCEL:
            rows, title = table_formats.sheet_rows(path, data, names)
            empty = Table(f"{path}, sheet '{title}'", [], [], [], is_sheet=True)
        case "":
            rows, separator = text_rows(path, decode(data, path, what), names)
            empty = Table(path, [], [], [], separator=separator)
        case other:
            raise table_formats.unreadable(path, other)
    return filled(empty, rows) if rows else None


def filled(table: Table, rows: list[Row]) -> Table:
    """Fill an empty table with a header row and those below it, less the ones that hold no data."""
    header = rows[0].cells
    # A table that was pasted from Markdown may end in its code fence.
    body = [row for row in rows[1:] if not row.cells[0].startswith("```")]
    # Drop columns on the right that have neither a heading nor a value.
    while not any("".join(row.cells[len(header) - 1 : len(header)]).strip() for row in rows):
        header = header[:-1]
    if body and _is_units_row(body[0].cells):
        units = [cell.strip("()[] ") for cell in body.pop(0).cells] + [""] * len(header)
        pairs = zip(header, units, strict=False)
        header = [name if unit.lower() in MISSING else f"{name} ({unit})" for name, unit in pairs]
    table.header = header
    width = len(header)
    for line, cells in body:
        is_comment = cells[0].startswith("#") and not any(map(NUMBER.fullmatch, cells[1:]))
        if cells == rows[0].cells or is_comment:
            continue
        table.rows.append(cells if len(cells) == width else (cells + [""] * width)[:width])
        table.labels.append(line)
        if any(cell.strip() for cell in cells[width:]):
            table.rows[-1][-1] = (table.separator or " ").join(cells[width - 1 :])
            table.malformed[len(table.rows) - 1] = (
                f"{table.place(-1)} has {len(cells)} cells under {width} headings. "
                "Quote cells that hold the separator."
            )
    if table.rows and as_key(table.rows[-1][0]).rstrip(":") in SUMS:
        raise InputError(f"{table.place(-1)} sums up the rows above it. Remove it.")
    return table


def as_cell(value: object) -> str:
    """A cell that no spreadsheet will run as a formula."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.6g}"
    cell = str(value)
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(cell)
    return "'" + cell if risky and cell not in MISSING else cell


def write_table(path: str | Path, header: Sequence[str], rows: Iterable[Sequence]) -> None:
    """Write CSV in UTF-8. Floats keep six digits, and NaN leaves the cell empty."""
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerows(map(as_cell, row) for row in itertools.chain([header], rows))
