"""Draws PDFs along a swept parameter: on pages of panels, or on a user's own axes."""

import dataclasses
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import fields_of, option
from mpisea.common.options.values import Choice
from mpisea.common.sweep_format import FIELD_FLOW
from postproc import labels, page_figure, plots
from postproc.analysis import Analysis, add_trajectory_ratio
from postproc.line_styles import COLOUR_BAR, LineStyles
from postproc.pages import FIGURE, SERIES_LABELS, FacetLayout, Page, PanelOptions, are_numbers
from postproc.pdfs import DistributionOptions, Pdfs, analysing, gather
from postproc.result import FEW_FLOES_WORDS, Result

CELL_LIKE_FLOWS = ("taylor-green", FIELD_FLOW)
"""The flows whose eddies the paper compares with its Taylor-Green relations."""
USUAL_QUANTITIES = ("rotation", "speed", "angle")
MOST_LINEAR_RANGE = 10
"""If one curve is this many times higher than another, a linear axis would flatten the lower."""
MOST_NAMED = 4
"""A panel has room to name this many cases that have no samples."""
FLOOR = 0.03
"""A logarithmic axis ends at this share of the lowest curve's height."""


@dataclass(frozen=True, kw_only=True)
class PlotOptions(DistributionOptions, PanelOptions):
    tails: bool = option(
        False,
        values.switch,
        "draw the whole tails, with no kernel, on a logarithmic density axis",
        section=FIGURE,
    )
    density_axis: str | None = option(
        None,
        Choice("linear", "log"),
        "linear or log; else log where panels share curves whose heights differ tenfold",
        section=FIGURE,
    )

    @property
    def names(self) -> tuple[str, ...]:
        if self.quantity is None and "quantity" in (self.row, self.col):
            return USUAL_QUANTITIES
        return super().names


def check_known(analysis: Analysis, results: list[Result], along: str) -> None:
    """Give the results R_f/R_traj if it is asked for, and refuse a parameter that none has."""
    if along == "trajectory_ratio":
        add_trajectory_ratio(results, analysis.trajectory_scales())
    places = [result.parameters[along] for result in results]
    is_known = any(isinstance(place, str) or math.isfinite(place) for place in places)
    if not is_known and along not in analysis.pool.mixed:
        raise InputError(
            f"{analysis.pool.name} has no {along}. A size ratio needs an eddy, and R_traj floes "
            "of one size that circle it. Use --along radius."
        )


def _series_of(results: list[Result]) -> Hashable:
    return results[0].series


def _quantity_of(results: list[Result]) -> Hashable:
    return results[0].quantity


