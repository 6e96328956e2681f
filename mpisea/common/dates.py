"""Dates in the spellings that people and spreadsheets use."""

import contextlib
import functools
import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1)
DAY_COUNTS = (
    (10_000, 100_000, 25_569),  # A spreadsheet's serial numbers.
    (712_000, 750_000, 719_529),  # MATLAB's datenum.
    (2_430_000, 2_470_000, 2_440_587.5),  # Julian dates.
)
"""Ways to count days: the range in which a number is taken for one, and its count at `EPOCH`."""
UNIX_SECONDS = (1e8, 1e10)
"""A number in this range is taken for seconds since `EPOCH`: from 1973 to 2286. Smaller numbers
could be YYYYMMDD."""
PACKED_DATE_AND_TIME = re.compile(r"((?:19|20)\d{6})((?:\d\d){1,3})")
"""YYYYMMDDHH, with or without minutes and seconds."""
DAY_AND_MONTH = re.compile(r"(\d{1,2})[/.-] ?(\d{1,2})[/.-] ?\d{2,4}(?!\d)")
SHORT_DATE = re.compile(r"(\d\d)[/.-](\d\d)[/.-](\d\d)(?!\d)")
ZONES = dict.fromkeys(("UTC", "UT", "TU", "GMT", "WET", "GPS"), 0)
ZONES |= {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "NZST": 12, "NZDT": 13}
ZONES |= {"AKST": -9, "AKDT": -8, "PST": -8, "PDT": -7, "MST": -7, "MDT": -6, "EST": -5, "EDT": -4}
"""Hours ahead of UTC. CST, IST and the like are left out, as each names several zones."""
OFFSET = re.compile(
    r"(?:(?<![a-z])(?:UTC?|GMT) ?|(?<=[(\[]))([-+]) ?(1[0-4]|0?\d)(?::?([0-5]\d)|(\.\d+))?(?!\d)",
    re.IGNORECASE,
)
"""A zone such as UTC+2, GMT-08:00, UTC+5.5 or (+02:00)."""
FEWEST_YEARS = 3
"""Dates that pass through fewer years are no sign that the day was taken for the year."""


def _minutes_of(offset: re.Match[str]) -> int:
    """How far ahead of UTC a match of `OFFSET` is."""
    sign, hours, minutes, fraction = offset.groups()
    size = round(60 * (int(hours) + float(fraction or 0))) + int(minutes or 0)
    return size if sign == "+" else -size


def _as_iso_offset(offset: re.Match[str]) -> str:
    return " {}{:02}:{:02}".format(offset[1], *divmod(abs(_minutes_of(offset)), 60))


def zones_named(heading: str) -> set[float]:
    """How many hours ahead of UTC each known zone is that a heading names."""
    found = {_minutes_of(match) / 60 for match in OFFSET.finditer(heading)}
    # In lower case, 'est' is likelier to mean an estimate. A GPS may show any zone's time.
    words = {
        word.upper() for word in re.findall("[A-Za-z]+", OFFSET.sub("", heading)) if word != "est"
    }
    return found | {ZONES[word] for word in words & ZONES.keys() - {"GPS"}}


