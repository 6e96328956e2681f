"""Puts the snapshots of several files in order, and chooses those that a run needs."""

import dataclasses
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY, HOUR
from mpisea.common.errors import InputError
from mpisea.readers.calendars import Date, read_date
from mpisea.readers.clocks import read_clock, time_dimensions
from mpisea.readers.files import Variable
from mpisea.readers.notes import NO_NOTES, Notes
from mpisea.readers.release_times import NO_GAPS, SAME_TIME, lie_within
from mpisea.readers.request import Request

LEAST_HOLE = 1.5 * DAY
HOLE_OVER_USUAL = 10.0
"""A hole outlasts the weather (s), and is ten times the usual step. An instrument that reports
unevenly, or a table of a few rows written by hand, stays within one of the two."""
INDEX_DIGITS = 8
"""A whole number of fewer characters is an index. With so many it is a date, such as 20200301."""
EVEN_STEPS = 0.12
"""Steps within this share of the usual one are even. Months differ by up to 11 %."""
GAP_OVER_USUAL = 1.5
"""One missing snapshot doubles a step of an even series, and this factor is halfway to that."""


class Record(NamedTuple):
    """Where one snapshot of one variable is kept."""

    variable: Variable
    where: dict[str, int]


@dataclass(frozen=True)
class Timeline:
    """When the snapshots of some files or of a table are."""

    label: str
    count: int
    seconds: np.ndarray | None
    """Ascending, from `origin` if there is one. None if the files do not say."""
    origin: Date | None
    notes: Notes = NO_NOTES
    is_moved: bool = False
    """Whether a snapshot is not at its time stamp, as a mean or a forecast may not be."""

    def name(self, index: int) -> str:
        """A snapshot, for messages."""
        if self.origin is None or self.seconds is None:
            return f"snapshot {index}"
        return f"snapshot {index} ({self.origin.after(self.seconds[index])})"


@dataclass(frozen=True)
class Span:
    """The snapshots that a run needs."""

    indices: range
    times: np.ndarray
    """Seconds from the release. The first is 0, even if its snapshot is earlier."""
    start: Date | None
    """The date of the release, or of the one snapshot of a frozen field."""
    blend: float = 0.0
    """How far the release lies from the first snapshot toward the second, from 0 to 1."""
    gaps: np.ndarray = dataclasses.field(default_factory=NO_GAPS.copy)
    """The `times` before and after each, on (gap, 2). Only a run with release times has any."""

    def describe(self) -> str:
        if len(self.indices) == 1:
            return "one snapshot" + (f", of {self.start}" if self.start else ", with no date")
        count = f"{len(self.indices)} snapshots"
        if self.start is None:
            return f"{count} over {self.times[-1] / DAY:.4g} days, with no dates"
        end = self.start.after(self.times[-1])
        return f"{count} from {self.start} to {end} ({self.start.calendar} calendar)"


def _records_of(pieces: list[Variable], label: str) -> tuple[list[Record], Timeline]:
    """One variable's snapshots in all its files, in the order of the files."""
    records = []
    clocks = []
    for piece in pieces:
        dimensions = time_dimensions(piece)
        indices = list(np.ndindex(*(piece.sizes[name] for name in dimensions)))
        records += [Record(piece, dict(zip(dimensions, at, strict=True))) for at in indices]
        if indices:
            clocks.append(read_clock(piece))
    if not records:
        raise InputError(f"{label} has no snapshots: its writer may have stopped. Write it again.")
    known = [clock for clock in clocks if clock is not None]
    if not known:
        return records, Timeline(label, len(records), None, None)
    origin = known[0].origin
    parts = []
    for clock in known:
        if len(known) < len(clocks) or _calendar_of(clock.origin) != _calendar_of(origin):
            raise InputError(
                f"{label}: the files differ in calendar, or some lack dates. Mend them."
            )
        shift = origin.seconds_to(clock.origin) if origin and clock.origin else 0.0
        parts.append(clock.seconds + shift)
    notes = sum((clock.notes for clock in known), NO_NOTES)
    is_moved = any(clock.is_moved for clock in known)
    return records, Timeline(label, len(records), np.concatenate(parts), origin, notes, is_moved)


def _calendar_of(date: Date | None) -> str | None:
    """Its calendar's name. The two Gregorian ones name each day since 1582 alike."""
    return date.calendar.replace("proleptic_gregorian", "standard") if date else None


