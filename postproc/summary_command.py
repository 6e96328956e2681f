"""`postproc summary`: what a sweep file holds, and each case's peaks and quantiles."""

import math
from dataclasses import dataclass
from typing import Any

from mpisea.common import values
from mpisea.common.constants import DAY, HOUR
from mpisea.common.errors import InputError
from mpisea.common.options import option
from mpisea.common.quantities import QUANTITIES
from mpisea.common.table import write_table
from mpisea.common.values import Choice, Many
from postproc import labels
from postproc.analysis import Analysis, Result, add_trajectory_ratio
from postproc.selection_options import BANDWIDTH, BANDWIDTH_HELP, SelectionOptions
from postproc.sweep_file import SweepFile, reading_sweep
from postproc.tables import check_table, in_order, print_remarks, print_rows

SHOWN = ("peak", "q25", "median", "q75")


@dataclass(frozen=True, kw_only=True)
class SummaryOptions(SelectionOptions):
    """Print what a sweep file holds: the floes that each selection keeps, peaks and medians."""

    EXAMPLE = "python -m postproc summary sweep.h5 --table summary.csv"

    quantity: tuple[str, ...] = option(
        ("rotation", "speed", "angle"), Many(Choice(*QUANTITIES)), ", ".join(QUANTITIES)
    )
    bandwidth: tuple[float, ...] | None = option(
        None, Many(BANDWIDTH), f"one for all quantities, or one for each: {BANDWIDTH_HELP}"
    )
    table: str | None = option(
        None, values.path, "also write peaks, intervals and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace an existing table")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def bandwidths_of(options: SummaryOptions) -> dict[str, float | None]:
    given = options.bandwidth or (None,)
    if len(given) == 1:
        return dict.fromkeys(options.quantity, given[0])
    if len(given) != len(options.quantity):
        raise InputError(
            f"--bandwidth has {len(given)} values. Give one, or one for each of "
            f"{', '.join(options.quantity)}."
        )
    return dict(zip(options.quantity, given, strict=True))


def case_labels(file: SweepFile, case: int) -> dict[str, Any]:
    return {"case": case} | {name: file.spelt(name, file.cases[name][case]) for name in file.axes}


def print_contents(
    file: SweepFile, scales: dict[int, float], counts: dict[int, dict[str, int]]
) -> None:
    print(
        f"{file.path}: {file.case_count:,} cases of {file.floes_per_case:,} floes over "
        f"{file.config['flow']}, {file.times[-1] / DAY:g} days every {file.times[1] / HOUR:g} h; "
        f"{file.missing or 'all are finished'}."
    )
    if file.kept_tracks:
        print(f"All were counted as they ran. The file keeps the tracks of {file.kept_tracks}.")
    for number, scale in scales.items():
        length = f"{scale / 1e3:.2f} km" if scale > 0 else "unknown, as no floe closes a loop"
        print(f"Eddy {file.eddy_name(number)}: R_traj is {length}.")
    print("\nFloes that each selection keeps, and those that ended at land or an edge:")
    rows = [case_labels(file, case) | count for case, count in counts.items()]
    any_on_land = any(row["started_on_land"] for row in rows)
    print_rows(rows, [name for name in rows[0] if any_on_land or name != "started_on_land"])


def print_quantity(analysis: Analysis, results: list[Result]) -> None:
    """One quantity's results, with a line for each case."""
    quantity, bandwidth = results[0].quantity, results[0].bandwidth
    print(
        f"\n{labels.heading(quantity)} against the ocean's "
        f"{' and '.join(QUANTITIES[quantity].references)} values, for {analysis.describe()}; "
        f"bandwidth {labels.bandwidth_text(quantity, bandwidth)}:"
    )
    lines = {result.case: case_labels(analysis.file, result.case) for result in results}
    for result in results:
        row = result.row()
        lines[result.case] |= {f"{name}_{result.against}": row[name] for name in SHOWN}
    print_rows(list(lines.values()), list(lines[results[0].case]))
    print_remarks([result.row() for result in results])


def summary(options: SummaryOptions) -> list[dict[str, Any]]:
    check_table(options.table, options.overwrite)
    bandwidths = bandwidths_of(options)
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        scales = analysis.trajectory_scales()
        counts = {case: analysis.counts(case) for case in analysis.cases.tolist()}
        results = list(analysis.results(bandwidths))
        add_trajectory_ratio(results, scales)
        if not options.quiet:
            print_contents(file, scales, counts)
            for quantity in bandwidths:
                print_quantity(analysis, [r for r in results if r.quantity == quantity])
    rows = [
        in_order(
            result.row()
            | {"trajectory_scale": scales.get(int(result.parameters["eddy"]), math.nan)}
            | counts[result.case]
        )
        for result in results
    ]
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    return rows
