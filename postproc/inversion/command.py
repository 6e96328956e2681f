"""`postproc invert`: reads the table, estimates each row's vorticity, and writes the outputs."""

import collections
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure, save_figure
from mpisea.common.options.values import is_in_memory
from mpisea.common.progress import say
from mpisea.common.tables.rotation import is_daily
from mpisea.common.tables.table import Table, write_table
from postproc import theory
from postproc.inversion.calibration import load_calibration
from postproc.inversion.estimate import Estimator
from postproc.inversion.figure import draw
from postproc.inversion.ocean_scale import OceanScale, measure_ocean_scale, scaled
from postproc.inversion.options import DEFAULT_OUTPUT, EstimateOptions, InvertOptions, LookupOptions
from postproc.observations.observations import (
    Observations,
    describe_reading,
    describe_unread,
    read_observations,
)
from postproc.tables import check_table

DEFAULT_NOTE = "the default, tuned to the Beaufort Gyre and not checked against measured currents"
CROWDING_CAUTION = (
    "Estimates from the default calibration in crowded ice: {:,}. Real floes catch on each other "
    "more than its ellipses do, so those intervals are too narrow. They are flagged crowded."
)
LARGEST_SIZE_RATIO = 1.4
"""The closed form's limit: the mean vorticity under a floe vanishes at 1.72."""
CROWDED = 0.3
"""From this concentration on, the default calibration's floes collide."""


def _reading_flags(seen: Observations) -> dict[str, np.ndarray]:
    """The rows that each flag marks, as far as the table alone shows."""
    rotation = seen.rotation
    radius = seen.floes.radius
    return {
        "bad_cell": np.isin(np.arange(radius.size), list(seen.table.faults or ())),
        "repeated": rotation.repeated,
        "no_rotation": ~np.isfinite(rotation.rate),
        "no_size": ~(radius > 0),
    } | seen.track_flags


def estimates(
    seen: Observations, options: EstimateOptions, eddy_radius: float | None = None
) -> dict[str, Any]:
    """The columns that the table gains. The notes of `seen` gain one on the calibration's scale."""
    calibration = load_calibration(options.calibration, options.allow_partial, options.quiet)
    if options.ocean_scale:
        scale = OceanScale(
            options.ocean_scale, f"its ocean is scaled by {options.ocean_scale:g}, as given"
        )
    else:
        scale = measure_ocean_scale(seen, calibration)
    seen.notes.append(f"calibration: {scale.about}.")
    estimator = Estimator(scaled(calibration, scale.factor), seen.rotation_error)
    estimator.say_if_shapes_never_collide(options.quiet)
    rate = seen.rotation.rate
    radius = seen.floes.radius
    flags = _reading_flags(seen)
    usable = ~(flags["no_rotation"] | flags["no_size"])
    # A floe in the south is the mirror image of one in the north, where the calibration is.
    mirror = np.where(seen.south, -1, 1)
    # Unusable rows are looked up with harmless values, and their results become NaN.
    floes = seen.floes._replace(radius=np.where(usable, radius, 1))
    found = estimator(floes, np.where(usable, rate * mirror, 0))
    sign = np.where(usable, mirror, np.nan)
    # Mirroring exchanges the ends of an interval.
    low, median, high = np.sort(sign * (found.low, found.median, found.high), axis=0)
    flags |= {f"{name}_outside": usable & rows for name, rows in found.outside.items()}
    flags["not_daily"] = usable & ~is_daily(seen.rotation.interval)
    flags["nearly_round"] = usable & seen.is_nearly_round
    flags["crowded"] = usable & (seen.floes.concentration >= CROWDED) & (not options.calibration)
    added = {"vorticity": median, "vorticity_low": low, "vorticity_high": high}
    if eddy_radius:
        ratio = radius / eddy_radius
        flags["larger_than_eddy"] = usable & (ratio > LARGEST_SIZE_RATIO)
        ratio = np.where(usable & (ratio <= LARGEST_SIZE_RATIO), ratio, np.nan)
        added["vorticity_closed_form"] = 2 * rate / theory.bessel_rotation(ratio)
    rows = zip(*flags.values(), strict=True)
    return added | {"flag": [";".join(itertools.compress(flags, row)) for row in rows]}


def _checked_outputs(options: InvertOptions) -> tuple[str | None, str | None]:
    """The table and the figure to write. A table in memory gets only those that are asked for."""
    output = options.output
    figure = options.figure
    if not is_in_memory(options.file):
        output = output or DEFAULT_OUTPUT
        if os.path.realpath(output) == os.path.realpath(options.file):
            raise InputError("The output is the input. Name another output with -o.")
    if output:
        check_table(output, options.overwrite)
        figure = figure or str(Path(output).with_suffix(".png"))
    if figure:
        check_figure(figure, options.overwrite)
    return output, figure


def write_estimates(path: str, table: Table, added: dict[str, Any]) -> None:
    """Write the user's table with the added columns on its right."""
    header = [
        f"input_{name}" if name.strip().lower() in added else name.strip() for name in table.header
    ]
    rows = zip(table.plain_rows(), *added.values(), strict=True)
    write_table(path, [*header, *added], ([*cells, *new] for cells, *new in rows))


def count_flags(added: dict[str, Any]) -> str:
    flags = collections.Counter(word for flag in added["flag"] for word in flag.split(";") if word)
    counts = ", ".join(f"{name} {count:,}" for name, count in flags.items()) or "none"
    return f"{np.isfinite(added['vorticity']).sum():,} rows have an estimate. Flags: {counts}."


def say_if_crowded(seen: Observations, looked_up: np.ndarray, options: LookupOptions) -> None:
    """Warn of estimates in crowded ice. `looked_up` marks the rows that used the calibration."""
    count = np.count_nonzero(seen.floes.concentration[looked_up] >= CROWDED)
    if count and not options.calibration:
        say(CROWDING_CAUTION.format(count), options.quiet)


def _report(seen: Observations, added: dict[str, Any], options: InvertOptions) -> str:
    """What was understood, assumed and found."""
    lines = [
        describe_reading(seen),
        *describe_unread(seen),
        f"Calibration: {', '.join(options.calibration or [DEFAULT_NOTE])}.",
        f"Measurement error: {seen.rotation_error.about}.",
        count_flags(added),
    ]
    return "\n".join(lines)


def invert(options: InvertOptions) -> dict[str, Any]:
    """Write what the options ask for, and return the columns that the table gains."""
    output, figure = _checked_outputs(options)
    seen = read_observations(options)
    added = estimates(seen, options, options.eddy_radius)
    written = []
    if output:
        write_estimates(output, seen.table, added)
        written.append(output)
    if figure and np.isfinite(added["vorticity"]).any():
        save_figure(draw(seen, added["vorticity"]), figure)
        written.append(figure)
    elif figure:
        written.append("no figure")
    say(_report(seen, added, options), options.quiet)
    say_if_crowded(seen, np.isfinite(added["vorticity"]), options)
    if written:
        say(f"Wrote {' and '.join(written)}.", options.quiet)
    return added
