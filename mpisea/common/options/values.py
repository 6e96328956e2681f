"""Converters from what was typed, or passed in Python, to an option's checked value.

Each raises ValueError with the end of a sentence that begins with the option's name.
"""

import math
import os
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from mpisea.common.errors import suggest
from mpisea.common.text import as_key, may_group_thousands, tidy

MOST_VALUES = 10_000
"""The longest list. It stops a mistyped step in a range from filling the memory."""
TRUE = ("true", "yes", "on", "1")
FALSE = ("false", "no", "off", "0")


@dataclass(frozen=True)
class Number:
    """A finite number from `low` to `high`."""

    low: float = -math.inf
    high: float = math.inf
    whole: bool = False

    def __call__(self, given: Any) -> Any:
        text = tidy(str(given))
        if may_group_thousands(text, ","):
            raise ValueError(f"is ambiguous as '{text}'. Write it without the comma.")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            raise ValueError(f"must be a number, not '{text}'.") from None
        if not math.isfinite(value) or (self.whole and not value.is_integer()):
            raise ValueError(f"must be a {'whole' if self.whole else 'finite'} number, not {text}.")
        if not self.low <= value <= self.high:
            raise ValueError(f"must be from {self.low:g} to {self.high:g}, not {text}.")
        return int(value) if self.whole else value


@dataclass(frozen=True)
class Many:
    """A list of values, in which `first:last:step` stands for an inclusive range."""

    each: Callable[[Any], Any]
    count: int | None = None

    def __call__(self, given: Any) -> tuple:
        values = tuple(self.each(item) for word in words(given) for item in _expand(word))
        if self.count and len(values) != self.count:
            raise ValueError(f"takes {self.count} values, not {len(values)}.")
        if not 1 <= len(values) <= MOST_VALUES:
            raise ValueError(f"takes from 1 to {MOST_VALUES} values, not {len(values)}.")
        return values


class OneOrMany(Many):
    """One value as it is, or a tuple of several.

    A word that is one value stays one, so the comma of 1,5e-3 is a decimal mark. Since it could
    also part two values, a warning says so.
    """

    def __call__(self, given: Any) -> Any:
        found = []
        for item in items(given):
            try:
                found.append(self.each(item))
            except ValueError:
                found += super().__call__(item)
                continue
            if "," in str(item):
                cure = "Use a decimal point, and spaces between values."
                print(f"Warning: '{item}' is read as {found[-1]}. {cure}", file=sys.stderr)
        checked = super().__call__(found)
        return checked[0] if len(checked) == 1 else checked


def items(given: Any) -> list:
    """The members of a list or an array; any other value as a list of one."""
    is_one = isinstance(given, str) or is_in_memory(given) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def words(given: Any) -> list[str]:
    """Split a list's text into words, at spaces, semicolons and commas."""
    found = []
    for item in items(given):
        for word in re.split(r"[\s;]+", tidy(str(item)).strip("[]")):
            if re.fullmatch(r"[-+]?\d+,\d+", word):
                raise ValueError(
                    f"is ambiguous as '{word}'. Use a decimal point, and spaces between values."
                )
            found += [part for part in word.split(",") if part]
    return found


def _expand(word: str) -> list[str]:
    """The values of a range `first:last:step`, exact in decimals; or else just the word."""
    if ":" not in word:
        return [word]
    try:
        first, last, step = (Decimal(part) for part in word.split(":"))
        count = math.floor((last - first) / step) + 1
    except (ValueError, ArithmeticError):
        count = 0
    if not 1 <= count <= MOST_VALUES:
        raise ValueError(
            f"has a bad range, '{word}'. Write first:last:step, for 1 to {MOST_VALUES} values."
        )
    return [str(first + k * step) for k in range(count)]


class Choice:
    """One of some names, in any letter case, and with hyphens or underscores."""

    def __init__(self, *names: str) -> None:
        self.names = {as_key(name): name for name in names}

    def __call__(self, given: Any) -> str:
        if as_key(str(given)) not in self.names:
            names = self.names.values()
            hint = suggest(str(given), names)
            raise ValueError(f"must be one of {', '.join(names)}, not '{given}'.{hint}")
        return self.names[as_key(str(given))]


def switch(given: Any) -> bool:
    """True or false, from any of the usual words."""
    word = str(given).strip().lower()
    if word not in TRUE + FALSE:
        raise ValueError(f"must be true or false, not '{given}'.")
    return word in TRUE


def is_in_memory(given: Any) -> bool:
    """Whether a value is data or code itself, such as a Dataset, DataFrame, dict or function."""
    return isinstance(given, Mapping) or callable(given) or hasattr(given, "columns")


def label(given: Any) -> str:
    """What to call a source in messages and records: its path, or its kind, as <DataFrame>."""
    return f"<{type(given).__name__}>" if is_in_memory(given) else str(given)


def text(given: Any) -> str:
    if is_in_memory(given):
        raise ValueError(f"takes a name, not a {type(given).__name__}.")
    if isinstance(given, list | tuple) or not str(given).strip():
        raise ValueError("takes one value.")
    return str(given)


def path(given: Any) -> str:
    return os.path.expanduser(text(given))


def paths(given: Any) -> tuple[str, ...]:
    return tuple(path(item) for item in items(given))


def path_or_table(given: Any) -> Any:
    """A table's path, or the table itself."""
    return given if is_in_memory(given) else path(given)


def name_or_path(*names: str) -> Callable[[Any], str]:
    """A converter that gives one of `names`, typed in any letter case, or else an absolute path."""
    known = Choice(*names).names

    def convert(given: Any) -> str:
        key = as_key(text(given))
        if key in known:
            return known[key]
        return os.path.abspath(path(given))

    return convert


def metavar(convert: Callable[[Any], Any]) -> str:
    """What stands for a converter's value in `--help`."""
    if isinstance(convert, Many):
        return metavar(convert.each)
    if isinstance(convert, Number):
        return "N" if convert.whole else "X"
    return "FILE" if convert in (path, paths) else "TEXT"
