"""When floes that have their own release times start, and which of them a series can carry."""

from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.readers.calendars import GREGORIAN, UNIX_EPOCH, Date

SAME_TIME = 1e-3
"""Times closer than this (s) are one time."""
NO_GAPS = np.zeros((0, 2))


class ReleaseTimes(NamedTuple):
    """The time at which each floe of a table is released."""

    seconds: np.ndarray
    """The times since 1970 in UTC if `are_dates`, else since the run's start."""
    are_dates: bool
    label: str
    """What messages call their table."""
    notes: tuple[str, ...] = ()
    """What was assumed in reading them."""

    def first_date(self) -> Date | None:
        return UNIX_EPOCH.after(self.seconds.min()) if self.are_dates else None

    def since(self, origin: Date | None) -> np.ndarray:
        """The seconds from `origin` to each date, with NaN for one that its calendar lacks.

        Durations are returned as they are.
        """
        if not self.are_dates or origin is None:
            return self.seconds
        if origin.calendar in GREGORIAN:
            return self.seconds + origin.seconds_to(UNIX_EPOCH._replace(calendar=origin.calendar))
        days, which = np.unique(self.seconds // DAY, return_inverse=True)
        midnights = np.array([_midnight_since(origin, day) for day in days])
        return midnights[which] + self.seconds % DAY

    def check_dated(self, origin: Date | None, label: str) -> None:
        """Refuse dates against a series, called `label`, that has none."""
        if self.are_dates and origin is None:
            raise InputError(
                f"{self.label} has dates, but {label} has none to match them with. Give it dates, "
                "or give the releases as durations from its start."
            )


def _midnight_since(origin: Date, day: float) -> float:
    """Seconds from `origin` to the day of its calendar that is named as `day` since 1970 is."""
    try:
        return origin.seconds_to(Date(UNIX_EPOCH.after(day * DAY).text, origin.calendar))
    except ValueError:
        return np.nan


def lie_within(starts: np.ndarray, duration: float, first: float, last: float) -> np.ndarray:
    """Which tracks of that `duration` lie between the times `first` and `last` (s)."""
    return (starts >= first - SAME_TIME) & (starts + duration <= last + SAME_TIME)


def meet_gaps(starts: np.ndarray, duration: float, gaps: np.ndarray) -> np.ndarray:
    """Which tracks of that `duration` (s) overlap one of the ascending `gaps`, on (gap, 2)."""
    begun = np.searchsorted(gaps[:, 0], starts + duration - SAME_TIME)
    over = np.searchsorted(gaps[:, 1], starts + SAME_TIME)
    return begun > over
