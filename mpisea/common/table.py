"""Tables as people and spreadsheets save them."""

import csv
import functools
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.memory_table import Exact, cells_of
from mpisea.common.output import replacing
from mpisea.common.text import as_key, may_group_thousands, read_text, tidy
from mpisea.common.units import ANGLE, AREA, LENGTH, RATE, SPEED, Units, unit_key
from mpisea.common.values import is_in_memory, label

MOST_MEGABYTES = 100
MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "-", "--"}
# Digits, maybe in groups of three, then maybe a fraction after a mark that is not the groups'.
NUMBER = re.compile(
    r"[-+]?(?=[.,]?\d)(?:[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*|\d*)"
    r"(?:(?!\1)[.,]\d*)?(?:[eE][-+]?\d+)?"
)
SUMS = {"total", "totals", "sum", "mean", "average"}
SEPARATORS = ",;\t| "
LONGITUDE = ("longitude", "lon", "long", "lng")
LATITUDE = ("latitude", "lat")


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the bracketed unit of a heading such as 'Radius (km)'."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", tidy(heading))
    return (as_key(match[1]), match[2]) if match else (as_key(heading.lstrip("#")), "")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    unit: str
    """As the heading spells it; empty if it names none."""


@dataclass
class Table:
    path: str
    """What messages call it: the file, or the kind of a table in memory, as <DataFrame>."""
    header: list[str]
    rows: list[list[str]]
    labels: list[Any]
    """Each row's line in the file, or its label in the index."""
    separator: str
    """Empty for a table in memory."""

    def place(self, row: int) -> str:
        """Where the user finds a row."""
        if self.separator:
            return f"{self.path}, line {self.labels[row]}"
        if str(self.labels[row]) == str(row):
            return f"{self.path}, row {row}"
        return f"{self.path}, row {row} (index {self.labels[row]})"

    def find(self, *names: str, units: Units | None = None) -> Column | None:
        """The first column with one of `names`, bare or followed by one of `units`."""
        for name in map(as_key, names):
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
            if found:
                return found[0]
        return None

    def texts(self, column: Column) -> list[str]:
        cells = (row[column.index] for row in self.rows)
        return [cell if isinstance(cell, Exact) else tidy(cell) for cell in cells]

    def refuse(self, row: int, column: Column, problem: str) -> InputError:
        cell = self.rows[row][column.index]
        return InputError(f"{self.place(row)}: '{cell}' in column '{column.heading}' {problem}")

    @functools.cached_property
    def decimal_mark(self) -> str | None:
        """The mark that the table's unambiguous numbers use."""
        cells = (tidy(cell) for row in self.rows[:5000] for cell in row if type(cell) is str)
        marks = {evident_mark(cell) for cell in cells if NUMBER.fullmatch(cell)} - {None}
        return marks.pop() if len(marks) == 1 else None

    def plain(self, cell: str) -> str | None:
        """A number respelt with a decimal point and no grouping; None if that is ambiguous."""
        if isinstance(cell, Exact):
            return cell
        mark = evident_mark(cell) or self.decimal_mark
        if mark is None and ("," in cell or ("." in cell and self.separator == ";")):
            return None
        return re.sub(r"[.' ]" if mark == "," else r"[,' ]", "", cell).replace(",", ".")

    def numbers(self, column: Column) -> np.ndarray:
        """A column's numbers, with NaN where one is missing."""
        found = np.full(len(self.rows), np.nan)
        for row, cell in enumerate(self.texts(column)):
            if cell.lower() in MISSING:
                continue
            plain = self.plain(cell) if NUMBER.fullmatch(cell) else ""
            if plain is None:
                problem = "may hold a decimal mark or a thousands separator."
                raise self.refuse(row, column, f"{problem} Save with commas and decimal points.")
            try:
                found[row] = float(plain)
            except ValueError:
                raise self.refuse(row, column, "is not a number. Correct or empty it.") from None
        return found

    def plain_rows(self) -> Iterator[list[str]]:
        """The rows, with decimal points where the file has decimal commas."""
        for row in self.rows:
            cells = [cell.strip() for cell in row]
            yield [
                (self.plain(cell) or cell) if "," in cell and NUMBER.fullmatch(cell) else cell
                for cell in cells
            ]


