"""When the snapshots of one variable in one file hold: not always at their time stamps."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.calendars import GREGORIAN, Date, read_date, read_time_axis
from mpisea.readers.files import Variable
from mpisea.readers.notes import NO_NOTES, Notes, assumed, failed_check

SAME_STAMP = 1e-3
"""A stamp within this share of its interval from the middle is the middle, but for rounding."""
SAME_DATE = 120.0
"""Dates this close (s) agree. Minutes in single precision, as WRF counts them, are good to this
for 60 years."""


class Clock(NamedTuple):
    """The times of a variable's snapshots, in the order of `time_dimensions`."""

    seconds: np.ndarray
    origin: Date | None
    notes: Notes = NO_NOTES
    is_moved: bool = False
    """Whether they are not the time stamps."""


def time_dimension(variable: Variable) -> str | None:
    """The longest of a variable's dimensions of time, if it has any."""
    found = [name for name in variable.sizes if cf.dimension_role(variable.file, name) == "time"]
    return max(found, key=lambda name: variable.sizes[name], default=None)


def _is_forecast_start(item: Variable) -> bool:
    """Whether a time is that at which a forecast began. Unidata's NUWG files call it `reftime`."""
    return "reference" in item.standard_name or (item.name == "reftime" and not item.standard_name)


def _time_variable(variable: Variable) -> Variable | None:
    """What gives a variable's time stamps: one along its time dimension, or a single value."""
    dimension = time_dimension(variable)
    file = variable.file
    if dimension:
        found = cf.along(file, dimension)
    else:
        found = [v for v in file.variables.values() if v.is_numeric and not v.long_dimensions]
        found = [v for v in found if v.name in ("time", "valid_time") or v.standard_name == "time"]
    # Prefer valid times to a forecast's start, then dates to durations, then the coordinate.
    return min(
        (item for item in found if item.name == dimension or cf.role_of(item) == "time"),
        key=lambda item: (
            _is_forecast_start(item),
            " since " not in item.unit,
            item.name != dimension,
        ),
        default=None,
    )


def _lead_time(variable: Variable, stamps: Variable | None) -> Variable | None:
    """What must be added to a variable's `stamps`, if these are the starts of forecasts."""
    if stamps is None or not _is_forecast_start(stamps):
        return None
    for item in variable.file.variables.values():
        is_lead = item.standard_name == "forecast_period" or item.name == "step"
        if is_lead and item.is_numeric and item.sizes.keys() <= variable.sizes.keys():
            return item if cf.unit_size(item.unit, "s") else None
    return None


def time_dimensions(variable: Variable) -> tuple[str, ...]:
    """The dimensions along which snapshots lie. Forecasts may have two: their start and lead."""
    dimension = time_dimension(variable)
    lead = _lead_time(variable, _time_variable(variable))
    names = [dimension, *(lead.sizes if lead else ())]
    return tuple(dict.fromkeys(filter(None, names)))


def _with_lead(clock: Clock, variable: Variable, lead: Variable) -> Clock:
    """The times at which forecasts are valid, from those at which they start."""
    dimensions = time_dimensions(variable)
    own = [name for name in dimensions if name in lead.sizes]
    leads = lead.read(own) * cf.factor(lead, "s")
    leads = leads.reshape([lead.sizes.get(name, 1) for name in dimensions])
    first = time_dimension(variable)
    starts = clock.seconds.reshape([-1 if name == first else 1 for name in dimensions])
    if not np.isfinite(leads).all():
        raise InputError(f"{lead.file.label}: '{lead.name}' has missing times. Mend it.")
    return Clock(np.ravel(starts + leads), clock.origin, is_moved=bool(leads.any()))


def _read_bounds(stamps: Variable, origin: Date | None) -> np.ndarray | None:
    """The two ends of each stamp's interval, in seconds from `origin`, if the file has them."""
    bounds = stamps.file.variables.get(stamps.text("bounds"))
    if not bounds or not bounds.is_numeric or list(bounds.sizes.values())[-1:] != [2]:
        return None
    numbers = bounds.flat()
    if numbers.size != 2 * stamps.flat().size or not np.isfinite(numbers).all():
        return None
    # Bounds share the unit and the calendar of their stamps, but xarray may give them their own.
    own_unit = {"units": bounds.unit} if " since " in bounds.unit else {}
    holder = dataclasses.replace(stamps, attributes=stamps.attributes | own_unit)
    try:
        found = read_time_axis(holder, numbers)
    except InputError:  # Such as for NaT, which xarray stores as a huge integer.
        return None
    if found is None:
        return None
    seconds, own_origin = found
    shift = origin.seconds_to(own_origin) if origin and own_origin else 0.0
    return np.sort(seconds.reshape(-1, 2) + shift)


def _assumed_time(variable: Variable, what: str, cure: str) -> Notes:
    """An assumption of when snapshots hold, unless the user has said so with a shift."""
    if variable.shift is not None:
        return NO_NOTES
    return assumed(what, f"Else {cure}, or move an ocean's dates with --shift-hours")


