"""`postproc calibrate`: condenses sweep files into a small calibration file."""

from dataclasses import dataclass
from pathlib import Path

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.output import check_output
from mpisea.common.progress import say
from postproc.inversion.calibration import from_sweeps
from postproc.inversion.estimate import Estimator
from postproc.observations.measurement_error import given_error


@dataclass(frozen=True, kw_only=True)
class CalibrateOptions:
    """Condense sweeps over a whole field into a small calibration for 'invert'."""

    EXAMPLE = "python -m postproc calibrate free.h5 crowded.h5 -o my_ocean.npz"

    files: tuple[str, ...] = option(
        REQUIRED, values.paths, "sweep files", positional=True, many=True
    )
    output: str = option("calibration.npz", values.path, "the calibration", short="-o")
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of unfinished sweeps"
    )
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def calibrate(options: CalibrateOptions) -> Path:
    if not options.output.endswith(".npz"):
        raise InputError(f"{options.output} is no calibration's name. End it with .npz.")
    check_output(options.output, options.overwrite)
    calibration = from_sweeps(options.files, options.allow_partial, options.quiet)
    estimator = Estimator(calibration, given_error(0))  # Refuses a grid with gaps.
    estimator.say_if_shapes_never_collide(options.quiet)
    calibration.save(options.output)
    say(f"Wrote {options.output}, with {len(calibration.keys)} cells.", options.quiet)
    return Path(options.output)
