"""`postproc pdf`: a figure and a table of PDFs along a swept parameter."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure, panels, save_figure
from mpisea.common.options import option
from mpisea.common.table import write_table
from mpisea.common.values import Choice, Many, Number
from postproc import plots
from postproc.analysis import Analysis, Result, Selection, add_trajectory_ratio
from postproc.quantities import QUANTITIES, heading, references
from postproc.sweep_file import SweepFile, reading_sweep
from postproc.tables import check_table, print_rows

UNITS = {"radius": " m", "thickness": " m", "wind_speed": " m/s"}
MOST_ROWS = 12
TWINS = (
    {"size_ratio", "radius", "trajectory_ratio"},
    {"wind_stress_ratio", "wind_speed"},
    {"aspect_ratio", "outline"},
)


@dataclass(frozen=True, kw_only=True)
class Options(Selection):
    """Draw the probability densities of a quantity along a swept parameter."""

    output: str = option("pdf.png", values.path, "the figure: .png, .pdf, .svg or .eps", short="-o")
    quantity: str = option("rotation", Choice(*QUANTITIES), ", ".join(QUANTITIES))
    along: str | None = option(
        None, Choice(*plots.ALONG), f"{', '.join(plots.ALONG)}; else the first that varies"
    )
    range: tuple[float, ...] | None = option(
        None, Many(Number(), 2), "LOW HIGH of the quantity's axis"
    )
    table: str | None = option(
        None, values.path, "also write the densities, peaks and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def spelt(file: SweepFile, name: str, value: float) -> str:
    return file.eddy_name(int(value)) if name == "eddy" else f"{value:g}"


def panel_rows(analysis: Analysis, along: str) -> dict[str, list[int]]:
    """The cases of each row of panels, by title: a row for each set of the other parameters."""
    file, rows = analysis.file, dict[str, list[int]]()
    same = next((twins for twins in TWINS if along in twins), {along})
    others = [name for name in file.axes if name not in same]
    for case in analysis.cases.tolist():
        words = (
            f"{name.replace('_', ' ')} {spelt(file, name, file.cases[name][case])}"
            + UNITS.get(name, "")
            for name in others
        )
        rows.setdefault(", ".join(words), []).append(case)
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"The other parameters ({', '.join(others)}) make {len(rows)} rows of panels; "
            f"{MOST_ROWS} fit. Fix some with --where NAME=VALUE, or choose another --along."
        )
    return rows


def draw(
    analysis: Analysis,
    options: Options,
    along: str,
    rows: dict[str, list[int]],
    results: list[Result],
    edges: dict[str, np.ndarray],
) -> None:
    figure, axes = panels(len(rows), len(edges), (5.0, 3.6))
    grid = itertools.product(rows.items(), edges.items())
    for panel, ((title, cases), (against, bins)) in zip(axes.flat, grid, strict=True):
        shown = [r for r in results if r.against == against and r.case in cases]
        places = {r.parameters[along] for r in shown}
        if len(places) > len(plots.COLOURS) and np.isfinite(list(places)).all():
            plots.draw_map(panel, shown, along, bins)
            if (
                along in ("size_ratio", "trajectory_ratio")
                and analysis.file.config["flow"] != "rankine"
            ):
                plots.draw_relations(panel, options.quantity, against)
        else:
            names = [spelt(analysis.file, along, r.parameters[along]) for r in shown]
            plots.draw_curves(panel, shown, names, bins, plots.ALONG[along])
        panel.set_title(title, fontsize=9)
    figure.suptitle(analysis.describe().capitalize(), fontsize=9, wrap=True)
    plots.add_key(figure)
    save_figure(figure, options.output)


def pdf(options: Options) -> list[dict[str, Any]]:
    check_figure(options.output, options.overwrite)
    check_table(options.table, options.overwrite)
    if options.range and options.range[0] >= options.range[1]:
        raise InputError("--range takes the low end first.")
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        varied = (
            name for name in file.axes if np.unique(file.cases[name][analysis.cases]).size > 1
        )
        along = options.along or next(varied, "size_ratio" if analysis.has_eddies else "radius")
        rows, results = panel_rows(analysis, along), list(analysis.results([options.quantity]))
        if along == "trajectory_ratio":
            add_trajectory_ratio(results, analysis.trajectory_scales())
        if not any(result.distribution for result in results):
            raise InputError(
                f"No samples of {options.quantity} are left among {analysis.describe()}, so "
                "nothing is drawn. Widen the selection: 'postproc summary' counts each."
            )
        if not any(np.isfinite(result.parameters[along]) for result in results):
            raise InputError(
                f"{file.path} has no {along}: that needs an eddy, and for R_traj a whole loop. "
                "Use --along radius."
            )
        edges = {
            against: plots.value_edges([r for r in results if r.against == against], options.range)
            for against in references(options.quantity)
        }
        draw(analysis, options, along, rows, results, edges)
        table = [result.row() for result in results]
        for row, result in zip(table, results, strict=True):
            bins, found = edges[result.against], result.distribution
            row["value"] = (bins[1:] + bins[:-1]) / 2 if found else np.full(1, np.nan)
            row["density"] = found.density(bins) if found else np.full(1, np.nan)
        if options.table:
            lines = (
                [*list(row.values())[:-2], *pair]
                for row in table
                for pair in zip(row["value"], row["density"], strict=True)
            )
            write_table(options.table, list(table[0]), lines)
        if not options.quiet:
            print(f"{heading(options.quantity)} of {analysis.describe()}:")
            shown = "against kept floes peak peak_low peak_high q25 median q75".split()
            print_rows(
                list(map(analysis.named, table)), list(dict.fromkeys([along, *file.axes, *shown]))
            )
            print(f"Wrote {' and '.join(filter(None, (options.output, options.table)))}.")
    return table