def join(
    series: dict[str, list[Variable]], label: str, request: Request
) -> tuple[list[dict[str, list[Record]]], Timeline]:
    """The snapshots that all the variables have, in order of time.

    Each holds, by kind, its record: more than one where files repeat a time.
    """
    found = {kind: _records_of(pieces, label) for kind, pieces in series.items()}
    first = next(iter(found.values()))[1]
    lines = [line for _, line in found.values()]
    is_unset = first.seconds is not None and first.count > 1 and not np.ptp(first.seconds)
    if any(line.seconds is None for line in lines) or (is_unset and request.snapshot_hours):
        if len({line.count for line in lines}) > 1:
            raise InputError(f"{label}: u and v differ in their number of snapshots. Check them.")
        rows = [{kind: [found[kind][0][k]] for kind in found} for k in range(first.count)]
        return rows, Timeline(label, first.count, None, None)
    by_time: dict[int, dict[str, list[Record]]] = {}
    exact: dict[int, float] = {}
    for kind, (records, line) in found.items():
        assert line.seconds is not None
        if _calendar_of(line.origin) != _calendar_of(first.origin):
            raise InputError(f"{label}: u and v differ in their calendars. Mend the files.")
        shift = first.origin.seconds_to(line.origin) if first.origin and line.origin else 0.0
        for record, time in zip(records, line.seconds + shift, strict=True):
            key = round(time / SAME_TIME)
            exact.setdefault(key, time)
            by_time.setdefault(key, {}).setdefault(kind, []).append(record)
    keys = sorted(key for key, row in by_time.items() if len(row) == len(found))
    if not keys:
        raise InputError(f"{label}: u and v have no time in common. Give files of the same dates.")
    seconds = np.array([exact[key] for key in keys])
    return [by_time[key] for key in keys], dataclasses.replace(
        first, count=len(keys), seconds=seconds
    )


def is_index(given: str) -> bool:
    """Whether a time that the user gave is an index, and no date."""
    return given.lstrip("-").isdecimal() and len(given) < INDEX_DIGITS


def _checked_index(given: str, line: Timeline) -> int:
    """The index from 0 of a snapshot that the user named by its index, which may be negative."""
    if not -line.count <= int(given) < line.count:
        raise InputError(f"{line.label} has no snapshot {given}. Choose 0 to {line.count - 1}.")
    return int(given) % line.count


def _seconds_at(given: str, line: Timeline, seconds: np.ndarray, reach: float) -> float:
    """The place on the time axis of a date, which must be within `reach` (s) of the snapshots."""
    if line.origin is None:
        raise InputError(f"{line.label} has no dates. Give the time as an index from 0.")
    wanted = line.origin.seconds_to(read_date(given, line.origin.calendar))
    if not seconds[0] - reach <= wanted <= seconds[-1] + reach:
        first = line.origin.after(seconds[0])
        last = line.origin.after(seconds[-1])
        raise InputError(
            f"{line.label} runs from {first} to {last}, which leaves out {given}. "
            "Choose a time in that span, with --start-time or --time."
        )
    return wanted


def _freeze(line: Timeline, given: str) -> Span:
    """The one snapshot that an index names, or the nearest to a date."""
    seconds = np.zeros(line.count) if line.seconds is None else line.seconds
    if is_index(given):
        index = _checked_index(given, line)
    else:
        reach = float(np.median(np.diff(seconds))) / 2 if line.count > 1 else DAY
        index = int(abs(seconds - _seconds_at(given, line, seconds, reach)).argmin())
    date = line.origin.after(seconds[index]) if line.origin else None
    return Span(range(index, index + 1), np.zeros(1), date)


