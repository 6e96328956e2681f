"""Text files and numbers, however they were saved or typed."""

import codecs
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from mpisea.common.errors import InputError

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
"""Byte-order marks. UTF-32's come first, as one of them begins with UTF-16's."""
PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None, "\ufeff": None})
"""A minus sign and an en dash become hyphens, and spaces of no width are dropped."""


def check_megabytes(name: str | Path, size: int, what: str, most_megabytes: int) -> None:
    """Refuse a file of `size` bytes, if that is too many."""
    if size > most_megabytes * 10**6:
        raise InputError(f"{name} is over the limit of {most_megabytes} MB for {what}. Split it.")


def read_bytes(path: str | Path, what: str, most_megabytes: int) -> bytes:
    """A whole file. `what` says in messages what it should be, as 'a release table'."""
    try:
        with open(path, "rb") as stream:
            data = stream.read(most_megabytes * 10**6 + 1)
    except OSError as error:
        raise InputError(f"Cannot read {what} {path}: {error.strerror}. Check the path.") from None
    check_megabytes(path, len(data), what, most_megabytes)
    return data


def read_text(path: str | Path, what: str, most_megabytes: int) -> str:
    return decode(read_bytes(path, what, most_megabytes), path, what)


def decode(data: bytes, path: str | Path, what: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), "utf-8")
    # UTF-16 without a mark shows by the zero byte beside each ASCII letter.
    if encoding == "utf-8" and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    # Padding, and the end-of-file character of DOS.
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path} is not text. Save {what} as plain text (a sheet as CSV).")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def tidy(text: str) -> str:
    """Text without the odd spaces, dashes and full-width digits that word processors put in."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(PLAIN)
    return text.strip()


def as_key(name: str) -> str:
    """A name in lower case, with one underscore between words."""
    return re.sub(r"[\s_-]+", "_", tidy(name).lower()).strip("_")


def may_group_thousands(text: str, mark: str) -> bool:
    """Whether `mark` could be a thousands separator in this number, as in 1,234."""
    return re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:{re.escape(mark)}\d{{3}})+", text) is not None


def as_ranges(numbers: Iterable[int]) -> str:
    """Rising numbers in few words, such as "0, 2, 3, 5-9"."""
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    words = []
    for run in runs:
        if len(run) > 2:
            words.append(f"{run[0]}-{run[-1]}")
        else:
            words += map(str, run)
    return ", ".join(words)
