"""The options of the inversion."""

from dataclasses import dataclass
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number

MEDIAN_ASPECT_RATIO = 1.5
DEFAULT_OUTPUT = "vorticity.csv"


def table_of_floes() -> Any:
    help_text = "a table of observed floes: CSV, Excel, Parquet or netCDF"
    return option(REQUIRED, values.path_or_table, help_text, positional=True)


def column(what: str) -> Any:
    return option(None, values.text, f"the heading of {what}", section="Columns")


def unit(examples: str) -> Any:
    return option(None, values.text, f"such as {examples}", section="Units")


def sense(help_text: str) -> Any:
    return option(False, values.switch, help_text, section="Units", group="sense")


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
class TableOptions:
    """How to read a table of observed floes."""

    file: Any = table_of_floes()
    rotation_error_deg_day: float | None = option(
        None,
        Number(0, 1000),
        "standard deviation of the measured rotation (degrees per day); else Ice Floe Tracker's "
        "for its tables, and none for others",
    )
    pixel_size: float | None = option(
        None, Number(0.01, 1e5), "the side of a pixel (m), where sizes are in pixels"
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
    radius_column: str | None = column("the radius")
    area_column: str | None = column("the area")
    rotation_column: str | None = column("the rotation rate")
    angle_column: str | None = column("successive angles")
    time_column: str | None = column("the dates or times")
    id_column: str | None = column("the floes' names")
    wind_column: str | None = column("the wind speed")
    concentration_column: str | None = column("the ice concentration")
    radius_unit: str | None = unit("m or km")
    area_unit: str | None = unit("m2 or km2")
    rotation_unit: str | None = unit("rad/s, rad/day or deg/day")
    angle_unit: str | None = unit("rad or deg")
    time_unit: str | None = unit("s, h or day, where times are numbers")
    wind_unit: str | None = unit("m/s or km/h")
    concentration_unit: str | None = unit("fraction or percent")
    angle_period: float | None = option(
        None,
        Number(1, 360),
        "degrees; else 180 for an 'orientation', otherwise 360",
        section="Units",
    )
    clockwise: bool = sense("the table's rates and angles count clockwise, seen from above")
    counterclockwise: bool = sense("they count counter-clockwise, whatever their headings suggest")
    trust_units: bool = option(
        False, values.switch, "go on although the values look like another unit", section="Units"
    )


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