def _at_middles(clock: Clock, variable: Variable, stamps: Variable) -> Clock:
    """A clock on which each mean stands at the middle of its bounds."""
    methods = variable.text("cell_methods").lower()
    method = re.search(
        rf"\b(?:time\w*|{re.escape(stamps.name.lower())}): *(?:\w+: *)*(\w+)", methods
    )
    is_mean = bool(method and method[1] in ("mean", "average"))
    if method and not is_mean:
        return clock
    bounds = _read_bounds(stamps, clock.origin)
    if bounds is not None:
        middles = bounds.mean(axis=1)
        lengths = bounds[:, 1] - bounds[:, 0]
        miss = abs(middles - clock.seconds)
        if (miss <= SAME_STAMP * lengths).all():
            return clock
        if not is_mean:
            what = f"'{variable.name}' holds at its time stamps, not at the middles of their bounds"
            cure = "set its cell_methods to 'time: mean'"
            return clock._replace(notes=_assumed_time(variable, what, cure))
        # Bounds that leave out their own stamps were left behind when those were changed.
        if (miss <= (0.5 + SAME_STAMP) * lengths).all():
            return Clock(middles, clock.origin, is_moved=True)
    if not is_mean:
        return clock
    what = "each mean stands at its time stamp, as no bounds go with that"
    for model in variable.models:
        if model.stamps_means_at_end:
            what += f", though {model.name} stamps a mean at its end"
    cure = f"keep the bounds of '{stamps.name}' in the file"
    return clock._replace(notes=_assumed_time(variable, what, cure))


def _check_order(clock: Clock, stamps: Variable) -> Notes:
    """Warn of times that rise and fall within a file, as when days are joined by their hours."""
    steps = np.diff(clock.seconds)
    if not ((steps > 0).any() and (steps < 0).any()):
        return NO_NOTES
    finding = f"'{stamps.name}' runs both forward and back, and the snapshots are sorted by it"
    cure = "If the file's own order is the true one, mend the times"
    return failed_check(stamps.file.label, finding, cure)


def _counted_clock(variable: Variable) -> Clock | None:
    """The clock of a variable's time axis; None if it has none that can be read."""
    stamps = _time_variable(variable)
    found = read_time_axis(stamps) if stamps else None
    if stamps is None or found is None:
        return None
    clock = Clock(*found)
    if lead := _lead_time(variable, stamps):
        return _with_lead(clock, variable, lead)
    clock = _at_middles(clock, variable, stamps)
    notes = clock.notes + _check_order(clock, stamps)
    if _is_forecast_start(stamps):
        what = f"forecasts hold at their start, '{stamps.name}'"
        notes += _assumed_time(variable, what, "keep their valid_time or their step in the file")
    if stamps.unit.lower().startswith(("month", "year")):
        what = "months and years are the calendar's, not CF's 30.44 and 365.24 days"
        cure = f"Else give '{stamps.name}' in days, or an ocean's step with --snapshot-hours"
        notes += assumed(what, cure)
    return clock._replace(notes=notes)


def _written_clock(variable: Variable) -> tuple[Clock, str] | None:
    """The clock of the dates that a variable's model writes as text, and their name."""
    for item in variable.file.variables.values():
        if item.is_numeric or not item.is_listed("written_dates"):
            continue
        try:
            dates = [read_date(text.replace("_", " "), "standard") for text in item.strings()]
        except (InputError, UnicodeError):
            return None
        if len(dates) == variable.sizes.get(time_dimension(variable) or "", 1):
            seconds = np.array([dates[0].seconds_to(date) for date in dates])
            return Clock(seconds, dates[0]), item.name
    return None


def _notes_on_written_dates(counted: Clock, written: Clock, name: str, label: str) -> Notes:
    """What is said of a time axis that is taken, though the dates `name` say otherwise."""
    assert written.origin
    if counted.origin is None:
        what = f"the time axis has no dates, and those of '{name}' do not count"
        return assumed(what, "Else remove that axis")
    if counted.origin.calendar not in GREGORIAN:
        return NO_NOTES
    start = counted.origin.after(counted.seconds[0])
    if abs(start.seconds_to(written.origin._replace(calendar=start.calendar))) <= SAME_DATE:
        return NO_NOTES
    finding = f"its time axis, which is taken, begins at {start}, but '{name}' at {written.origin}"
    return failed_check(label, finding, "Remove the one that is wrong")


def read_clock(variable: Variable) -> Clock | None:
    """When a variable's snapshots hold; None if the file does not say."""
    clock = _counted_clock(variable)
    label = variable.file.label
    if found := _written_clock(variable):
        written, name = found
        if clock is None:
            clock = written
        else:
            clock = clock._replace(
                notes=clock.notes + _notes_on_written_dates(clock, written, name, label)
            )
    if variable.shift is None:
        return clock
    if clock is None or clock.origin is None:
        raise InputError(f"{label} has no dates to move. Leave out --shift-hours.")
    return clock._replace(seconds=clock.seconds + variable.shift)
