"""The options that choose what to read from users' files of currents and winds."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpisea.common.model_constants import DEFAULT_CORIOLIS
from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.options.values import Choice, Many, Number

READING = "Reading an ocean's files"
COMPONENTS = Choice("east-north", "grid")
DEGREES = "degrees"
"""The value of --axis-unit that makes the axes true longitudes and latitudes."""


def one_or_several(convert: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """A converter that gives one value as it is, and several as a tuple."""

    def convert_all(given: Any) -> Any:
        if hasattr(given, "to_dataset"):
            raise ValueError("takes a Dataset, not a DataArray. Pass its .to_dataset().")
        found = tuple(convert(item) for item in values.items(given))
        if not found:
            raise ValueError("takes at least one value.")
        return found[0] if len(found) == 1 else found

    return convert_all


def _absolute_path_or_data(given: Any) -> Any:
    return given if values.is_in_memory(given) else os.path.abspath(values.path(given))


field_sources = one_or_several(_absolute_path_or_data)
"""The converter of an option that takes files, patterns or data in memory."""


@dataclass(frozen=True, kw_only=True)
class FieldOptions:
    time: str | None = option(
        None, values.text, "freeze the ocean at this index or date", section=READING, group="time"
    )
    region: tuple[float, ...] | None = option(
        None,
        Many(Number(), 4),
        "read only WEST EAST SOUTH NORTH: degrees, or m on a grid in metres",
        section=READING,
    )
    depth: float | None = option(
        None,
        Number(0, 12000),
        "take the level nearest to this (m); else the surface",
        section=READING,
        group="level",
    )
    level: int | None = option(
        None,
        Number(-1e4, 1e4, whole=True),
        "take the level of this index; -1 is the last",
        section=READING,
        group="level",
    )
    member: int | None = option(
        None, Number(0, 1e4, whole=True), "of an ensemble, by its index from 0", section=READING
    )
    u_variable: str | None = option(
        None, values.text, "the file's eastward or x velocity", section=READING
    )
    v_variable: str | None = option(
        None, values.text, "the file's northward or y velocity", section=READING
    )
    ssh_variable: str | None = option(
        None, values.text, "take the current from this height", section=READING
    )
    components: str | None = option(
        None,
        COMPONENTS,
        "east-north or grid: how u and v point, if the file does not settle it",
        section=READING,
    )
    unit: str | None = option(
        None, values.text, "of the velocities, height or psi, such as cm/s", section=READING
    )
    axis_unit: str | None = option(
        None,
        values.text,
        f"of the grid's axes: a length, or {DEGREES} if they are true longitudes and latitudes",
        section=READING,
    )
    shift_hours: float | None = option(
        None,
        Number(-1e7, 1e7),
        "add this to the files' dates: -12 for daily means that are stamped at their end",
        section=READING,
    )
    land: str | None = option(
        None,
        values.text,
        "what marks land: missing, fill (ignoring a valid range), zeros, or a mask that is 0 there",
        section=READING,
    )
    longest_gap_hours: float | None = option(
        None,
        Number(1e-3, 1e6),
        "allowed between snapshots; else a break in an even series is refused",
        section=READING,
    )
    coriolis: float | None = option(
        None,
        Number(-1e-3, 1e-3),
        f"f (1/s), negative in the south; else from the latitude, or {DEFAULT_CORIOLIS:g}",
        section=READING,
    )
