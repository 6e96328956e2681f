"""Dates in any CF calendar, and time axes in any CF unit."""

import math
import re
import warnings
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.dates import parse_date
from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.files import Variable

CALENDAR_NAMES = {
    "": "standard",
    "gregorian": "standard",
    "gregorian_proleptic": "proleptic_gregorian",
    "utc": "standard",
    "tai": "standard",
    "365_day": "noleap",
    "365_days": "noleap",
    "365": "noleap",
    "no_leap": "noleap",
    "366_day": "all_leap",
    "360": "360_day",
    "thirty_day_months": "360_day",
}
"""CF's name for each other spelling of a calendar."""
GREGORIAN = ("standard", "proleptic_gregorian")
"""The calendars in which every date that is written as text exists."""
MONTHS_IN = {"month": 1, "year": 12, "yr": 12}
ISO_DATE = re.compile(r"\d{4}-\d\d?-\d\d?(?!\d)")
LONGEST_TIME = 1e13
"""A time beyond this (s), about 300,000 years, is a fill value or a wrong unit."""


class Date(NamedTuple):
    """A moment in UTC. It is plain text, so that ranks need no calendar library to hold it."""

    text: str
    """The date and the time, written as 2020-02-30 12:00:00."""
    calendar: str
    """The calendar's name in CF."""

    @classmethod
    def of(cls, moment: Any) -> "Date":
        return cls(moment.isoformat(" "), moment.calendar)

    @property
    def cf_units(self) -> str:
        """The CF unit of seconds from this date."""
        return f"seconds since {self.text}"

    def moment(self) -> Any:
        """The date as a `cftime.datetime`. Raises ValueError if the calendar lacks the day."""
        import cftime

        has_year_zero = True if re.match(r"0+-", self.text) else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cftime.CFWarning)
            return cftime.num2date(0, self.cf_units, self.calendar, has_year_zero=has_year_zero)

    def after(self, seconds: float) -> "Date":
        """The date so many seconds later, to a millisecond."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # cftime's, about the year 0.
            return Date.of(self.moment() + timedelta(seconds=round(float(seconds), 3)))

    def seconds_to(self, other: "Date") -> float:
        """How much later a date of the same calendar is."""
        first = self.moment()
        second = other.moment()
        clock = [
            timedelta(0, at.second, at.microsecond, 0, at.minute, at.hour) for at in (first, second)
        ]
        days = second.toordinal() - first.toordinal()
        return days * DAY + (clock[1] - clock[0]).total_seconds()

    def __str__(self) -> str:
        return self.text.removesuffix(":00")


UNIX_EPOCH = Date("1970-01-01 00:00:00", "standard")


def read_date(text: str, calendar: str) -> Date:
    """A date as a user writes it, which may be one that only this calendar has."""
    try:
        text = text.strip()
        iso = _full_date(text) if ISO_DATE.match(text) else parse_date(text).isoformat(" ")
        return Date.of(Date(iso, calendar).moment())
    except ValueError as error:
        raise InputError(
            f"The time '{text}' cannot be used in the {calendar} calendar: {error}"
        ) from None


def _months_later(origin: Any, months: float) -> float:
    """Seconds from `origin` to so many calendar months later. A fraction is of its own month."""
    whole = math.floor(months)
    year, month = divmod(origin.year * 12 + origin.month - 1 + whole, 12)
    first = origin.replace(year=year, month=month + 1, day=1)
    days = origin.day - 1 + (months - whole) * first.daysinmonth
    return float((first - origin).total_seconds() + days * DAY)


def read_time_axis(
    variable: Variable, numbers: np.ndarray | None = None
) -> tuple[np.ndarray, Date | None] | None:
    """A variable's values in seconds, and the date that they count from if it names one.

    None if its unit is no unit of time, or if its only value is missing. Other `numbers` in its
    unit, such as its bounds, may take the place of its values.
    """
    numbers = variable.flat() if numbers is None else numbers
    if numbers.size == 1 and np.isnan(numbers[0]):
        return None
    unit, *since = re.split(r"\s+(?:since|after|from)\s+", variable.unit, maxsplit=1, flags=re.I)
    calendar = variable.text("calendar", "calendar_type").lower()
    calendar = CALENDAR_NAMES.get(calendar, calendar)
    months = MONTHS_IN.get(unit.lower().removesuffix("s"))
    size = cf.unit_size(unit, "s") if unit else None
    if not np.isfinite(numbers).all():
        raise InputError(f"{variable.file.label}: '{variable.name}' has missing times. Mend it.")
    if variable.text("month_lengths"):
        raise InputError(
            f"{variable.file.label} defines its own calendar by month_lengths, which cannot be "
            "read. Give its times in a named calendar, or in days with no date."
        )
    try:
        # CDO's absolute time axis writes noon of 1 March 2020 as 20200301.5.
        if unit == "day as %Y%m%d.%f":
            days = [f"{n // 10000:04.0f}-{n // 100 % 100:.0f}-{n % 100 // 1:.0f}" for n in numbers]
            origin = Date.of(Date(days[0], calendar).moment())
            whole = np.array([origin.seconds_to(Date(day, calendar)) for day in days])
            return whole + numbers % 1 * DAY, origin
        if size is None:
            return None
        if not since or calendar == "none":
            return numbers * size, None
        origin = Date.of(Date(_full_date(since[0]), calendar).moment())
        if abs(numbers).max() * size > LONGEST_TIME:
            raise ValueError(f"it holds {abs(numbers).max():g}")
        if months:
            return np.array([_months_later(origin.moment(), n * months) for n in numbers]), origin
        return numbers * size, origin
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{variable.file.label}: the dates of '{variable.name}' ('{variable.unit}', calendar "
            f"'{calendar}') cannot be read ({error}). Mend its attributes."
        ) from None


def _full_date(text: str) -> str:
    """A reference date in the one form of which cftime reads every part."""
    parts = re.fullmatch(
        r"(-?\d+)(?:-(\d+)(?:-(\d+))?)?(?:[ T]+(\d+)(?::(\d+)(?::([\d.]+))?)?)?"
        r" *(?:Z|UTC|GMT)? *(?:([-+]?)(\d\d?):?(\d\d)?)?",
        text.strip(),
    )
    if not parts or len(parts[1]) > 5:
        return parse_date(text).isoformat(" ")
    year, month, day, hour, minute, second, sign, zone_hours, zone_minutes = parts.groups()
    zone = f" {sign or '+'}{zone_hours:0>2}:{zone_minutes or '00'}" if zone_hours else ""
    return f"{year}-{month or 1}-{day or 1} {hour or 0}:{minute or 0}:{second or 0}{zone}"
