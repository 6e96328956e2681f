"""The options of the inversion."""

from dataclasses import dataclass
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from mpisea.common.tables.options import ColumnOptions, column, unit

MEDIAN_ASPECT_RATIO = 1.5
DEFAULT_OUTPUT = "vorticity.csv"


def table_of_floes() -> Any:
    help_text = "a table of observed floes: CSV, Excel, Parquet or netCDF"
    return option(REQUIRED, values.path_or_table, help_text, positional=True)


def for_all_floes(convert: Any, help_text: str) -> Any:
    return option(None, convert, help_text, section="For all floes")


@dataclass(frozen=True, kw_only=True)
class LookupOptions:
    """The options of the commands that use a calibration."""

    calibration: tuple[str, ...] | None = option(
        None,
        values.paths,
        "sweep files over a whole field, or a file from 'calibrate'; else the default",
        many=True,
    )
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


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
    wind_speed: float | None = for_all_floes(Number(0, 70), "m/s; else the table's, or calm")
    concentration: float | None = for_all_floes(
        Number(0, 1), "of the ice, as a fraction; else the table's, or free drift"
    )
    aspect_ratio: float | None = for_all_floes(
        Number(1, 10), f"long over short axis; else the table's, or {MEDIAN_ASPECT_RATIO}"
    )
    hemisphere: str | None = for_all_floes(
        values.Choice("north", "south"), "north or south; else by the latitude, or north"
    )
    wind_column: str | None = column("the wind speed")
    concentration_column: str | None = column("the ice concentration")
    concentration_unit: str | None = unit("fraction or percent")


@dataclass(frozen=True, kw_only=True)
class EstimateOptions(TableOptions, LookupOptions):
    """The options of the commands that look observed floes up in a calibration."""

    ocean_scale: float | None = option(
        None,
        Number(0.01, 100),
        "your ocean's vorticity over the calibration's; else as a large table's spins show, or 1",
    )


@dataclass(frozen=True, kw_only=True)
class InvertOptions(EstimateOptions):
    """Estimate the mean ocean vorticity under each observed floe, with a 90 % interval."""

    EXAMPLE = "python -m postproc invert floes.csv --rotation-error-deg-day 2 -o vorticity.csv"

    output: str | None = option(
        None,
        values.path,
        f"the table with the estimates; else {DEFAULT_OUTPUT}, but none for a DataFrame",
        short="-o",
    )
    figure: str | None = option(None, values.path, "the figure; else the output's name with .png")
    eddy_radius: float | None = option(
        None, Number(10, 1e7), "R_e (m): adds the closed-form estimate"
    )
