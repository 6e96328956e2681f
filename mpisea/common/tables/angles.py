"""Which way a table's angles count, from where, and which of them cannot be true."""

import math
import re

import numpy as np

from mpisea.common.constants import HOUR
from mpisea.common.tables.floe_columns import FloeColumns
from mpisea.common.tables.table import Column
from mpisea.common.text import as_key

COMPASS_WORDS = {"heading", "compass", "bearing", "azimuth"}
COMPASS_UNITS = re.compile(r"(deg|degrees?|°) ?(true|t|n)\b|\b(from|of) (true )?n(orth)?\b")
"""Matches 'deg true', 'degT', '°N', 'from north' and 'E of N'."""
COMPASS_STANDARD_NAMES = ("platform_orientation", "platform_heading")
NEGATIVE_WORDS = {"negative", "neg", "minus"}
LEAP = math.pi / 2
"""A compass that changes by more between two rows has leapt. Ice needs many hours for that."""
LEAP_WITHIN = 6 * HOUR
"""No floe turns by `LEAP` and back within this time (s)."""
LEAST_WRAPPED = 0.75
"""A compass whose readings are within one turn so often starts anew at 360°."""


def shorter_way(turn: np.ndarray, period: float) -> np.ndarray:
    """Wrap a turn into the range from -period/2 to period/2."""
    return (turn + period / 2) % period - period / 2


def heading_words(column: Column) -> list[str]:
    """The words of a heading, with 'cw' and 'ccw' for every spelling of those."""
    text = re.sub(r"(counter|anti)_?clockwise", "ccw", as_key(column.heading))
    short = {"clockwise": "cw", "counter": "ccw", "anti": "ccw"}
    return [short.get(word, word) for word in re.findall("[a-z]+", text)]


def is_compass(columns: FloeColumns, column: Column) -> bool:
    """Whether a column's heading or standard name says that it counts from north."""
    if columns.table.described.get(column.index) in COMPASS_STANDARD_NAMES:
        return True
    has_unit = COMPASS_UNITS.search(column.heading.lower().replace("_", " "))
    return bool(has_unit or COMPASS_WORDS.intersection(heading_words(column)))


def _named_sense(words: list[str]) -> bool | None:
    """Whether a heading says that clockwise is positive; None if it does not say.

    Of two senses, as in 'cw negative, ccw positive', the first goes with the first sign.
    """
    senses = [word for word in words if word in ("cw", "ccw")]
    signs = [word for word in words if word in {*NEGATIVE_WORDS, "positive", "pos", "plus"}]
    if not senses or (len(set(senses)) > 1 and len(signs) != len(senses)):
        return None
    is_negative = bool(signs) and signs[0] in NEGATIVE_WORDS
    return (senses[0] == "cw") != is_negative


def sense(columns: FloeColumns, column: Column) -> tuple[bool, str]:
    """Whether a column counts clockwise, and the reason to think so."""
    words = heading_words(column)
    if columns.options.clockwise or columns.options.counterclockwise:
        return columns.options.clockwise, "as given"
    named = _named_sense(words)
    if named is not None:
        return named, "as its name says"
    if is_compass(columns, column):
        return True, "as a compass is (else give --counterclockwise)"
    if columns.layout.name:
        return columns.layout.is_pairs and "orientation" not in words, "as in all such tables"
    return False, "by convention (else give --clockwise)"


def false_readings(floe: np.ndarray, time: np.ndarray, angle: np.ndarray) -> np.ndarray:
    """Which of a compass's readings (rad), in track order, are marks such as 511, or spikes."""
    is_step = np.diff(floe) == 0
    change = np.diff(angle)
    is_beyond = abs(angle) > 2 * math.pi
    is_false = np.zeros(angle.size, bool)
    if np.count_nonzero(~is_beyond) >= LEAST_WRAPPED * angle.size:
        # A compass that counts on past 360° gets there by small steps.
        is_small = is_step & (change != 0) & (abs(change) <= LEAP)
        is_reached = np.isin(angle, [angle[:-1][is_small], angle[1:][is_small]])
        is_false = is_beyond & ~is_reached
    is_leap = is_step & (abs(shorter_way(change, 2 * math.pi)) > LEAP)
    comes_back = abs(shorter_way(angle[2:] - angle[:-2], 2 * math.pi)) < LEAP / 2
    is_brief = time[2:] - time[:-2] <= LEAP_WITHIN
    is_false[1:-1] |= is_leap[:-1] & is_leap[1:] & comes_back & is_brief
    return is_false
