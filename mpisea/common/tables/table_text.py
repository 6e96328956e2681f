"""Splits a table's text into rows of cells, whatever its separator and wherever its header."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from mpisea.common.errors import InputError
from mpisea.common.text import as_key, tidy

SEPARATORS = ",;\t| "
HEADER_WITHIN = 100
"""How many rows from the top are searched for the header."""
HEADER_CHARACTERS = 200_000
"""Only this much of the text is searched for the header, since each separator splits it anew."""
PREAMBLE = re.compile(r"\s*/\*.*?^\*/", re.DOTALL | re.MULTILINE)
"""PANGAEA describes its data between /* and */, at any length, and names the columns there too."""
MOST_ROWS = 2_000_000
MOST_CELLS = 20_000_000


class Row(NamedTuple):
    line: int
    cells: list[str]


def check_size(name: str, rows: int, columns: int) -> None:
    """Refuse a table that would not fit in a login node's memory."""
    if rows > MOST_ROWS:
        raise InputError(f"{name} is over the limit of {MOST_ROWS:,} rows. Split it.")
    if rows * columns > MOST_CELLS:
        raise InputError(
            f"{name} is over the limit of {MOST_CELLS:,} cells. Split it, or drop some columns."
        )


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the bracketed unit of a heading such as 'Radius (km)'."""
    match = re.fullmatch(r"(.+?)\s*[(\[](.*)[)\]]", tidy(heading))
    return (as_key(match[1]), match[2]) if match else (as_key(heading.lstrip("#")), "")


def letters_of(name: str) -> str:
    """A name without the marks that may part or lead its words, as in 'Date/Time' or '%year'."""
    return re.sub(r"[_/.]|^[%#]+", "", as_key(name))


def count_known(headings: list[str], names: Collection[str]) -> int:
    """How many headings are one of `names`, or begin with one."""
    keys = [split_heading(heading)[0] for heading in headings]
    return sum(not {key, letters_of(key), key.split("_")[0]}.isdisjoint(names) for key in keys)


def _split_rows(text: str, separator: str) -> Iterator[Row]:
    """The rows that are not blank, each with the line on which it begins."""
    # A cell may be long: IceFloeTracker.jl keeps a floe's whole mask in one.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    for cells in reader:
        if separator == " " and cells and not cells[-1]:
            cells.pop()
        if any(map(tidy, cells)):
            yield Row(line, cells)
        line = reader.line_num + 1


def _find_header(text: str, names: Collection[str]) -> tuple[Row, str] | None:
    """The row and separator that show the most known headings. Titles may stand above it."""
    best = (0, False, 0)
    found = None
    widest = 0
    for separator in SEPARATORS:
        top = list(
            itertools.islice(_split_rows(text[:HEADER_CHARACTERS], separator), HEADER_WITHIN)
        )
        for row in top:
            known = count_known(row.cells, names)
            width = len(row.cells)
            fits_body = width == len(top[-1].cells)
            # Words in a title would pass for headings if spaces split it.
            if separator == " " and (not fits_body or widest > 1):
                continue
            if known and (known, fits_body, width) > best:
                best = (known, fits_body, width)
                found = (row, separator)
                widest = width
    return found


def text_rows(path: str, text: str, names: Collection[str]) -> tuple[list[Row], str]:
    """The rows from the header on, and their separator. No rows, if no line shows `names`."""
    if preamble := PREAMBLE.match(text):
        text = "\n" * preamble[0].count("\n") + text[preamble.end() :]
    try:
        if not (found := _find_header(text, names)):
            return [], ""
        header, separator = found
        check_size(path, text.count("\n") - header.line, len(header.cells))
        rows = [row for row in _split_rows(text, separator) if row.line >= header.line]
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}). Check its quotes.") from None
    if text.count('"') % 2 and "\n" in rows[-1].cells[-1].strip():
        raise InputError(f"{path}, line {rows[-1].line} opens a quote that never ends. Close it.")
    return rows, separator