class PdfFigure:
    """What the pages of one figure share: its kind, its colours and its scales."""

    def __init__(self, analysis: Analysis, options: PlotOptions) -> None:
        self.options = options
        self.layout = FacetLayout(analysis.pool, analysis.cases, options)
        self.along = self.layout.along()
        self.pdfs: Pdfs = gather(analysis, options)
        check_known(analysis, self.pdfs.results, self.along)
        self.selection = analysis.describe()
        self.pages = self.layout.pages(self.pdfs.results, self.along)
        self.styles = LineStyles(self.layout, self.pdfs.results, self.along)
        groups = [panel.results for page in self.pages for panel in page.panels.values()]
        self.is_map = not options.tails and all(map(self.suits_a_map, groups))
        self.has_relations = self.along in ("size_ratio", "trajectory_ratio") and all(
            file.flow in CELL_LIKE_FLOWS for file in analysis.files
        )
        self.heights: dict[str, list[float]] = {name: [] for name in options.names}
        """For each quantity, the highest density of each of its curves."""
        for result in self.pdfs.results:
            if result.distribution:
                height = plots.top_density([result], self.pdfs.points_of(result))
                self.heights[result.quantity].append(height)

    def suits_a_map(self, results: list[Result]) -> bool:
        """Whether a panel is better shaded than drawn as curves: it has more values than there are
        colours. A map has one column for each value, so cases that share one stay curves."""
        places = [self.layout.value(result, self.along) for result in results]
        are_distinct = len(set(places)) == len(places)
        return are_numbers(places) and are_distinct and len(places) > len(plots.COLOURS)

    def draw_panel(self, panel: Any, results: list[Result], keywords: dict[str, Any]) -> Any:
        """Draw a map and return its mesh, or draw curves, whose style `keywords` override."""
        first = results[0]
        points = self.pdfs.points_of(results[0])
        if self.is_map:
            top = max(self.heights[first.quantity], default=1.0)
            mesh = plots.draw_map(panel, results, self.along, points, top)
            if self.has_relations:
                plots.draw_relations(panel, first.quantity, first.against)
            return mesh
        styles = [self.styles.style(result) | keywords for result in results]
        if "label" in keywords and len(results) > 1:
            for result, style in zip(results, styles, strict=True):
                style["label"] = f"{keywords['label']}, {self.styles.name(result)}"
        plots.draw_lines(panel, results, styles, None if self.options.tails else points)
        if self.options.tails:
            self.frame_tails(panel, first)
        return None

    def frame_tails(self, panel: Any, first: Result) -> None:
        """Give a panel the limits that hold the tails of all the cases."""
        own = [result for result in self.pdfs.results if result.quantity == first.quantity]
        curves = [(r, r.distribution.tails()) for r in own if r.distribution]
        for result, (places, density) in curves:
            limits = np.array([[places.min(), density.min()], [places.max(), density.max()]])
            panel.update_datalim(limits, updatex=result.against == first.against)
        if not first.about.period:
            plots.stretch_for_tails(panel, abs(panel.dataLim.intervalx).max())
        panel.autoscale(bool(curves) or None)
        if self.options.range:
            panel.set_xlim(self.options.range)

    def scale_density(self, panel: Any, quantity: str, is_shared: bool) -> None:
        """Give a panel of curves the density axis of all its quantity's panels."""
        heights = [height for height in self.heights[quantity] if height > plots.TINY_DENSITY]
        if not heights:
            heights = [1.0]
        is_wide = is_shared and max(heights) > MOST_LINEAR_RANGE * min(heights)
        is_log = is_wide
        if self.options.density_axis:
            is_log = self.options.density_axis == "log"
        if is_log:
            # A curve that lies almost wholly outside --range must not stretch the axis.
            lowest = max(min(heights), max(heights) / 10**plots.SHADED_DECADES)
            panel.set(yscale="log", ylim=(FLOOR * lowest, 2 * max(heights)))
        elif is_shared:
            panel.set_ylim(0, 1.08 * max(heights))

    def say_what_is_missing(self, panel: Any, results: list[Result]) -> None:
        """Name, in a panel's corner, the first few cases that have no samples."""
        names = [self.styles.name(result) for result in results if not result.distribution]
        if not names:
            return
        text = "no samples"
        if len(names) < len(results):
            text += f":\n{', '.join(names[:MOST_NAMED])}"
            if len(names) > MOST_NAMED:
                text += ", ..."
        style = {"ha": "right", "va": "top", "fontsize": 6.5, "color": "0.35"}
        panel.text(0.97, 0.96, text, transform=panel.transAxes, **style)

    def draw_page(self, figure: Any, page: Page, keywords: dict[str, Any] | None = None) -> None:
        """Fill an empty figure with a page's panels, its caption and its key."""
        panels = page_figure.make_panels(figure, page)
        shown = {place: page.panels[place].results for place in panels}
        # Side by side, the two references of one set of cases can each be read on a linear axis.
        is_shared = len(self.layout.others(self.along)) > 0 or self.has_chosen_parameter()
        meshes = {}
        for place, panel in panels.items():
            meshes[place] = self.draw_panel(panel, shown[place], keywords or {})
            if not self.is_map:
                self.say_what_is_missing(panel, shown[place])
            if not (self.is_map or self.options.tails):
                self.scale_density(panel, shown[place][0].quantity, is_shared)
        if self.is_map:
            self.finish_maps(panels, page, meshes)
        else:
            page_figure.share_axes(panels, page, _series_of, _quantity_of)
            self.add_legend_of_curves(list(panels.values()), page)
        page_figure.add_caption(figure, self.selection, page)

    def has_chosen_parameter(self) -> bool:
        return any(
            name not in (None, *SERIES_LABELS) for name in (self.options.row, self.options.col)
        )

    def finish_maps(self, panels: dict[Any, Any], page: Page, meshes: dict[Any, Any]) -> None:
        """Share the axes of a page of maps, and add a colour bar for each quantity, and the key."""
        figure = next(iter(panels.values())).figure
        sides = [side for panel in panels.values() for side in panel.get_xlim()]
        page_figure.share_axes(panels, page, lambda results: None, _series_of)
        next(iter(panels.values())).set_xlim(min(sides), max(sides))
        for quantity in self.heights:
            own = [place for place in panels if page.panels[place].results[0].quantity == quantity]
            if own:
                label = plots.density_label(page.panels[own[0]].results[0])
                figure.colorbar(
                    meshes[own[0]], ax=[panels[p] for p in own], label=label, **COLOUR_BAR
                )
        page_figure.add_legend_below(figure, plots.legend_entries(list(panels.values())))

    def add_legend_of_curves(self, panels: list[Any], page: Page) -> None:
        from matplotlib.lines import Line2D

        results = [result for panel in page.panels.values() for result in panel.results]
        drawn = plots.legend_entries(panels)
        usual = self.styles.entries(results)
        # The lines that were drawn may have a user's own label and style, or be faint.
        entries = {name: line for name, line in usual.items() if name in drawn} | drawn
        if not any(map(_shows_tracer, panels)):
            entries.pop("passive tracer", None)
        entries = {name: _solid_copy(line) for name, line in entries.items()}
        if any(result.has_few_floes for result in results):
            entries[f"faint: {FEW_FLOES_WORDS}"] = Line2D([], [], ls="")
        self.styles.add_colour_bar(panels)
        page_figure.add_legend_below(panels[0].figure, entries, self.styles.title if usual else "")

    def draw_on(self, axes: Sequence[Any], keywords: dict[str, Any]) -> None:
        """Draw on a user's axes, one for each panel. Each gets its own title and legend."""
        others = self.layout.others(self.along)
        chosen = [name for name in (self.options.row, self.options.col) if name]
        names = [name for name in (*others, *SERIES_LABELS) if name not in chosen] + chosen
        groups = [self.pdfs.results]
        for name in names:
            groups = [part for group in groups for part in self.layout.grouped(group, [name])]
        said = [
            name for name in (*self.layout.fixed(self.along), *names) if name not in SERIES_LABELS
        ]
        titles = [self.layout.in_words(group[0], said) for group in groups]
        _check_axes(axes, titles, self.pdfs.results)
        for panel, results, title in zip(axes, groups, titles, strict=True):
            self.draw_on_one(panel, results, keywords)
            lines = filter(None, (labels.sentence(labels.as_text(self.selection)), title))
            panel.set_title("\n".join(lines), fontsize=9)

    def draw_on_one(self, panel: Any, results: list[Result], keywords: dict[str, Any]) -> None:
        """Draw on one of a user's axes. Any curves of earlier calls there stay in view."""
        earlier = panel.get_xlim() if panel.lines else ()
        for line in panel.lines:
            if line.get_label() in ("passive tracer", f"faint: {FEW_FLOES_WORDS}"):
                line.set_label("_repeated")  # A legend skips labels that begin with "_".
        if "label" in keywords and len(results) == 1 and "color" not in keywords:
            # Take the next unused style. A tracer's line has only two points.
            curves = sum(np.size(line.get_xdata()) > 2 for line in panel.lines)
            keywords = plots.line_style(curves) | keywords
        if mesh := self.draw_panel(panel, results, keywords):
            panel.figure.colorbar(mesh, ax=panel, label=plots.density_label(results[0]), pad=0.02)
            panel.legend(fontsize=7)
            return
        if not self.options.tails:
            self.scale_density(panel, results[0].quantity, is_shared=False)
        if earlier and not self.options.range:
            sides = (*earlier, *panel.get_xlim())
            panel.set_xlim(min(sides), max(sides))
        self.styles.add_colour_bar([panel])
        has_title = not self.styles.shades and not ("label" in keywords and len(results) == 1)
        names = [self.styles.name(result) for result in results]
        plots.add_legend(panel, results, names, self.styles.title if has_title else "")


