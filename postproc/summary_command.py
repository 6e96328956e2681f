"""`postproc summary`: what a sweep file holds, and each case's peaks and quantiles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mpisea.common import values
from mpisea.common.options import option
from mpisea.common.table import write_table
from mpisea.common.values import Choice, Many
from postproc.analysis import Analysis, Selection, add_trajectory_ratio
from postproc.quantities import QUANTITIES, heading, references
from postproc.sweep_file import DAY, reading_sweep
from postproc.tables import check_table, print_rows


@dataclass(frozen=True, kw_only=True)
class Options(Selection):
    """Print what a sweep file holds: the floes that each selection keeps, peaks and medians."""

    quantity: tuple[str, ...] = option(
        QUANTITIES[:3], Many(Choice(*QUANTITIES)), ", ".join(QUANTITIES)
    )
    table: str | None = option(
        None, values.path, "also write peaks, intervals and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace an existing table")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def print_summary(
    analysis: Analysis,
    rows: list[dict[str, Any]],
    scales: dict[int, float],
    quantities: Sequence[str],
) -> None:
    file = analysis.file
    print(
        f"{file.path}: {file.case_count:,} cases of {file.realizations:,} floes over "
        f"{file.config['flow']}, {file.times[-1] / DAY:g} days every {file.times[1] / 3600:g} h; "
        f"{file.missing or 'all are finished'}."
    )
    for number, scale in scales.items():
        length = (
            "unknown, as no floe closes a loop" if math.isnan(scale) else f"{scale / 1e3:.2f} km"
        )
        print(f"Eddy {file.eddy_name(number)}: R_traj is {length}.")
    cases = {row["case"]: analysis.named(row) | {"samples": None} for row in rows}
    keys = ["case", *file.axes]
    print("\nFloes that each selection keeps, and those that ended at land or an edge:")
    print_rows(
        list(cases.values()),
        keys + [n for n in ("all", "confined", "loop", "trapped", "ended") if n in rows[0]],
    )
    for quantity in quantities:
        print(
            f"\n{heading(quantity)} against the ocean's mean and center values, for "
            f"{analysis.describe()}:"
        )
        for row in (row for row in rows if row["quantity"] == quantity):
            cases[row["case"]] |= {
                f"{n}_{row['against']}": row[n] for n in ("peak", "q25", "median", "q75")
            }
            cases[row["case"]]["samples"] = row["samples"]
        names = [
            f"{n}_{against}"
            for against in references(quantity)
            for n in ("peak", "q25", "median", "q75")
        ]
        print_rows(list(cases.values()), keys + names)


def summary(options: Options) -> list[dict[str, Any]]:
    check_table(options.table, options.overwrite)
    with reading_sweep(options.file) as file:
        analysis, rows = Analysis(file, options), []
        scales = analysis.trajectory_scales()
        counts = {case: analysis.counts(case) for case in analysis.cases.tolist()}
        for result in analysis.results(options.quantity):
            add_trajectory_ratio([result], scales)
            scale = scales.get(int(result.parameters["eddy"]), math.nan)
            rows.append(result.row() | {"trajectory_scale": scale} | counts[result.case])
        if not options.quiet:
            print_summary(analysis, rows, scales, options.quantity)
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    return rows