def _usual_step(steps: np.ndarray) -> float:
    """The lower median, so that of two steps the longer may be a gap."""
    return float(np.sort(steps)[(steps.size - 1) // 2])


def is_hole(steps: np.ndarray) -> np.ndarray:
    """Which steps (s) are far too long for a measured series, however uneven it is."""
    usual = _usual_step(steps)
    return steps > max(LEAST_HOLE, HOLE_OVER_USUAL * usual)


def _long_steps(seconds: np.ndarray, request: Request) -> np.ndarray:
    """Which steps between snapshots are gaps: by default, those that break an even series."""
    steps = np.diff(seconds)
    if request.longest_gap_hours:
        return steps > request.longest_gap_hours * HOUR + SAME_TIME
    # A forecast's steps lengthen for good. After a gap they are short again.
    later = np.minimum.accumulate(steps[:0:-1])[::-1]
    around = np.append(later, steps[-2:][0])
    usual = _usual_step(steps)
    is_even = np.count_nonzero(abs(steps / usual - 1) < EVEN_STEPS) >= max(2, steps.size / 2)
    too_long = is_even & (steps > GAP_OVER_USUAL * np.maximum(around, usual))
    if request.is_table or request.releases:
        too_long |= is_hole(steps)
    return too_long


def _find_gaps(line: Timeline, seconds: np.ndarray, indices: range, request: Request) -> np.ndarray:
    """The `seconds` round each gap, on (gap, 2). They are refused if all floes would meet them."""
    if request.is_field and not (line.origin or request.longest_gap_hours):
        return NO_GAPS
    before = np.intersect1d(np.flatnonzero(_long_steps(seconds, request)), indices[:-1])
    gaps = np.column_stack([seconds[before], seconds[before + 1]])
    if before.size and not request.releases:
        raise InputError(
            f"{line.label} has a gap of {np.ptp(gaps[0]) / HOUR:g} hours after "
            f"{line.name(before[0])}. Add what is missing, or bridge it with --longest-gap-hours."
        )
    return gaps


def _with_releases(
    line: Timeline, seconds: np.ndarray, start: float, request: Request
) -> tuple[float, float]:
    """The run's start on the time axis, and its days, for the releases that the series holds.

    `start` is that of a run without release times. Dates put it off until the first release.
    """
    releases = request.releases
    days = request.days
    assert releases and days
    releases.check_dated(line.origin, line.label)
    moments = releases.since(line.origin) + (0 if releases.are_dates else start)
    held = moments[lie_within(moments, days * DAY, start, seconds[-1])]
    if not held.size:
        span = f"lasts {(seconds[-1] - start) / DAY:g} days"
        if line.origin:
            span = f"runs from {line.origin.after(start)} to {line.origin.after(seconds[-1])}"
        raise InputError(
            f"{line.label} {span}, which holds no release of {releases.label} for --days {days:g}. "
            "Shorten the run, or give a series of the releases' time."
        )
    if releases.are_dates and not request.start_time:
        start = held.min()
    return start, (held.max() - start) / DAY + days


def choose_span(line: Timeline, request: Request) -> Span:
    """The snapshots from the release to the end of the run, or the one of a frozen field."""
    if line.count == 1 or request.time is not None or request.days is None:
        own_start = None if request.has_wind or not request.is_field else request.start_time
        return _freeze(line, request.time or own_start or "0")
    seconds = line.seconds
    if request.snapshot_hours:
        seconds = np.arange(line.count) * request.snapshot_hours * HOUR
        seconds += 0.0 if line.seconds is None else line.seconds[0]
    elif seconds is None:
        raise InputError(
            f"{line.label} does not say how far apart its snapshots are. "
            + (
                "Give its time axis a unit."
                if not request.is_field
                else "Give --snapshot-hours, or freeze the ocean at one of them with --time."
            )
        )
    given = request.start_time or "0"
    if is_index(given):
        release = seconds[_checked_index(given, line)]
    else:
        release = _seconds_at(given, line, seconds, SAME_TIME)
    days = request.days
    if request.releases:
        release, days = _with_releases(line, seconds, release, request)
    times = seconds - release
    first = int(np.searchsorted(times, SAME_TIME, "right")) - 1
    last = int(np.searchsorted(times, days * DAY - SAME_TIME))
    if last == times.size:
        until = f", until {line.origin.after(seconds[-1])}" if line.origin else ""
        raise InputError(
            f"{line.label} lasts {times[-1] / DAY:g} days, less than --days {request.days:g}"
            f"{until}. Shorten the run, or give a longer series"
            + (", or freeze the ocean with --time." if request.is_field else ".")
        )
    indices = range(first, last + 1)
    gaps = _find_gaps(line, seconds, indices, request) - release
    blend = -times[first] / (times[first + 1] - times[first]) if times[first] < -SAME_TIME else 0.0
    start = line.origin.after(release) if line.origin else None
    return Span(indices, np.r_[0.0, times[first + 1 : last + 1]], start, float(blend), gaps)