def day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates such as 01/02/2006 put the day first; None if none of them shows it."""
    matches = filter(None, map(DAY_AND_MONTH.match, texts))
    pairs = [(int(match[1]), int(match[2])) for match in matches]
    days_first = sum(second <= 12 < first for first, second in pairs)
    months_first = sum(first <= 12 < second for first, second in pairs)
    return None if days_first == months_first else days_first > months_first


def may_be_year_first(texts: Iterable[str]) -> bool:
    """Whether dates such as 20-05-01 would pass through more years than days or months."""
    triples = [match.groups() for match in map(SHORT_DATE.match, texts) if match]
    firsts, middles, lasts = ({int(triple[k]) for triple in triples} for k in range(3))
    if len(lasts) < FEWEST_YEARS or len(lasts) <= max(len(firsts), len(middles)):
        return False
    return max(middles) <= 12 and max(firsts | lasts) <= 31


def is_ambiguous(text: str) -> bool:
    """Whether a date would be another one with its day and month swapped."""
    match = DAY_AND_MONTH.match(text)
    if match is None:
        return False
    first, second = int(match[1]), int(match[2])
    return first != second and max(first, second) <= 12


def _number_as_date(number: float) -> datetime | None:
    """The date of a count of days, of YYYYDDD, of YYYYMMDD, or of seconds since 1970."""
    for low, high, at_epoch in DAY_COUNTS:
        if low <= number < high:
            return EPOCH + timedelta(days=number - at_epoch)
    year, day = divmod(number, 1000)
    if 1900 <= year <= 2100:
        date = datetime(int(year), 1, 1) + timedelta(days=day - 1)
        return date if date.year == year else None
    if 19_000_000 <= number < 21_000_000:
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat(str(int(number))) + timedelta(days=number % 1)
    if UNIX_SECONDS[0] <= number < UNIX_SECONDS[1]:
        return datetime.fromtimestamp(number, UTC)
    return None


def _zone_seconds(name: str | None, offset: int | None) -> int | None:
    """For dateutil: the offset of the zone that it found. Raises KeyError for an unknown one."""
    if name is None or (offset is not None and name not in ZONES):
        return offset
    if offset not in (None, ZONES[name] * 3600):  # As in CET+1, whose sign dateutil reverses.
        raise KeyError(name)
    return ZONES[name] * 3600


def _parse_words(text: str, day_is_first: bool | None) -> datetime:
    """A date in any spelling but ISO's."""
    from dateutil import parser

    if day_is_first is None and is_ambiguous(text):
        raise ValueError(f"'{text}' may have the day or the month first. Write it year first.")
    parse = functools.partial(
        parser.parse,
        # dateutil would take UTC+2 for two hours behind, as POSIX does.
        OFFSET.sub(_as_iso_offset, text),
        dayfirst=bool(day_is_first and DAY_AND_MONTH.match(text)),
        tzinfos=_zone_seconds,
    )
    try:
        # A part that the text leaves out would come from the default, so two defaults show it.
        found = parse(default=datetime(1, 1, 1))
        if found == parse(default=datetime(3, 3, 3)):
            return found
    except KeyError as zone:
        raise ValueError(
            f"'{text}' has the unclear time zone {zone}. Write its offset, as in 12:00+08:00."
        ) from None
    except (ValueError, OverflowError):
        pass
    raise ValueError(f"'{text}' is not a date. Write it as 2006-04-01 12:00.")


def _parse_with_zone(text: str, day_is_first: bool | None) -> datetime:
    """A date and time as it is written, with its zone if it has one."""
    if match := PACKED_DATE_AND_TIME.fullmatch(text):
        with contextlib.suppress(ValueError):
            return datetime.fromisoformat("T".join(match.groups()))
    if re.fullmatch(r"[1-9]\d*([.,]\d+)?", text):
        date = _number_as_date(float(text.replace(",", ".")))
        if date:
            return date
    if re.fullmatch(r"\d{6}", text):
        raise ValueError(
            f"'{text}' does not show which digits are the year. Write it as 2006-04-01."
        )
    with contextlib.suppress(ValueError):
        return datetime.fromisoformat(text)
    return _parse_words(text, day_is_first)


def has_zone(text: str) -> bool:
    """Whether a date, or a time of day, is written with its own zone."""
    for spelling in (text, f"1970-01-01 {text}"):
        with contextlib.suppress(ValueError):
            return _parse_with_zone(spelling, day_is_first=True).tzinfo is not None
    return False


def parse_date(text: str, day_is_first: bool | None = None) -> datetime:
    """A date and time in UTC, without a zone."""
    found = _parse_with_zone(text, day_is_first)
    return found.astimezone(UTC).replace(tzinfo=None) if found.tzinfo else found


def as_seconds(text: str, day_is_first: bool | None = None) -> float:
    """A date as seconds since 1970."""
    return (parse_date(text, day_is_first) - EPOCH).total_seconds()
