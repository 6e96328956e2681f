"""The options of the inversion."""

from dataclasses import dataclass

from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.options.values import Number
from postproc.observations.options import TableOptions

DEFAULT_OUTPUT = "vorticity.csv"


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
