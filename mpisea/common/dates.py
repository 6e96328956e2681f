"""Dates in the spellings that people and spreadsheets use."""

import contextlib
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np

EPOCH = datetime(1970, 1, 1)
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
DAY_AND_MONTH = re.compile(r"(\d{1,2})[/.-] ?(\d{1,2})[/.-] ?\d{2,4}(?!\d)")


def day_first(texts: Sequence[str]) -> bool:
    """Whether dates such as 01/02/2006 put the day first. Raises ValueError if none shows it."""
    pairs = [(int(m[1]), int(m[2]), text) for text in texts if (m := DAY_AND_MONTH.match(text))]
    if any(max(a, b) > 12 for a, b, _ in pairs):
        return any(a > 12 for a, _, _ in pairs)
    for a, b, text in pairs:
        if a != b:
            raise ValueError(f"'{text}' may have the day or the month first. Write it year first.")
    return False


def parse_date(text: str, day_is_first: bool | None = None) -> datetime:
    """A date and time in UTC, without a zone."""
    if re.fullmatch(r"\d{5}([.,]\d+)?", text):
        return SPREADSHEET_EPOCH + timedelta(days=float(text.replace(",", ".")))
    if re.fullmatch(r"\d{9,10}", text):
        return EPOCH + timedelta(seconds=int(text))
    found = None
    with contextlib.suppress(ValueError):
        found = datetime.fromisoformat(text)
    if found is None:
        from dateutil import parser

        first = day_first([text]) if day_is_first is None else day_is_first
        first = first and DAY_AND_MONTH.match(text) is not None
        # A part that the text leaves out would come from the default, so two defaults show it.
        with contextlib.suppress(ValueError, OverflowError):
            a, b = (parser.parse(text, dayfirst=first, default=datetime(k, k, k)) for k in (1, 3))
            found = a if a == b else None
    if found is None:
        raise ValueError(f"'{text}' is not a date. Write it as 2006-04-01 12:00.")
    return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found


def as_seconds(texts: Sequence[str]) -> np.ndarray:
    """Seconds since 1970; NaN for an empty text."""
    first = day_first(texts)
    known = {text: (parse_date(text, first) - EPOCH).total_seconds() for text in set(texts) if text}
    return np.array([known.get(text, np.nan) for text in texts])
