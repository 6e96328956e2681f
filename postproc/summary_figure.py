"""Draws how a statistic of the PDFs moves along the swept parameters.

The overview has a row for each quantity and reference, and a column for each parameter. A thin line
is one combination of the other parameters, and the bold line is their mean. With --along, there is
one parameter on every x axis, and the others give the colours and the panels.
"""

import math
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.statistics.circular import mean_direction, middle_and_span, nearest_turn
from postproc import labels, page_figure, plots
from postproc.line_styles import LineStyles
from postproc.pages import (
    MOST_COLUMNS,
    MOST_ROWS,
    SERIES_LABELS,
    FacetLayout,
    Page,
    Panel,
    even_parts,
)
from postproc.result import FEW_FLOES_WORDS, Result

STATISTIC_WORDS = {
    "peak": "peak",
    "median": "median",
    "width": "interquartile range",
    "height": "height",
}
LOGARITHMIC = ("width", "height")
"""The statistics that are positive and differ by factors. Their means are geometric."""
MARGIN = 0.08
"""The margin at each end of an axis, as a share of what it shows."""
MOST_LETTERS = 20
"""Tick labels with more letters in all are tilted, to fit under a narrow panel."""
MOST_TICKS = 7
"""A parameter with up to this many values gets a tick at each."""
LEAST_GAP = 0.14
"""A tick is left unlabelled if it is closer to the last label than this share of the axis."""
MOST_LINEAR_RATIO = 50
"""Values that differ by a greater factor get a logarithmic axis."""
DOMINANT_COLOUR = "#D55E00"
"""The colour of the mean along the parameter that matters most."""
MEAN_COLOUR = "#0072B2"
"""The colour of the mean along any other parameter."""
THIN_COLOUR = "0.68"
"""The colour of a line for one setting of the other parameters."""


class Line(NamedTuple):
    """A statistic along one parameter, while the others are fixed."""

    x: np.ndarray
    y: np.ndarray
    """The estimate and the ends of its interval, on (3, point)."""
    has_few_floes: np.ndarray


class Effect(NamedTuple):
    """How far a parameter moves a statistic: the mean over lines of their highest less lowest."""

    size: float
    noise: float
    """The median width of the intervals, or NaN if there are none."""
    has_few_floes: bool
    """Whether it had to be taken from cases with few floes, for want of others."""

    @property
    def is_in_the_noise(self) -> bool:
        return self.size < self.noise

    @property
    def is_clear(self) -> bool:
        return self.size > 0 and not (self.is_in_the_noise or self.has_few_floes)