def _shows_tracer(panel: Any) -> bool:
    """Whether the passive tracer's line lies within a panel's limits."""
    low, high = panel.get_xlim()
    tracers = [line for line in panel.lines if line.get_label() == "passive tracer"]
    return any(low <= line.get_xdata()[0] <= high for line in tracers)


def _solid_copy(line: Any) -> Any:
    """A line's look for a legend, at full opacity."""
    from matplotlib.lines import Line2D

    return Line2D([], [], color=line.get_color(), ls=line.get_linestyle(), lw=line.get_linewidth())


def _check_axes(axes: Sequence[Any], titles: list[str], results: list[Result]) -> None:
    """Refuse a user's axes unless there is one for each of the panels' `titles`."""
    if len(axes) != len(titles):
        distinct = list(dict.fromkeys(titles))
        which = f" ({'; '.join(distinct)})" if len(distinct) > 1 else ""
        references = " and ".join(dict.fromkeys(result.against for result in results))
        raise InputError(
            f"These PDFs need {len(titles)} panels{which}, against {references or 'nothing'}, but "
            f"ax has {len(axes)}. Give that many axes, or narrow them with where= and against=."
        )


def _for_these_axes(analysis: Analysis, options: PlotOptions, count: int) -> PlotOptions:
    """Narrow the options to the first reference, if `count` axes have room for only one."""
    if options.against or callable(options.quantity) or len(options.names) > 1:
        return options
    layout = FacetLayout(analysis.pool, analysis.cases, options)
    chosen = [name for name in (options.row, options.col) if name and name not in SERIES_LABELS]
    panels = analysis.pool.distinct([*layout.others(layout.along()), *chosen], analysis.cases)
    if count != panels:
        return options
    return dataclasses.replace(options, against=analysis.quantities[options.names[0]].references[0])


