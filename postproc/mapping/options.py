"""The options of `postproc map`."""

from dataclasses import dataclass

from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number
from postproc.inversion.options import EstimateOptions

DEFAULT_OUTPUT = "ocean.nc"


@dataclass(frozen=True, kw_only=True)
class MapOptions(EstimateOptions):
    """Map the ocean's current and vorticity for each day, with errors, from many floes at once."""

    EXAMPLE = "python -m postproc map floes.csv -o ocean.nc --table vorticity.csv"

    output: str | None = option(
        None,
        values.path,
        f"the maps, as netCDF; else {DEFAULT_OUTPUT}, but none for a DataFrame",
        short="-o",
    )
    table: str | None = option(None, values.path, "also write the vorticity under each floe (CSV)")
    figure: str | None = option(
        None,
        values.path,
        "a PDF with a page a day, or the name for one numbered image a day; else the output's "
        "name with .pdf",
    )
    no_figure: bool = option(False, values.switch, "draw nothing")
    position_error: float = option(
        250.0, Number(0, 1e4), "standard deviation of a measured position, along each axis (m)"
    )
    wind_error: float = option(
        1.5, Number(0, 20), "standard deviation of the table's winds, along each axis (m/s)"
    )
    spacing: float | None = option(
        None, Number(100, 1e5), "of the grid (m); else 4000, or more for a wide region"
    )
    seed: int = option(0, Number(0, 2**32, whole=True), "chooses the floes to withhold")
