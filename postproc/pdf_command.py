"""`postproc pdf`: a figure and a table of PDFs along a swept parameter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.figure import check_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.progress import say
from mpisea.common.tables.table import write_table
from postproc import labels
from postproc.analysis import Analysis
from postproc.page_figure import save_pages
from postproc.pdf_figure import PdfFigure, PlotOptions
from postproc.pdfs import Pdfs, analysing
from postproc.result import Result
from postproc.tables import check_table, in_order, print_remarks, print_rows

PRINTED_COLUMNS = "against kept floes peak peak_low peak_high height q25 median q75".split()


@dataclass(frozen=True, kw_only=True)
class PdfOptions(PlotOptions):
    """Draw the probability densities of a quantity along a swept parameter, in a grid of panels
    by two others. What does not fit goes on further pages. Several files are compared, and their
    seeds are pooled."""

    EXAMPLE = "python -m postproc pdf sweep.h5 --quantity speed -o speed.pdf --table speed.csv"

    output: str = option("pdf.png", values.path, "the figure: .png, .pdf, .svg or .eps", short="-o")
    table: str | None = option(
        None, values.path, "also write the densities, peaks and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def _curve_of(result: Result, pdfs: Pdfs, tails: bool) -> dict[str, np.ndarray]:
    """A result's arrays `value` and `density`. With no samples, each is a single NaN."""
    if not result.distribution:
        return {"value": np.full(1, np.nan), "density": np.full(1, np.nan)}
    if tails:
        return dict(zip(("value", "density"), result.distribution.tails(), strict=True))
    points = pdfs.points_of(result)
    return {"value": points, "density": result.distribution.density(points)}


def _write_curves(path: str, curves: list[dict[str, Any]]) -> None:
    """Write a line for each point of each curve, with its case's statistics."""
    rows = [in_order(curve) for curve in curves]

    def lines() -> Iterator[list[Any]]:
        for row in rows:
            for value, density in zip(row["value"], row["density"], strict=True):
                yield list((row | {"value": value, "density": density}).values())

    write_table(path, list(rows[0]), lines())


def _print_results(analysis: Analysis, along: str, results: list[Result]) -> None:
    """Print one quantity's results, with a line for each case and reference."""
    first = results[0]
    pool = analysis.pool
    print(
        f"{labels.heading(first.about)} of {analysis.describe()}; "
        f"bandwidth {labels.bandwidth_text(first.about, first.bandwidth)}:"
    )
    names = list(dict.fromkeys([along, *pool.axes]))
    rows = []
    for result in results:
        texts = {name: pool.label_text(name, result.case) for name in names if name in pool.labels}
        rows.append(result.row() | texts)
    print_rows(rows, ["case", *names, *PRINTED_COLUMNS])
    print_remarks(rows)


def pdf(options: PdfOptions) -> list[dict[str, Any]]:
    check_figure(options.output, options.overwrite)
    check_table(options.table, options.overwrite)
    with analysing(options) as analysis:
        plot = PdfFigure(analysis, options)
        results = plot.pdfs.results
        curves = [
            result.row()
            | _curve_of(result, plot.pdfs, options.tails)
            | result.other_labels(analysis.pool.axes)
            for result in results
        ]
        # The table comes first, so that no trouble with the figure can cost the numbers.
        if options.table:
            _write_curves(options.table, curves)
        if not options.quiet:
            for note in analysis.pool.notes:
                print(note)
            for name in options.names:
                _print_results(analysis, plot.along, [r for r in results if r.quantity == name])
    figure = save_pages(plot.pages, plot.draw_page, options.output, options.overwrite)
    say(f"Wrote {' and '.join(filter(None, (options.table, figure)))}.", options.quiet)
    return curves
