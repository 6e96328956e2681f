"""Draws distributions: as curves for a few cases, as a shaded map along a swept parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpisea.common.statistics.circular import mean_direction, nearest_turn
from mpisea.common.statistics.distribution import axis_points
from mpisea.common.statistics.quantities import Quantity
from postproc import labels
from postproc.relations import LARGEST_RATIO, relations
from postproc.result import FEW_FLOES_WORDS, Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
PEAK_COLOUR = "#D55E00"
SECOND_COLOUR = "#E69F00"
SHADED_DECADES = 3
"""A map's logarithmic colour scale spans this many powers of ten."""
TINY_DENSITY = 1e-30
"""This stands for a density of zero, which a logarithmic scale cannot show."""
AXIS_MARGIN = 0.15
"""The margin of a value axis, as a share of the bulk of the samples."""
KERNEL_MARGIN = 4
"""The least margin, in bandwidths. The kernel has fallen to 0.03 % of its height there."""
LINEAR_REACH = 10
"""Tails that reach further are drawn on an axis that is logarithmic beyond ±1."""
FAINT_OPACITY = 0.35
"""The opacity of what rests on few floes."""
TRACER: dict[str, Any] = {"color": "#8c6d31", "lw": 0.6, "zorder": 1.5}


def _angle_shifts(results: Sequence[Result]) -> np.ndarray:
    """What to add to each result's values, to draw angles of 179° and −179° side by side."""
    medians = np.array([result.statistic("median").estimate for result in results])
    period = results[0].about.period
    if not period:
        return np.zeros(medians.size)
    centre = mean_direction(medians[np.isfinite(medians)], period)
    return np.nan_to_num(nearest_turn(medians, centre, period) - medians)


def value_points(results: Sequence[Result], span: Sequence[float] | None = None) -> np.ndarray:
    """Where to show the densities: over `span`, or over the bulk and the peaks of them all."""
    # An automatic bandwidth is NaN if a quantity has no samples at all.
    bandwidth = np.nan_to_num(results[0].bandwidth, nan=1.0)
    period = results[0].about.period
    if span:
        return axis_points(span[0], span[1], bandwidth)
    ends = []
    for result, turn in zip(results, _angle_shifts(results), strict=True):
        if found := result.distribution:
            q = found.quantiles
            width = found.width.estimate
            bulk_low = np.fmax(q["q05"], q["q25"] - width)
            bulk_high = np.fmin(q["q95"], q["q75"] + width)
            for end in (bulk_low, bulk_high, found.peak.estimate, found.second_peak.estimate):
                ends.append(end + turn)
    low, high = (np.nanmin(ends), np.nanmax(ends)) if ends else (0.0, 2.0)
    margin = max(AXIS_MARGIN * (high - low), KERNEL_MARGIN * bandwidth)
    if period:
        margin = min(margin, (period - (high - low)) / 2)
    return axis_points(low - margin, high + margin, bandwidth)


def density_of(result: Result, points: np.ndarray) -> np.ndarray:
    """A result's density at some points. It is NaN if the selection has left no samples."""
    if not result.distribution:
        return np.full(points.size, np.nan)
    return result.distribution.density(points)


def top_density(results: Sequence[Result], points: np.ndarray) -> float:
    """The highest of the densities that are shown at these points."""
    densities = [density_of(result, points) for result in results]
    return float(np.fmax.reduce(densities, axis=None, initial=TINY_DENSITY))


def mark_tracer(draw_line: Any, quantity: Quantity) -> None:
    """Mark what a passive tracer would give, with a panel's `axvline` or `axhline`."""
    if quantity.tracer is not None:
        draw_line(quantity.tracer, label="passive tracer", **TRACER)


def value_label(result: Result) -> str:
    return labels.quantity_label(result.about, result.against)


def density_label(result: Result) -> str:
    bandwidth = labels.bandwidth_text(result.about, result.bandwidth)
    return f"{labels.density_label(result.about)}\nbandwidth {bandwidth}"


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "ls": DASHES[number % len(DASHES)]}


def draw_lines(
    panel: Any,
    results: Sequence[Result],
    styles: Sequence[dict[str, Any]],
    points: np.ndarray | None,
) -> None:
    """Draw a curve for each result: at `points`, or else its whole tails on a logarithmic axis."""
    for result, style, turn in zip(results, styles, _angle_shifts(results), strict=True):
        if not result.distribution:
            continue
        if points is None:
            places, density = result.distribution.tails()
            places = places + turn
        else:
            places = points
            density = density_of(result, points)
        opacity = {"alpha": FAINT_OPACITY} if result.has_few_floes else {}
        panel.plot(places, density, **{"lw": 1.3} | opacity | style)
    first = results[0]
    mark_tracer(panel.axvline, first.about)
    panel.set_xlabel(value_label(first))
    if points is None:
        panel.set(yscale="log", ylabel=labels.density_label(first.about))
        if not any(result.distribution for result in results):
            panel.set_ylim(0.1, 1)  # An empty panel's own limits would not suit a logarithm.
        return
    panel.set(xlim=points[[0, -1]], ylabel=density_label(first))
    # Not set_ylim, which would keep curves that are added to this panel later from fitting.
    panel.update_datalim([(points[0], 0)])
    for line in panel.lines:
        line.sticky_edges.y.append(0)
    panel.autoscale_view(scalex=False)


