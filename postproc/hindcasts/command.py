"""`postproc compare`: scores a hindcast's cases and baselines, and writes the outputs."""

import math
from dataclasses import dataclass

from mpisea.common.figure import check_figure, save_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.progress import say
from mpisea.common.tables.table import write_table
from postproc.hindcasts.figure import draw
from postproc.hindcasts.fitting import CaseChoice, find_wind_rule
from postproc.hindcasts.hindcast import Hindcast
from postproc.hindcasts.report import report
from postproc.hindcasts.scores import Row, Scorer, score_baselines, score_cases
from postproc.sweep_file import SweepFile, reading_sweep
from postproc.tables import check_table


@dataclass(frozen=True, kw_only=True)
class CompareOptions:
    """Score each case of a sweep with --observed against the observed tracks, beside rest,
    persistence and a wind rule. Name the best case, and score it on withheld tracks and weeks."""

    EXAMPLE = "python -m postproc compare hindcast.h5 --table scores.csv -o scores.pdf"

    file: str = option(REQUIRED, values.path, "a sweep file with --observed", positional=True)
    output: str = option("scores.pdf", values.path, "the figure", short="-o")
    table: str | None = option(
        None, values.path, "also write a row for each case or baseline, and lead time (CSV)"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def _as_table(
    file: SweepFile, cases: list[list[Row]], baselines: dict[str, list[Row]]
) -> list[Row]:
    """All the rows, each led by its swept values. A baseline's are NaN."""
    table = []
    for case, rows in enumerate(cases):
        labels = {axis: file.cases[axis][case].item() for axis in file.axes}
        table += [labels | row for row in rows]
    for rows in baselines.values():
        table += [dict.fromkeys(file.axes, math.nan) | row for row in rows]
    return table


def compare(options: CompareOptions) -> list[Row]:
    """Write what the options ask for, and return the table's rows."""
    check_figure(options.output, options.overwrite)
    check_table(options.table, options.overwrite)
    with reading_sweep(options.file) as file:
        hindcast = Hindcast(file)
        scorer = Scorer(hindcast)
        cases, misfits = score_cases(scorer)
        choice = CaseChoice(hindcast, misfits)
        rule = find_wind_rule(hindcast, choice)
        # A lone track has no other tracks to fit to, so its other weeks serve.
        kind = "tracks" if "tracks" in choice.folds else "weeks"
        baselines = score_baselines(scorer, rule.forecast(choice.folds[kind]) if rule else None)
        curves = baselines | {"best_case": cases[choice.best]}
        if choice.folds and file.case_count > 1:
            misses = hindcast.misses(choice.forecast(choice.folds[kind]))
            curves[f"withheld_{kind}"] = scorer.rows("model", misses)
        if not options.quiet:
            report(scorer, choice, rule, curves)
        table = _as_table(file, cases, baselines)
        if options.table:
            write_table(options.table, list(table[0]), (list(row.values()) for row in table))
        save_figure(draw(choice, curves), options.output)
    say(f"\nWrote {' and '.join(filter(None, (options.output, options.table)))}.", options.quiet)
    return table
