"""`postproc pdf`: a figure and a table of PDFs along a swept parameter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.figure import check_figure, save_figure
from mpisea.common.options import option
from mpisea.common.table import write_table
from postproc import labels
from postproc.analysis import Analysis, Result
from postproc.pdf_figure import PlotOptions, draw_figure, gather_along, lay_out
from postproc.pdfs import Pdfs
from postproc.sweep_file import reading_sweep
from postproc.tables import check_table, in_order, print_remarks, print_rows

SHOWN = "against kept floes peak peak_low peak_high height q25 median q75".split()


@dataclass(frozen=True, kw_only=True)
class PdfOptions(PlotOptions):
    """Draw the probability densities of a quantity along a swept parameter."""

    EXAMPLE = "python -m postproc pdf sweep.h5 --quantity speed -o speed.pdf --table speed.csv"

    output: str = option("pdf.png", values.path, "the figure: .png, .pdf, .svg or .eps", short="-o")
    table: str | None = option(
        None, values.path, "also write the densities, peaks and quantiles as CSV"
    )
    overwrite: bool = option(False, values.switch, "replace existing outputs")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def curve_of(result: Result, pdfs: Pdfs, tails: bool) -> dict[str, np.ndarray]:
    if not result.distribution:
        return {"value": np.full(1, np.nan), "density": np.full(1, np.nan)}
    if tails:
        return dict(zip(("value", "density"), result.distribution.tails(), strict=True))
    points = pdfs.points[result.against]
    return {"value": points, "density": result.distribution.density(points)}


def write_curves(path: str, curves: list[dict[str, Any]]) -> None:
    """A line for each point of each curve, with its case's statistics."""
    rows = [in_order(curve) for curve in curves]
    lines = (
        list((row | {"value": value, "density": density}).values())
        for row in rows
        for value, density in zip(row["value"], row["density"], strict=True)
    )
    write_table(path, list(rows[0]), lines)


def print_results(analysis: Analysis, along: str, results: list[Result]) -> None:
    first, file = results[0], analysis.file
    print(
        f"{labels.heading(first.quantity)} of {analysis.describe()}; "
        f"bandwidth {labels.bandwidth_text(first.quantity, first.bandwidth)}:"
    )
    names = list(dict.fromkeys([along, *file.axes]))
    rows = [
        result.row() | {name: file.spelt(name, result.parameters[name]) for name in names}
        for result in results
    ]
    print_rows(rows, ["case", *names, *SHOWN])
    print_remarks(rows)


def pdf(options: PdfOptions) -> list[dict[str, Any]]:
    from matplotlib.figure import Figure

    check_figure(options.output, options.overwrite)
    check_table(options.table, options.overwrite)
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        layout = lay_out(analysis, options.along)
        pdfs = gather_along(analysis, options, layout.along)
        figure = Figure(layout="constrained")
        draw_figure(figure, analysis, layout, pdfs, options)
        save_figure(figure, options.output)
        curves = [result.row() | curve_of(result, pdfs, options.tails) for result in pdfs.results]
        if options.table:
            write_curves(options.table, curves)
        if not options.quiet:
            print_results(analysis, layout.along, pdfs.results)
            print(f"Wrote {' and '.join(filter(None, (options.output, options.table)))}.")
    return curves
