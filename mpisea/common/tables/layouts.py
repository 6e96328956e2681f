"""Recognises the tables of Ice Floe Tracker, whose headings state no units or conventions.

The facts are from the scripts and tables of danielmwatkins/miz_scales_of_motion, and from the
source of WilhelmusLab/IceFloeTracker.jl.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mpisea.common.tables.table import Table
from mpisea.common.units import LENGTH

SATELLITE_TURNS = ("theta_aqua", "theta_terra")
"""The raw tables' columns for the turn until the next pass of the satellite that saw the floe."""


@dataclass(frozen=True)
class Layout:
    """What is known of a table's columns, because one of the tracker's programs wrote it."""

    name: str = ""
    """The layout's name for the report. It is empty for a table that is not the tracker's."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units that the headings do not state, by heading."""
    area_units: tuple[str, str] = ("", "")
    """The unit of `area` if it holds only whole numbers, as counts of pixels are, and if not."""
    orientation_of_x: float = 0.0
    """The `orientation` (degrees) of a floe that lies along x. scikit-image counts from y."""
    is_pairs: bool = False
    """Whether a row is two sightings, in columns that end in 1 and 2, and a clockwise turn."""

    @property
    def may_swap_axes(self) -> bool:
        """IceFloeTracker.jl's `convertcentroid!` puts the map's y in `x`, and its x in `y`."""
        return self in (JULIA_TRACKS, JULIA_PAIRS)


DAILY_UNITS = {"zeta": "rad/day", "x_stere": "m", "y_stere": "m", "nsidc_sic": "fraction"}
RAW_UNITS = DAILY_UNITS | dict.fromkeys(SATELLITE_TURNS, "deg")
NEWER_DAILY = Layout("Ice Floe Tracker's newer daily layout", DAILY_UNITS)
OLDER_DAILY = Layout("Ice Floe Tracker's older daily layout", DAILY_UNITS, ("", "km2"))
NEWER_RAW = Layout(
    "Ice Floe Tracker's newer raw layout", RAW_UNITS | {"orientation": "rad"}, ("px", ""), 90
)
OLDER_RAW = Layout(
    "Ice Floe Tracker's older raw layout", RAW_UNITS | {"orientation": "deg"}, ("px", "")
)
JULIA_TRACKS = Layout("IceFloeTracker.jl's tracks", {"orientation": "rad"}, ("px", "km2"), 90)
JULIA_PAIRS = Layout("IceFloeTracker.jl's pairs", {"orientation1": "rad"}, ("px", "km2"), 90, True)


def recognise(table: Table) -> Layout:
    """Tell a table's layout from its headings. Any other table gets the empty `Layout`."""

    def has(*names: str) -> bool:
        return table.find(*names, units=LENGTH) is not None

    if (has("passtime1") and has("passtime2")) or (has("dt_sec") and has("theta_rad")):
        return JULIA_PAIRS
    if has("passtime") and has("row_centroid", "trajectory_uuid", "head_uuid"):
        return JULIA_TRACKS
    is_newer = has("axis_major_length", "area_km2", "col_pixel")
    if has(*SATELLITE_TURNS) or (has("x_pixel", "col_pixel") and has("x_stere")):
        return NEWER_RAW if is_newer else OLDER_RAW
    if has("zeta") and has("floe_id", "x_stere"):
        if is_newer:
            return NEWER_DAILY
        if has("major_axis", "date"):
            return OLDER_DAILY
    return Layout()
