"""`postproc spectrum`: reads and splits the table, measures each spectrum, and reports."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure, save_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.progress import say
from mpisea.common.tables.table import write_table
from postproc.inversion.calibration import load_calibration
from postproc.inversion.command import CROWDED
from postproc.inversion.options import LookupOptions
from postproc.observations.observations import (
    ICE_CLASSES,
    Observations,
    describe_reading,
    describe_unread,
    read_observations,
)
from postproc.observations.options import TableOptions, table_of_floes
from postproc.spectra import estimate
from postproc.spectra.estimate import Spectrum, is_outlier, measure_spectrum, read_spins
from postproc.spectra.figure import draw
from postproc.spectra.sweeps import read_curves
from postproc.spectra.trend import describe_trend, fit_trend
from postproc.tables import check_table, print_rows

DEFAULT_OUTPUT = "spectrum.pdf"
ENOUGH = f"{estimate.FEWEST_ROWS} rows of {estimate.FEWEST_FLOES} floes, and more spin than noise"
CROWDING_CAUTION = (
    "{:.0%} of these rows lie in crowded ice. Crowding lowers the spin too, and is not corrected "
    "for, so the ocean there is likely more vigorous."
)


@dataclass(frozen=True, kw_only=True)
class SpectrumOptions(LookupOptions, TableOptions):
    """Measure the ocean's rms vorticity at each scale, from the spin of floes of each size."""

    EXAMPLE = "python -m postproc spectrum floes.csv sweep.h5 -o spectrum.pdf --table spectrum.csv"

    # It is declared again, so that it comes before the sweeps on the command line.
    file: Any = table_of_floes()
    sweeps: tuple[str, ...] | None = option(
        None, values.paths, "sweep files to draw beside it", positional=True, many=True
    )
    output: str | None = option(
        None,
        values.path,
        f"the figure; else {DEFAULT_OUTPUT}, but none for a DataFrame",
        short="-o",
    )
    table: str | None = option(None, values.path, "also write a row for each radius (CSV)")
    by: str | None = option(
        None,
        values.Choice("concentration", "month", "year"),
        "concentration, month or year: gives a spectrum for each",
    )


def _checked_figure(options: SpectrumOptions) -> str | None:
    """Check both outputs, and return the figure's name. A table in memory has no default one."""
    figure = options.output
    if not values.is_in_memory(options.file):
        figure = figure or DEFAULT_OUTPUT
        if options.table and os.path.realpath(options.table) == os.path.realpath(options.file):
            raise InputError("--table is the input. Name another.")
    if figure:
        check_figure(figure, options.overwrite)
    check_table(options.table, options.overwrite)
    return figure


def split(seen: Observations, by: str | None) -> dict[Any, np.ndarray]:
    """The rows of each group, by its value. A row whose value is unknown is in none."""
    if not by:
        return {"": np.ones(seen.south.size, bool)}
    if by == "concentration":
        if not seen.has_concentration.any():
            raise InputError(
                f"{seen.table.path} has no concentrations. Give --concentration-column."
            )
        ice = np.where(seen.has_concentration, seen.floes.concentration, np.nan)
        return {name: (ice > low) & (ice <= high) for name, (low, high) in ICE_CLASSES.items()}
    if not (seen.times and seen.times.are_dates):
        reason = seen.unread.get("times", "Give a column of dates, or one of years.")
        raise InputError(f"--by {by} needs dates. {reason}")
    is_dated = np.isfinite(seen.times.seconds)
    months = np.nan_to_num(seen.times.seconds).astype("M8[s]").astype("M8[M]").astype(int)
    number = months % 12 + 1 if by == "month" else months // 12 + 1970
    return {value: is_dated & (number == value) for value in np.unique(number[is_dated]).tolist()}


def _as_rows(spectrum: Spectrum) -> list[dict[str, Any]]:
    columns = {"radius": spectrum.radius, "count": spectrum.rows}
    for name, found in (("rms_spin", spectrum.spin), ("rms_vorticity", spectrum.vorticity)):
        columns[name] = found.value
        columns[f"{name}_low"], columns[f"{name}_high"] = found.interval
    lists = (column.tolist() for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _report(label: str, found: Spectrum, concentration: np.ndarray) -> None:
    print(f"\n{label}:")
    rows = _as_rows(found)
    print_rows(rows, list(rows[0]))
    print("\n".join(describe_trend(fit_trend(found))))
    if crowded := np.mean(concentration >= CROWDED):
        print(CROWDING_CAUTION.format(crowded))


def spectrum(options: SpectrumOptions) -> list[dict[str, Any]]:
    """Write what the options ask for, and return the table's rows."""
    figure = _checked_figure(options)
    seen = read_observations(options)
    groups = split(seen, options.by)
    curves = read_curves(options.sweeps or (), options.allow_partial, options.quiet)
    calibration = load_calibration(options.calibration, options.allow_partial, options.quiet)
    say("\n".join([describe_reading(seen), *describe_unread(seen)]), options.quiet)
    say(f"Measurement error: {seen.rotation_error.about}.", options.quiet)
    spectra = {}
    table = []
    outlier_count = 0
    for value, is_member in groups.items():
        label = f"{options.by} {value}" if options.by else "observed floes"
        rows = np.flatnonzero(is_member & seen.has_sound_rate)
        spins = read_spins(seen, rows, calibration)
        outliers = is_outlier(spins)
        outlier_count += int(outliers.sum())
        found = measure_spectrum(spins.only(~outliers))
        if not found:
            say(f"\n{label}: no class of size has {ENOUGH}.", options.quiet or not options.by)
            continue
        spectra[label] = found
        group_column = {options.by: value} if options.by else {}
        table += [group_column | row for row in _as_rows(found)]
        if not options.quiet:
            _report(label, found, seen.floes.concentration[rows])
    if not spectra and "floe_number" in seen.unread and "jump" in seen.track_flags:
        raise InputError(seen.unread["floe_number"])
    if not seen.has_sound_rate.any():
        raise InputError(
            f"{seen.table.path} has no row with a size and a sound rotation over 12 to 36 hours. "
            "Run 'invert', whose flags say why."
        )
    if not spectra:
        raise InputError(
            f"{seen.table.path} has no class of size with {ENOUGH}. "
            f"{'Leave --by out, or add' if options.by else 'Add'} floes, or use 'invert'."
        )
    used = sum(row["count"] for row in table)
    say(
        f"\nUsed {used:,} of {seen.has_sound_rate.sum():,} rows with a sound daily rotation. "
        f"{outlier_count:,} turn over {estimate.OUTLIER_FACTOR:g} times as fast as their "
        f"class's median, and the rest are in no class with {ENOUGH}.",
        options.quiet,
    )
    if options.table:
        write_table(options.table, list(table[0]), (list(row.values()) for row in table))
    if figure:
        save_figure(draw(spectra, curves), figure)
    written = [name for name in (figure, options.table) if name]
    if written:
        say(f"Wrote {' and '.join(written)}.", options.quiet)
    return table
