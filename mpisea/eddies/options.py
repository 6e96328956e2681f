"""The options of `python -m mpisea.eddies`."""

from dataclasses import dataclass
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from mpisea.readers.field_options import FieldOptions, field_sources

DETECTION = "What counts as an eddy"


@dataclass(frozen=True, kw_only=True)
class EddyOptions(FieldOptions):
    """Find the eddies of a field by LAVD, and save the field with them, and a map."""

    EXAMPLE = (
        "python -m mpisea.eddies qg.nc -o eddies.nc",
        "python -m mpisea.eddies grid_U.nc grid_V.nc --time 2020-03-01 --region -160 -130 72 78",
    )

    flow: Any = option(
        REQUIRED,
        field_sources,
        "netCDF files of currents, or a pattern; in Python also an xarray Dataset",
        positional=True,
        many=True,
    )
    output: str = option("eddies.nc", values.path, "the field with its eddies", short="-o")
    figure: str | None = option(None, values.path, "the map; else the output's name with .png")
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")

    days: float = option(
        30.0, Number(0.01, 365), "how long the tracers are followed", section=DETECTION
    )
    convexity_deficiency: float = option(
        0.02,
        Number(0, 1),
        "how much larger a boundary's convex hull may be, as a share",
        section=DETECTION,
    )
    min_lavd: float = option(
        0.5, Number(0, 100), "the weakest centre, in rms vorticities", section=DETECTION
    )
    min_radius: float | None = option(
        None, Number(0, 1e6), "m; else one cell of the file's grid", section=DETECTION
    )
    max_radius: float | None = option(
        None, Number(1, 1e7), "m; else 50 km or 20 cells, if more", section=DETECTION
    )