class SummaryFigure:
    """The pages of the figure of one statistic: the overview, or those --along one parameter."""

    def __init__(
        self, layout: FacetLayout, results: list[Result], statistic: str, selection: str
    ) -> None:
        # A value that was swept twice gives the same case twice.
        results = [same[0] for same in layout.grouped(results, [*layout.pool.axes, *SERIES_LABELS])]
        self.layout = layout
        self.results = results
        self.statistic = statistic
        self.selection = selection
        self.is_log = statistic in LOGARITHMIC
        self.by_series = {
            group[0].series: group for group in layout.grouped(results, SERIES_LABELS)
        }
        options = layout.options
        self.is_overview = not (options.along or options.row or options.col)
        self.parameters: dict[int, str] = {}
        """The parameter along each panel, by the id of its list of results."""
        if self.is_overview:
            self.compared = layout.varied or [layout.along()]
            self.pages = self.overview_pages()
        else:
            self.along = layout.along()
            others = layout.others(self.along)
            self.hue = min(others, key=self.count_values, default=self.along)
            self.styles = LineStyles(layout, results, self.hue)
            self.pages = layout.pages(results, self.along, self.hue)

    def count_values(self, name: str) -> int:
        return self.layout.pool.distinct([name], self.layout.cases)

    def overview_pages(self) -> list[Page]:
        title = self.layout.page_title(self.results, self.layout.fixed(), self.compared)
        series = list(self.by_series.values())
        pages = []
        for rows in even_parts(series, MOST_ROWS):
            for names in even_parts(self.compared, MOST_COLUMNS):
                panels = {}
                for j, group in enumerate(rows):
                    for k, name in enumerate(names):
                        panels[j, k] = Panel(list(group))
                        self.parameters[id(panels[j, k].results)] = name
                pages.append(Page(title, panels))
        return pages

    def places(self, name: str) -> dict[Hashable, tuple[float, str]]:
        """Where each value of a parameter stands, and how it is written. Text is spaced evenly."""
        firsts = [group[0] for group in self.layout.grouped(self.results, [name])]
        x = [self.layout.value(result, name) for result in firsts]
        if any(isinstance(value, str) or math.isnan(value) for value in x):
            x = list(range(len(firsts)))
        return {
            self.layout.key(result, name): (float(at), self.layout.label_text(result, name))
            for result, at in zip(firsts, x, strict=True)
        }

    def period(self, result: Result) -> float | None:
        """The period of the statistic, if it is a direction."""
        return None if self.is_log else result.about.period

    def statistics(self, results: Sequence[Result]) -> np.ndarray:
        """The estimates and the ends of their intervals, on (3, result).

        Angles are cut open where those of their series have the widest gap.
        """
        found = np.transpose([result.statistic(self.statistic) for result in results])
        if period := self.period(results[0]):
            series = self.by_series[results[0].series]
            angles = np.array([result.statistic(self.statistic).estimate for result in series])
            known = np.isfinite(angles)
            if known.any():
                middle = middle_and_span(angles[known], period)[0]
                found += nearest_turn(found[0], middle, period) - found[0]
        return found

    def lines(self, results: list[Result], name: str, fixed: list[str]) -> list[Line]:
        """The lines along the parameter `name`: one for each set of values of the `fixed` ones."""
        places = self.places(name)
        lines = []
        for group in self.layout.grouped(results, fixed):
            x = np.array([places[self.layout.key(result, name)][0] for result in group])
            order = np.argsort(x, kind="stable")
            is_few = np.array([result.has_few_floes for result in group])
            lines.append(Line(x[order], self.statistics(group)[:, order], is_few[order]))
        return lines

    def overview_lines(self, results: list[Result], name: str) -> list[Line]:
        return self.lines(results, name, [other for other in self.compared if other != name])

    def scaled(self, y: np.ndarray) -> np.ndarray:
        """Values as the axis shows them. An interval may reach below a logarithm's range."""
        return np.log(np.where(y > 0, y, np.nan)) if self.is_log else y

    def effect(self, lines: list[Line], period: float | None, with_few: bool = False) -> Effect:
        """Measure a parameter's effect on the cases that have enough floes, or else on them all."""
        spans = []
        widths = []
        for line in lines:
            usable = np.isfinite(line.y[0]) & (with_few | ~line.has_few_floes)
            if usable.sum() > 1:
                estimate, low, high = self.scaled(line.y[:, usable])
                if period:
                    spans.append(middle_and_span(estimate, period)[1])
                else:
                    spans.append(np.ptp(estimate))
                widths += [width for width in high - low if math.isfinite(width)]
        if not spans and not with_few:
            return self.effect(lines, period, with_few=True)
        size = float(np.mean(spans)) if spans else math.nan
        return Effect(size, float(np.median(widths)) if widths else math.nan, with_few)

    def mean_line(self, lines: list[Line], period: float | None) -> Line | None:
        """The mean of the lines that have every value; None if none has.

        Its interval reaches as far as theirs do on average. All cases share their random numbers,
        so their errors need not cancel.
        """
        x = np.unique(np.concatenate([line.x for line in lines]))
        whole = [
            line for line in lines if np.array_equal(line.x, x) and np.isfinite(line.y[0]).all()
        ]
        if not whole:
            return None
        y = np.array([self.scaled(line.y) for line in whole])
        reaches = np.ma.masked_invalid(y - y[:, :1]).mean(axis=0).filled(np.nan)
        centre = y[:, 0].mean(axis=0)
        if period:
            directions = np.array([mean_direction(angles, period) for angles in y[:, 0].T])
            centre = nearest_turn(directions, (y[:, 0].min() + y[:, 0].max()) / 2, period)
        mean = centre + reaches
        has_few_floes = np.all([line.has_few_floes for line in whole], axis=0)
        return Line(x, np.exp(mean) if self.is_log else mean, has_few_floes)

    def effect_in_words(self, effect: Effect, result: Result) -> str:
        if math.isnan(effect.size):
            return ""
        if self.is_log:
            words = f"Δ = {math.exp(effect.size):.3g}-fold"
        else:
            rounded = float(f"{effect.size:.2g}")
            unit = "°" if result.about.period else ""
            words = f"Δ = {rounded:g}{unit}"
        if effect.has_few_floes:
            return f"{words}, few floes"
        if effect.is_in_the_noise:
            return f"{words}, in the noise"
        return words

    def draw_overview_panel(self, panel: Any, results: list[Result]) -> None:
        name = self.parameters[id(results)]
        period = self.period(results[0])
        effects = {
            other: self.effect(self.overview_lines(results, other), period)
            for other in self.compared
        }
        clear = [other for other, effect in effects.items() if effect.is_clear]
        dominant = max(clear, key=lambda other: effects[other].size, default=None)
        is_dominant = len(effects) > 1 and name == dominant
        lines = self.overview_lines(results, name)
        bold = {
            "color": DOMINANT_COLOUR if is_dominant else MEAN_COLOUR,
            "lw": 1.6,
            "ms": 3.5,
            "zorder": 4,
        }
        if len(lines) == 1:
            _draw_line(panel, lines[0], bold)
        else:
            for line in lines:
                _draw_line(panel, line, {"color": THIN_COLOUR, "lw": 0.45, "ms": 1.6, "zorder": 2})
            if mean := self.mean_line(lines, period):
                _draw_line(panel, mean, bold)
        style = (
            {"color": DOMINANT_COLOUR, "fontweight": "bold"} if is_dominant else {"color": "0.2"}
        )
        panel.set_title(self.effect_in_words(effects[name], results[0]), fontsize=7, pad=2, **style)
        self.frame(panel, results[0], name)

    def draw_along_panel(self, panel: Any, results: list[Result]) -> None:
        hues = [] if self.hue == self.along else [self.hue]
        groups = self.layout.grouped(results, hues)
        for group, line in zip(groups, self.lines(results, self.along, hues), strict=True):
            style = self.styles.style(group[0]) if hues else {"color": MEAN_COLOUR}
            _draw_line(panel, line, {"lw": 1.2, "ms": 3} | style)
        self.frame(panel, results[0], self.along)

    def frame(self, panel: Any, first: Result, name: str) -> None:
        """Label a panel, and give it the limits of all the panels of its quantity and reference."""
        _mark_values(panel, sorted(self.places(name).values()))
        panel.set_xlabel(labels.parameter_label(name))
        words = STATISTIC_WORDS[self.statistic]
        label = plots.value_label(first)
        if self.statistic == "width":
            label = f"width of the {label}"
        if self.statistic == "height":
            label = f"density of the {label}".replace("(degrees)", "(per degree)")
        panel.set_ylabel(label)
        if not self.is_log:
            plots.mark_tracer(panel.axhline, first.about)
        estimates, low, high = self.scaled(self.statistics(self.by_series[first.series]))
        if not np.isfinite(estimates).any():
            panel.text(0.5, 0.5, f"no {words}", ha="center", transform=panel.transAxes)
            return
        limits = _value_limits(estimates, low, high)
        if self.is_log:
            panel.set_yscale("log")
        panel.set_ylim(np.exp(limits) if self.is_log else limits)

    def draw_page(self, figure: Any, page: Page) -> None:
        panels = page_figure.make_panels(figure, page)
        draw = self.draw_overview_panel if self.is_overview else self.draw_along_panel
        for place, panel in panels.items():
            draw(panel, page.panels[place].results)
        page_figure.share_axes(
            panels,
            page,
            lambda results: self.parameters.get(id(results)),
            lambda results: results[0].series,
        )
        page_figure.add_caption(figure, self.caption(page), page)
        self.add_legend(list(panels.values()), page)

    def caption(self, page: Page) -> str:
        """The statistic, the selection, any bandwidths that it depends on, and what Δ is."""
        words = f"The {STATISTIC_WORDS[self.statistic]} of each PDF, for {self.selection}."
        firsts = (panel.results[0] for panel in page.panels.values())
        kernels = dict.fromkeys(
            f"{labels.bandwidth_text(r.about, r.bandwidth)} for {r.quantity}" for r in firsts
        )
        if self.statistic in ("peak", "height"):
            words += f" Bandwidth {', '.join(kernels)}."
        empty = {result.case for result in self.results if not result.distribution}
        if empty:
            count = len({result.case for result in self.results})
            words += f" {len(empty)} of the {count} cases have no samples."
        if self.is_overview and self.layout.varied:
            words += " Δ is a parameter's mean effect."
        return words

    def add_legend(self, panels: list[Any], page: Page) -> None:
        from matplotlib.lines import Line2D

        results = [result for panel in page.panels.values() for result in panel.results]
        entries = {}
        title = ""
        if self.is_overview and len(self.compared) > 1:
            entries["one setting of the other parameters"] = Line2D(
                [], [], color=THIN_COLOUR, lw=0.7
            )
            entries["their mean"] = Line2D([], [], color=MEAN_COLOUR, lw=1.6)
            entries["the parameter that matters most"] = Line2D(
                [], [], color=DOMINANT_COLOUR, lw=1.6
            )
        elif not self.is_overview and self.hue != self.along:
            entries = self.styles.entries(results)
            title = self.styles.title if entries else ""
            self.styles.add_colour_bar(panels)
        entries["95 % interval"] = Line2D([], [], color="k", marker="|", ms=9, ls="")
        if not self.is_log and any(result.about.tracer is not None for result in results):
            entries["passive tracer"] = Line2D([], [], **plots.TRACER)
        if any(result.has_few_floes for result in results):
            entries[FEW_FLOES_WORDS] = Line2D([], [], color="k", marker="o", mfc="w", ms=4, ls="")
        page_figure.add_legend_below(panels[0].figure, entries, title)