def evident_mark(number: str) -> str | None:
    """The decimal mark, where one number alone shows it."""
    marks = re.findall("[.,]", number)
    if len(marks) > 1:
        return marks[-1] if marks[0] != marks[-1] else ",."[marks[0] == ","]
    return marks[0] if marks and not may_group_thousands(number, marks[0]) else None


def split_rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows, without the blank ones."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return ((reader.line_num, row) for row in reader if any(map(tidy, row)))


def find_header(text: str, names: Collection[str]) -> tuple[int, str] | None:
    """The line and separator that show the most known headings. Titles may stand above it."""
    best, found = (0, False, 0), None
    for separator in SEPARATORS:
        top = list(itertools.islice(split_rows(text[:200_000], separator), 100))
        for line, row in top:
            keys = [split_heading(cell)[0] for cell in row]
            known = sum(key in names or key.split("_")[0] in names for key in keys)
            # Words in a title would pass for headings if spaces split it.
            if separator == " " and (len(row) != len(top[-1][1]) or best[2] > 1):
                continue
            if known and (score := (known, len(row) == len(top[-1][1]), len(row))) > best:
                best, found = score, (line, separator)
    return found


def is_units_row(row: list[str]) -> bool:
    cells = [cell.strip("()[] ") for cell in row]
    known = LENGTH | AREA | ANGLE | RATE | SPEED
    return any(unit_key(c) in known for c in cells) and not any(map(NUMBER.fullmatch, cells))


def read_table(source: Any, what: str, names: Collection[str], cure: str) -> Table:
    """Read a file, a DataFrame, a Dataset or a dict of columns.

    A file's header is the line that shows most of `names`. If none does, the message says `cure`.
    """
    if is_in_memory(source):
        table = Table(label(source), *cells_of(source), separator="")
    else:
        table = read_file(str(source), what, names, cure)
    if not table.rows:
        raise InputError(f"{table.path} has no rows under its header. Add some.")
    return table


def read_file(path: str, what: str, names: Collection[str], cure: str) -> Table:
    text = read_text(path, what, MOST_MEGABYTES)
    try:
        if not (found := find_header(text, {as_key(name) for name in names})):
            raise InputError(f"{path} has no header that fits {what}. {cure}")
        numbered = [pair for pair in split_rows(text, found[1]) if pair[0] >= found[0]]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Check its quotes.") from None
    header, body = numbered[0][1], [pair for pair in numbered[1:] if pair[1][0][:3] != "```"]
    while not any("".join(row[len(header) - 1 : len(header)]).strip() for _, row in numbered):
        header = header[:-1]
    if body and is_units_row(body[0][1]):
        units = [cell.strip("()[] ") for cell in body.pop(0)[1]] + [""] * len(header)
        pairs = zip(header, units, strict=False)
        header = [name if unit.lower() in MISSING else f"{name} ({unit})" for name, unit in pairs]
    if body and as_key(body[-1][1][0]).rstrip(":") in SUMS:
        raise InputError(f"{path}, line {body[-1][0]} sums up the rows above it. Remove it.")
    table = Table(path, header, [], [], found[1])
    for line, row in body:
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError(
                f"{path}, line {line} has {len(row)} cells under {len(header)} headings. "
                "Quote cells that hold the separator."
            )
        is_comment = row[0].startswith("#") and not any(map(NUMBER.fullmatch, row[1:]))
        if row != numbered[0][1] and not is_comment:
            table.rows.append((row + [""] * len(header))[: len(header)])
            table.labels.append(line)
    return table


def as_cell(value: object) -> str:
    """A cell that no spreadsheet will run as a formula."""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.6g}"
    cell = str(value)
    risky = cell.lstrip().startswith(("=", "+", "-", "@")) and not NUMBER.fullmatch(cell)
    return "'" + cell if risky and cell not in MISSING else cell


def write_table(path: str | Path, header: Sequence[str], rows: Iterable[Sequence]) -> None:
    with replacing(path) as draft, draft.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerows(map(as_cell, row) for row in itertools.chain([header], rows))
