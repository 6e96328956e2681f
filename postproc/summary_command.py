"""`postproc summary`: what a sweep file holds, and each case's peaks and quantiles."""

import math
from dataclasses import dataclass
from typing import Any

from mpisea.common.constants import DAY, HOUR
from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, flag, option
from mpisea.common.options.values import Choice, Many
from mpisea.common.progress import say
from mpisea.common.statistics.quantities import QUANTITIES
from mpisea.common.tables.table import write_table
from mpisea.common.threads import in_threads
from postproc import labels
from postproc.analysis import Analysis, TrajectoryScale, add_trajectory_ratio
from postproc.page_figure import save_pages
from postproc.pages import FIGURE, FacetLayout, PanelOptions
from postproc.pdf_figure import USUAL_QUANTITIES, check_known
from postproc.pool import Pool, eddy_key
from postproc.result import FEW_FLOES, Result
from postproc.selection_options import (
    BANDWIDTH_HELP,
    StatisticsOptions,
    bandwidth_or_auto,
    by_quantity,
    sweeps,
)
from postproc.summary_figure import STATISTIC_WORDS, SummaryFigure
from postproc.sweep_file import SweepFile, reading_sweeps
from postproc.tables import check_table, in_order, print_remarks, print_rows

PRINTED_STATISTICS = ("peak", "q25", "median", "q75")


@dataclass(frozen=True, kw_only=True)
class SummaryOptions(StatisticsOptions, PanelOptions):
    """Print what sweep files hold: the floes that each selection keeps, peaks and medians. Several
    files are compared, and their seeds are pooled."""

    EXAMPLE = "python -m postproc summary sweep.h5 --table summary.csv --figure summary.pdf"

    file: tuple[str, ...] = option(
        REQUIRED, sweeps, "one or more sweep files", positional=True, many=True
    )
    quantity: tuple[str, ...] = option(
        USUAL_QUANTITIES, Many(Choice(*QUANTITIES)), ", ".join(QUANTITIES)
    )
    bandwidth: tuple[float | str, ...] | None = option(
        None, Many(bandwidth_or_auto), f"one for all quantities, or one for each: {BANDWIDTH_HELP}"
    )
    table: str | None = option(
        None, values.path, "also write peaks, intervals and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")
    figure: str | None = option(
        None,
        values.path,
        "draw how a statistic moves along each parameter, or only --along one",
        section=FIGURE,
    )
    statistic: str | None = option(
        None, Choice(*STATISTIC_WORDS), f"{', '.join(STATISTIC_WORDS)}; else peak", section=FIGURE
    )

    def __post_init__(self) -> None:
        for name in ("statistic", "along", "row", "col"):
            if getattr(self, name) and not self.figure:
                raise InputError(f"{flag(name)} is for the figure. Add --figure FILE.")


def _case_labels(pool: Pool, case: int) -> dict[str, Any]:
    return {"case": case} | {name: pool.label_text(name, case) for name in pool.axes}


def _print_file(file: SweepFile) -> None:
    print(
        f"{file.path}: {file.case_count:,} cases of {file.floes_per_case:,} floes over "
        f"{file.config['flow']}, {file.times[-1] / DAY:g} days every {file.times[1] / HOUR:g} h; "
        f"{'; '.join(filter(None, (file.missing, file.losses))) or 'all are finished'}."
    )
    if file.kept_tracks:
        print(f"All were counted as they ran. The file keeps the tracks of {file.kept_tracks}.")


def _scale_in_words(scale: TrajectoryScale) -> str:
    if scale.radius > 0:
        doubt = f", from only {scale.floes} floes" if scale.floes < FEW_FLOES else ""
        return f"{scale.radius / 1e3:.2f} km{doubt}"
    if 0 < scale.floes < FEW_FLOES:
        return f"unknown, as fewer than {FEW_FLOES} floes of a case circle it"
    return "unknown, as no floe closes a loop"


def _print_contents(
    pool: Pool, scales: dict[int, TrajectoryScale], counts: dict[int, dict[str, int]]
) -> None:
    """Print what the files hold, each eddy's R_traj, and the floes that each selection keeps."""
    for file in pool.files:
        _print_file(file)
    for note in pool.notes:
        print(note)
    case_of_eddy = {eddy_key(pool.runs[case][0]): case for case in scales}
    for case in case_of_eddy.values():
        print(f"Eddy {pool.label_text('eddy', case)}: R_traj is {_scale_in_words(scales[case])}.")
    print("\nFloes that each selection keeps, and those that ended at land or an edge:")
    rows = [_case_labels(pool, case) | count for case, count in counts.items()]
    any_on_land = any(row["started_on_land"] for row in rows)
    print_rows(rows, [name for name in rows[0] if any_on_land or name != "started_on_land"])


def _print_quantity(analysis: Analysis, results: list[Result]) -> None:
    """Print one quantity's results, with a line for each case."""
    about = results[0].about
    bandwidth = results[0].bandwidth
    heading = labels.heading(about)
    if any(about.references):
        heading += f" against the ocean's {' and '.join(about.references)} values"
    print(
        f"\n{heading}, for {analysis.describe()}; "
        f"bandwidth {labels.bandwidth_text(about, bandwidth)}:"
    )
    lines = {result.case: _case_labels(analysis.pool, result.case) for result in results}
    for result in results:
        row = result.row()
        suffix = f"_{result.against}" if result.against else ""
        lines[result.case] |= {name + suffix: row[name] for name in PRINTED_STATISTICS}
    print_rows(list(lines.values()), list(lines[results[0].case]))
    print_remarks([result.row() for result in results])


def _table_row(
    result: Result, scale: TrajectoryScale | None, counts: dict[str, int], axes: list[str]
) -> dict[str, Any]:
    """A row of the table. Users' scripts may find columns by their places, so `inside` and the
    other later additions come last."""
    row = result.row() | {"trajectory_scale": scale.radius if scale else math.nan}
    row |= {name: count for name, count in counts.items() if name != "inside"}
    return in_order(row | counts | result.other_labels(axes))


def summary(options: SummaryOptions) -> list[dict[str, Any]]:
    check_table(options.table, options.overwrite)
    if options.figure:
        check_figure(options.figure, options.overwrite)
    bandwidths = by_quantity(options.bandwidth, options.quantity)
    with reading_sweeps(options.file) as files:
        analysis = Analysis(files, options)
        layout = FacetLayout(analysis.pool, analysis.cases, options)
        scales = analysis.trajectory_scales()
        cases = analysis.cases.tolist()
        counts = dict(zip(cases, in_threads(analysis.counts, cases, options.threads), strict=True))
        results = analysis.results(bandwidths)
        add_trajectory_ratio(results, scales)
        if options.along:
            check_known(analysis, results, options.along)
        if not options.quiet:
            _print_contents(analysis.pool, scales, counts)
            for quantity in bandwidths:
                _print_quantity(analysis, [r for r in results if r.quantity == quantity])
        selection = analysis.describe()
    axes = analysis.pool.axes
    rows = [_table_row(r, scales.get(r.case), counts[r.case], axes) for r in results]
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    if options.figure:
        plot = SummaryFigure(layout, results, options.statistic or "peak", selection)
        figure = save_pages(plot.pages, plot.draw_page, options.figure, options.overwrite)
        say(f"\nWrote {' and '.join(filter(None, (options.table, figure)))}.", options.quiet)
    return rows
