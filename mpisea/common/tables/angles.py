"""Which way a table's angles count, from where, and which of them cannot be true."""

import itertools
import math
import re

import numpy as np

from mpisea.common.constants import HOUR
from mpisea.common.tables.floe_columns import FloeColumns
from mpisea.common.tables.table import Column
from mpisea.common.text import as_key

COMPASS_WORDS = {"heading", "compass", "bearing", "azimuth"}
COMPASS_UNITS = re.compile(r"(deg|degrees?|°) ?(true|t|n(?! of))\b|\b(from|of) (true )?n(orth)?\b")
"""Matches 'deg true', 'degT', '°N', 'from north' and 'E of N', but not 'deg N of E'."""
COMPASS_STANDARD_NAMES = ("platform_orientation", "platform_heading")
SENSES = ("cw", "ccw")
IS_POSITIVE = {"positive": True, "pos": True, "+": True, "negative": False, "neg": False}
LEAP = math.pi / 2
"""A compass that changes by more between two rows has leapt. Ice needs many hours for that."""
LEAP_WITHIN = 6 * HOUR
"""No floe turns by `LEAP` and back within this time (s)."""
FULL_TURN = math.radians(360.5)
"""A compass reads no more than this, even after rounding, unless it counts its turns."""


def shorter_way(turn: np.ndarray, period: float) -> np.ndarray:
    """Wrap a turn into the range from -period/2 to period/2."""
    return (turn + period / 2) % period - period / 2


def heading_words(heading: str) -> list[str]:
    """The words and plus signs of a heading, with 'cw' and 'ccw' for every spelling of those."""
    text = as_key(heading.replace("+ve", "+").replace("-ve", " negative"))
    text = re.sub(r"(counter|anti)_?clockwise|(?<![a-z])w(est)?_of_(true_)?n(orth)?", "ccw", text)
    short = {"clockwise": "cw", "counter": "ccw", "anti": "ccw"}
    return [short.get(word, word) for word in re.findall("[a-z]+|[+]", text) if word != "is"]


def is_compass(columns: FloeColumns, column: Column) -> bool:
    """Whether a column's heading or standard name says that it counts from north."""
    if columns.table.described.get(column.index) in COMPASS_STANDARD_NAMES:
        return True
    has_unit = COMPASS_UNITS.search(column.heading.lower().replace("_", " "))
    return bool(has_unit or COMPASS_WORDS.intersection(heading_words(column.heading)))


def _sense_of_clause(clause: str) -> bool | None:
    """Whether some words say that clockwise is positive; None if they do not say.

    The first sense that has a sign beside it decides, as in 'cw negative ccw positive'.
    """
    words = heading_words(clause)
    for pair in itertools.pairwise(words):
        for way, sign in (pair, pair[::-1]):
            if way in SENSES and sign in IS_POSITIVE:
                return (way == "cw") == IS_POSITIVE[sign]
    named = set(words).intersection(SENSES)
    return named == {"cw"} if len(named) == 1 else None


def sense(columns: FloeColumns, column: Column) -> tuple[bool, str]:
    """Whether a column counts clockwise, and the reason to think so."""
    words = heading_words(column.heading)
    if columns.options.clockwise or columns.options.counterclockwise:
        return columns.options.clockwise, "as given"
    named = set(map(_sense_of_clause, re.split(r"[][(),;:]", column.heading))) - {None}
    if len(named) == 1:
        return True in named, "as its name says"
    if is_compass(columns, column):
        return True, "as a compass is (else give --counterclockwise)"
    if columns.layout.name:
        return columns.layout.is_pairs and "orientation" not in words, "as in all such tables"
    return False, "by convention (else give --clockwise)"


def false_readings(floe: np.ndarray, time: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Which of a compass's readings (rad), in track order, are marks such as 511, or spikes."""
    is_step = np.diff(floe) == 0
    change = np.diff(angle)
    is_beyond = abs(angle) > FULL_TURN
    is_false = np.zeros(angle.size, bool)
    # A fault has one code. A compass that counts on past 360° has many values, or small steps.
    if np.unique(angle[is_beyond]).size == 1:
        is_small = is_step & (change != 0) & (abs(change) <= LEAP)
        is_reached = np.isin(angle, [angle[:-1][is_small], angle[1:][is_small]])
        is_false = is_beyond & ~is_reached
    is_leap = is_step & (abs(shorter_way(change, 2 * math.pi)) > LEAP)
    comes_back = abs(shorter_way(angle[2:] - angle[:-2], 2 * math.pi)) < LEAP / 2
    is_brief = time[2:] - time[:-2] <= LEAP_WITHIN
    is_false[1:-1] |= is_leap[:-1] & is_leap[1:] & comes_back & is_brief
    return is_false
