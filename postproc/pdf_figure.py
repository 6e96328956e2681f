"""Lays a quantity's PDFs out in panels, along a swept parameter."""

import dataclasses
import itertools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.figure import letter_panels, panel_figure_size
from mpisea.common.options import option
from mpisea.common.quantities import QUANTITIES
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.common.values import Choice
from postproc import labels, plots
from postproc.analysis import Analysis, add_trajectory_ratio
from postproc.pdfs import DistributionOptions, Pdfs, gather
from postproc.sweep_file import SweepFile, reading_sweep

MOST_ROWS = 12
PANEL_SIZE = (5.0, 3.6)
TWINS = (
    {"size_ratio", "radius", "trajectory_ratio"},
    {"wind_stress_ratio", "wind_speed"},
    {"aspect_ratio", "outline"},
)
"""Other measures of one swept parameter."""
CELL_LIKE_FLOWS = ("taylor-green", FIELD_FLOW)
"""Those whose eddies the paper sets against its Taylor-Green relations."""


@dataclass(frozen=True, kw_only=True)
class PlotOptions(DistributionOptions):
    along: str | None = option(
        None, Choice(*labels.ALONG), f"{', '.join(labels.ALONG)}; else the first that varies"
    )
    tails: bool = option(
        False, values.switch, "draw the whole tails, with no kernel, on a logarithmic density axis"
    )


class Layout(NamedTuple):
    along: str
    rows: dict[str, list[int]]
    """The cases of each row of panels, by its title."""


def lay_out(analysis: Analysis, along: str | None) -> Layout:
    """A row of panels for each set of values of the parameters other than `along`."""
    file, cases = analysis.file, analysis.cases
    axes = [name for name in labels.PARAMETERS if name in file.axes]
    varied = [name for name in axes if np.unique(file.cases[name][cases]).size > 1]
    along = along or next(iter(varied), "size_ratio" if file.eddies else "radius")
    same = next((twins for twins in TWINS if along in twins), {along})
    others, rows = [name for name in axes if name not in same], dict[str, list[int]]()
    for case in cases.tolist():
        rows.setdefault(file.case_in_words(case, others), []).append(case)
    if len(rows) > MOST_ROWS:
        raise InputError(
            f"The other parameters ({', '.join(others)}) make {len(rows)} rows of panels; "
            f"{MOST_ROWS} fit. Fix some with --where NAME=VALUE, or choose another --along."
        )
    return Layout(along, rows)


def gather_along(analysis: Analysis, options: PlotOptions, along: str) -> Pdfs:
    pdfs = gather(analysis, options)
    if along == "trajectory_ratio":
        add_trajectory_ratio(pdfs.results, analysis.trajectory_scales())
    known = any(np.isfinite(result.parameters[along]) for result in pdfs.results)
    if not known and along not in analysis.file.mixed:
        raise InputError(
            f"{analysis.file.path} has no {along}: that needs an eddy, and for R_traj floes of one "
            "size on a whole loop. Use --along radius."
        )
    return pdfs


def draw_panels(
    axes: Any, file: SweepFile, layout: Layout, pdfs: Pdfs, options: PlotOptions
) -> None:
    along, grid = layout.along, itertools.product(layout.rows.items(), pdfs.points.items())
    for panel, ((title, cases), (against, points)) in zip(np.ravel(axes), grid, strict=True):
        shown = [r for r in pdfs.results if r.against == against and r.case in cases]
        places = [result.parameters[along] for result in shown]
        names = [file.spelt(along, place) for place in places]
        if options.tails:
            plots.draw_tails(panel, shown, names, along)
            panel.set_xlim(options.range)
        # A map has one column for each value, so cases that share a value stay curves.
        elif len(plots.COLOURS) < len(places) == len(set(places)) and np.isfinite(places).all():
            plots.draw_map(panel, shown, along, points)
            if along in ("size_ratio", "trajectory_ratio") and file.flow in CELL_LIKE_FLOWS:
                plots.draw_relations(panel, shown[0].quantity, against)
        else:
            plots.draw_curves(panel, shown, names, points, labels.parameter_label(along))
        panel.set_title(title, fontsize=9)


def draw_figure(
    figure: Any, analysis: Analysis, layout: Layout, pdfs: Pdfs, options: PlotOptions
) -> None:
    """Fill an empty figure with all the panels, a caption and a key."""
    shape = len(layout.rows), len(pdfs.points)
    figure.set_size_inches(panel_figure_size(*shape, PANEL_SIZE))
    axes = figure.subplots(*shape, squeeze=False)
    letter_panels(axes)
    draw_panels(axes, analysis.file, layout, pdfs, options)
    figure.suptitle(analysis.describe().capitalize(), fontsize=9, wrap=True)
    plots.add_key(figure)


def plot_pdf(options: PlotOptions, ax: Any = None) -> Any:
    """Draw on the axes `ax`, or on a new pyplot figure, and return the figure."""
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        layout = lay_out(analysis, options.along)
        if ax is not None and np.size(ax) == len(layout.rows) and not options.against:
            first = QUANTITIES[options.quantity].references[0]
            options = dataclasses.replace(options, against=first)
        if ax is not None:
            check_axes(ax, layout, options.references)
        pdfs = gather_along(analysis, options, layout.along)
        if ax is None:
            from matplotlib import pyplot

            figure = pyplot.figure(layout="constrained")
            draw_figure(figure, analysis, layout, pdfs, options)
            return figure
        draw_panels(ax, file, layout, pdfs, options)
        for panel in np.ravel(ax):
            title = "\n".join(filter(None, (analysis.describe().capitalize(), panel.get_title())))
            panel.set_title(title, fontsize=9)
            if not panel.get_legend():
                panel.legend(fontsize=7)
        return np.ravel(ax)[0].figure


def check_axes(ax: Any, layout: Layout, references: tuple[str, ...]) -> None:
    if not all(hasattr(panel, "pcolormesh") for panel in np.ravel(ax)):
        raise InputError("ax takes matplotlib axes, or an array of them.")
    if np.size(ax) != (needed := len(layout.rows) * len(references)):
        rows = f" ({'; '.join(layout.rows)})" if len(layout.rows) > 1 else ""
        raise InputError(
            f"These PDFs need {needed} panels{rows}, against {' and '.join(references)}, but ax "
            f"has {np.size(ax)}. Give that many axes, or narrow them with where= and against=."
        )
