"""The options that say how to read a table of observed floes."""

from dataclasses import dataclass
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from mpisea.common.tables.options import ColumnOptions, column, unit

MEDIAN_ASPECT_RATIO = 1.5
"""The shape assumed where a table gives none: the median of the floes tracked in Fram Strait."""


def table_of_floes() -> Any:
    help_text = "a table of observed floes: CSV, Excel, Parquet or netCDF"
    return option(REQUIRED, values.path_or_table, help_text, positional=True)


def _for_all_floes(convert: Any, help_text: str) -> Any:
    return option(None, convert, help_text, section="For all floes")


@dataclass(frozen=True, kw_only=True)
class TableOptions(ColumnOptions):
    """How to read a table of observed floes."""

    file: Any = table_of_floes()
    rotation_error_deg_day: float | None = option(
        None,
        Number(0, 1000),
        "standard deviation of the measured rotation (degrees per day); else Ice Floe Tracker's "
        "for its tables, and none for others",
    )
    wind_speed: float | None = _for_all_floes(Number(0, 70), "m/s; else the table's, or calm")
    concentration: float | None = _for_all_floes(
        Number(0, 1), "of the ice, as a fraction; else the table's, or free drift"
    )
    aspect_ratio: float | None = _for_all_floes(
        Number(1, 10), f"long over short axis; else the table's, or {MEDIAN_ASPECT_RATIO}"
    )
    hemisphere: str | None = _for_all_floes(
        values.Choice("north", "south"), "north or south; else by the latitude, or north"
    )
    wind_column: str | None = column("the wind speed")
    concentration_column: str | None = column("the ice concentration")
    concentration_unit: str | None = unit("fraction or percent")