def _mark_values(panel: Any, places: list[tuple[float, str]]) -> None:
    """Fit the x axis to a parameter's rising values, and name them if they are few or are text."""
    x = np.array([at for at, _ in places])
    names = [name for _, name in places]
    is_log = x[0] > 0 and x[-1] > MOST_LINEAR_RATIO * x[0]
    shown = np.log(x) if is_log else x
    limits = shown[[0, -1]] + np.array([-MARGIN, MARGIN]) * (np.ptp(shown) or 1)
    panel.set(xscale="log" if is_log else "linear", xlim=np.exp(limits) if is_log else limits)
    is_text = names != [f"{at:g}" for at in x] and np.array_equal(x, np.arange(x.size))
    if x.size > MOST_TICKS and not is_text:
        return
    last = -math.inf
    for k, at in enumerate(shown):
        if is_text or at - last >= LEAST_GAP * np.ptp(shown):
            last = at
        else:
            names[k] = ""
    is_crowded = sum(map(len, names)) > MOST_LETTERS
    tilt = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    panel.set_xticks(x, names, **tilt)
    panel.set_xticks([], minor=True)


def _draw_line(panel: Any, line: Line, style: dict[str, Any]) -> None:
    """Draw a line through its points, with their intervals. Points of few floes are hollow."""
    estimate, low, high = line.y
    panel.plot(line.x, estimate, marker="o", **style)
    panel.vlines(line.x, low, high, color=style["color"], lw=0.7 * style["lw"], zorder=2)
    if line.has_few_floes.any():
        hollow = style | {"marker": "o", "mfc": "w", "mew": 0.6, "ls": "", "label": None}
        panel.plot(line.x[line.has_few_floes], estimate[line.has_few_floes], **hollow)


def _value_limits(estimates: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Limits that hold every estimate, and intervals as far as a usual one reaches beyond.

    One peak that jumps between far modes would otherwise flatten all the lines.
    """
    bottom, top = np.nanmin(estimates), np.nanmax(estimates)
    usual = np.nanmedian(high - low) if np.isfinite(high - low).any() else 0.0
    reach = max((top - bottom) / 10, usual / 2)
    bottom = max(np.fmin.reduce(low, initial=bottom), bottom - reach)
    top = min(np.fmax.reduce(high, initial=top), top + reach)
    if top != bottom:
        margin = MARGIN * (top - bottom)
    elif top:
        margin = 0.05 * abs(top)
    else:
        margin = 0.05
    return np.array([bottom - margin, top + margin])
