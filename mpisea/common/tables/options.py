"""The options that say what the columns of a table of observed floes hold."""

from dataclasses import dataclass
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number

COLUMNS = "Columns of the observed table"
UNITS = "Units of the observed table"


def column(what: str) -> Any:
    return option(None, values.text, f"the heading of {what}", section=COLUMNS)


def unit(examples: str) -> Any:
    return option(None, values.text, f"such as {examples}", section=UNITS)


def _sense(help_text: str) -> Any:
    return option(False, values.switch, help_text, section=UNITS, group="sense")


@dataclass(frozen=True, kw_only=True)
class ColumnOptions:
    radius_column: str | None = column("the radius")
    area_column: str | None = column("the area")
    rotation_column: str | None = column("the rotation rate")
    angle_column: str | None = column("successive angles")
    time_column: str | None = column("the dates or times")
    id_column: str | None = column("the floes' names")
    radius_unit: str | None = unit("m or km")
    area_unit: str | None = unit("m2 or km2")
    rotation_unit: str | None = unit("rad/s, rad/day or deg/day")
    angle_unit: str | None = unit("rad or deg")
    time_unit: str | None = unit("s, h or day, where times are numbers")
    wind_unit: str | None = unit("m/s or km/h")
    angle_period: float | None = option(
        None,
        Number(1, 360),
        "degrees; else 180 for an 'orientation', otherwise 360",
        section=UNITS,
    )
    clockwise: bool = _sense("the table's rates and angles count clockwise, seen from above")
    counterclockwise: bool = _sense("they count counter-clockwise, whatever their headings suggest")
    trust_units: bool = option(
        False, values.switch, "go on although the values look like another unit", section=UNITS
    )
    pixel_size: float | None = option(
        None, Number(0.01, 1e5), "the side of a pixel (m), where sizes are in pixels", section=UNITS
    )