def add_legend(panel: Any, results: Sequence[Result], names: Sequence[str], title: str) -> None:
    """Give a panel its own legend, which also names the cases that have no curve."""
    for result, name in zip(results, names, strict=True):
        if not result.distribution:
            panel.plot([], [], " ", label=f"{name}: no samples selected")
    if any(result.has_few_floes for result in results):
        panel.plot([], [], " ", label=f"faint: {FEW_FLOES_WORDS}")
    panel.legend(title=title or None, fontsize=7, title_fontsize=8, frameon=False)


def draw_curves(
    panel: Any, results: Sequence[Result], names: Sequence[str], points: np.ndarray, title: str = ""
) -> None:
    """Draw curves in the usual styles, with a legend of their own."""
    styles = [line_style(k) | {"label": name} for k, name in enumerate(names)]
    draw_lines(panel, results, styles, points)
    add_legend(panel, results, names, title)


def stretch_for_tails(panel: Any, reach: float) -> None:
    """Make the value axis logarithmic far from zero, if tails `reach` that far."""
    from matplotlib.ticker import StrMethodFormatter

    if reach > LINEAR_REACH:
        panel.set_xscale("symlog", linthresh=1)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def _cell_edges(middles: np.ndarray) -> np.ndarray:
    """The edges half way between points, and as far beyond the outermost."""
    padded = np.pad(middles, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _draw_peaks(panel: Any, x: np.ndarray, results: Sequence[Result], middle: float) -> None:
    """Mark the modes on a map. Angles are drawn within half a turn of `middle`."""
    period = results[0].about.period
    peak, low, high = np.transpose([result.statistic("peak") for result in results])
    turn = nearest_turn(peak, middle, period) - peak
    second = np.array([result.statistic("second_peak").estimate for result in results])
    second = nearest_turn(second, middle, period)
    style = {"ms": 4, "zorder": 5, "ls": ""}
    panel.vlines(x, low + turn, high + turn, color=PEAK_COLOUR, lw=1)
    panel.plot(x, peak + turn, marker="o", color=PEAK_COLOUR, label="peak, 95 % interval", **style)
    if np.isfinite(second).any():
        panel.plot(x, second, marker="x", color=SECOND_COLOUR, label="second mode", **style)
    few = np.array([result.has_few_floes for result in results])
    if few.any():
        hollow = style | {"marker": "o", "color": PEAK_COLOUR, "mfc": "w"}
        panel.plot(x[few], (peak + turn)[few], label=FEW_FLOES_WORDS, **hollow)


def draw_map(
    panel: Any, results: Sequence[Result], along: str, points: np.ndarray, top: float
) -> Any:
    """Shade the densities, of which `top` is the darkest. Returns the mesh, for a colour bar."""
    import cmocean
    from matplotlib.colors import LogNorm

    first = results[0]
    results = sorted(results, key=lambda result: result.parameters[along])
    x = np.array([result.parameters[along] for result in results])
    sides = _cell_edges(x)
    density = np.transpose([density_of(result, points) for result in results])
    bottom = top / 10**SHADED_DECADES
    mesh = panel.pcolormesh(
        sides,
        _cell_edges(points),
        np.maximum(density, bottom),
        cmap=cmocean.cm.ice_r,
        norm=LogNorm(bottom, top),
        rasterized=True,
    )
    empty = [k for k, result in enumerate(results) if not result.distribution]
    for k in empty:
        label = "no samples selected" if k == empty[0] else None
        panel.axvspan(
            *sides[k : k + 2], facecolor="0.93", edgecolor="0.6", hatch="///", lw=0, label=label
        )
    _draw_peaks(panel, x, results, points.mean())
    mark_tracer(panel.axhline, first.about)
    panel.locator_params(axis="x", nbins=7 if x.max() < 1000 else 4)
    panel.set(
        xlim=sides[[0, -1]],
        ylim=points[[0, -1]],
        xlabel=labels.parameter_label(along),
        ylabel=value_label(first),
    )
    return mesh


def draw_relations(panel: Any, quantity: str, against: str, c0: float | None = None) -> None:
    """Draw the Taylor-Green relations over a map along a size ratio."""
    from matplotlib.patheffects import withStroke

    first, last = np.clip(panel.get_xlim(), 0, LARGEST_RATIO)
    ratios = np.linspace(first, last, 80)
    halo = withStroke(linewidth=1.8, foreground="w")
    style = {"color": "k", "lw": 1, "path_effects": [halo], "scalex": False, "scaley": False}
    curves = relations(quantity, against, ratios, c0)
    for dashes, (name, curve) in zip(DASHES[1:], curves.items(), strict=False):
        panel.plot(ratios, curve, ls=dashes, label=name, **style)


def legend_entries(panels: Sequence[Any]) -> dict[str, Any]:
    """The labelled artists of some panels, by their labels."""
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, names = panel.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    return entries


def add_shared_legend(figure: Any) -> None:
    """Add one legend below a figure, for all the panels that have none of their own."""
    entries = legend_entries([panel for panel in figure.axes if not panel.get_legend()])
    if entries:
        columns = max(2, int(figure.get_figwidth() / 1.45))
        figure.legend(
            entries.values(),
            entries.keys(),
            loc="outside lower center",
            ncols=columns,
            fontsize=8,
            frameon=False,
        )