def plot_pdf(options: PlotOptions, ax: Any, keywords: dict[str, Any]) -> Any:
    """Draw on the axes `ax`, or on a new pyplot figure for each page. Returns the first figure."""
    axes = [] if ax is None else np.ravel(ax).tolist()
    if not all(hasattr(panel, "pcolormesh") for panel in axes):
        raise InputError("ax takes matplotlib axes, or an array of them.")
    with analysing(options) as analysis:
        plot = PdfFigure(analysis, _for_these_axes(analysis, options, len(axes)))
    if keywords and plot.is_map:
        plot.is_map = False  # Line keywords ask for lines.
    if ax is not None:
        plot.draw_on(axes, keywords)
        return axes[0].figure
    from matplotlib import pyplot

    page_figure.check_page_count(len(plot.pages))
    figures = page_figure.page_figures(
        plot.pages, lambda figure, page: plot.draw_page(figure, page, keywords), pyplot.figure
    )
    return list(figures)[0]


def split_keywords(given: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Split keywords into our own options and the properties of matplotlib's lines."""
    from matplotlib.lines import Line2D

    spellings = {"linestyle": "ls", "linewidth": "lw", "c": "color"}
    ours = {}
    line_keywords = {}
    for name, value in given.items():
        if name in fields_of(PlotOptions) or not hasattr(Line2D, f"set_{name}"):
            ours[name] = value
        elif value is not None:
            line_keywords[spellings.get(name, name)] = value
    return ours, line_keywords
