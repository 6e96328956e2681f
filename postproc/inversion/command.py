"""`postproc invert`."""

import collections
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure
from mpisea.common.table import write_table
from postproc import theory
from postproc.inversion.calibration import load_calibration
from postproc.inversion.estimate import Estimator
from postproc.inversion.figure import draw
from postproc.inversion.observations import Observations, read_observations
from postproc.inversion.options import Options
from postproc.tables import check_table

DEFAULT_NOTE = "the default, tuned to the Beaufort Gyre and not checked against measured currents"
LARGEST_SIZE_RATIO = 1.4
"""The closed form's limit: the mean vorticity under a floe vanishes at 1.72."""


def estimates(seen: Observations, options: Options) -> dict[str, Any]:
    """The columns that the table gains."""
    estimator = Estimator(
        load_calibration(options.calibration, options.allow_partial), options.rotation_error
    )
    radius, mirror = seen.floes[0], np.where(seen.south, -1, 1)
    flags = {
        "no_rotation": ~np.isfinite(seen.rotation),
        "no_size": ~(np.isfinite(radius) & (radius > 0)),
    }
    usable = ~(flags["no_rotation"] | flags["no_size"])
    found = estimator(
        np.where(usable, seen.floes, 1.0), np.where(usable, seen.rotation * mirror, 0)
    )
    low, median, high = np.sort(
        np.where(usable, mirror, np.nan) * (found.low, found.median, found.high), axis=0
    )
    flags |= {f"{name}_outside": usable & rows for name, rows in found.outside.items()}
    flags["not_daily"] = usable & seen.not_daily
    added = {"vorticity": median, "vorticity_low": low, "vorticity_high": high}
    if options.eddy_radius:
        ratio = radius / options.eddy_radius
        flags["larger_than_eddy"] = usable & (ratio > LARGEST_SIZE_RATIO)
        ratio = np.where(usable & (ratio <= LARGEST_SIZE_RATIO), ratio, np.nan)
        added["vorticity_closed_form"] = 2 * seen.rotation / theory.bessel_rotation(ratio)
    rows = zip(*flags.values(), strict=True)
    return added | {"flag": [";".join(itertools.compress(flags, row)) for row in rows]}


def invert(options: Options) -> dict[str, Any]:
    figure = options.figure or str(Path(options.output).with_suffix(".png"))
    if os.path.realpath(options.output) == os.path.realpath(options.file):
        raise InputError("The output is the input. Name another output with -o.")
    check_table(options.output, options.overwrite)
    check_figure(figure, options.overwrite)
    seen = read_observations(options)
    added = estimates(seen, options)
    header = [
        f"input_{name}" if name.strip().lower() in added else name.strip()
        for name in seen.table.header
    ]
    rows = zip(seen.table.plain_rows(), *added.values(), strict=True)
    write_table(options.output, [*header, *added], ([*cells, *new] for cells, *new in rows))
    count = int(np.isfinite(added["vorticity"]).sum())
    if count:
        draw(figure, seen, added["vorticity"])
    if not options.quiet:
        flags = collections.Counter(
            word for flag in added["flag"] for word in flag.split(";") if word
        )
        error = options.rotation_error_deg_day
        lines = [
            f"Read {len(seen.table.rows):,} rows of {options.file}:",
            *(f"  {note}" for note in seen.notes),
            f"Calibration: {', '.join(options.calibration or [DEFAULT_NOTE])}.",
            f"Measurement error: {error:g} degrees a day."
            + " The intervals hold the model's scatter alone: give --rotation-error-deg-day."
            * (not error),
            f"{count:,} rows have an estimate. Flags: "
            f"{', '.join(f'{name} {n:,}' for name, n in flags.items()) or 'none'}.",
            f"Wrote {options.output}" + (f" and {figure}." if count else ", and no figure."),
        ]
        print("\n".join(lines))
    return added
