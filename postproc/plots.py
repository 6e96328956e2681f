"""Draws distributions: as curves for a few cases, as a shaded map along a swept parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpisea.common.statistics.circular import mean_direction, nearest_turn
from mpisea.common.statistics.distribution import axis_points
from mpisea.common.statistics.quantities import QUANTITIES
from postproc import labels
from postproc.relations import LARGEST_RATIO, relations
from postproc.result import FEW_FLOES_WORDS, Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
PEAK_COLOUR, SECOND_COLOUR = "#D55E00", "#E69F00"
SHADED_DECADES = 3
LINEAR_REACH = 10
"""Tails that reach further are drawn on an axis that is logarithmic beyond ±1."""
FAINT = 0.35
"""The opacity of what rests on few floes."""
TRACER: dict[str, Any] = {"color": "#8c6d31", "lw": 0.6, "zorder": 1.5}


def turns_together(results: Sequence[Result]) -> np.ndarray:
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
    for result, turn in zip(results, turns_together(results), strict=True):
        if found := result.distribution:
            q, width = found.quantiles, found.width.estimate
            bulk = np.fmax(q["q05"], q["q25"] - width), np.fmin(q["q95"], q["q75"] + width)
            ends += [end + turn for end in (*bulk, found.peak.estimate, found.second_peak.estimate)]
    low, high = (np.nanmin(ends), np.nanmax(ends)) if ends else (0.0, 2.0)
    margin = max(0.15 * (high - low), 4 * bandwidth)
    if period:
        margin = min(margin, (period - (high - low)) / 2)
    return axis_points(low - margin, high + margin, bandwidth)


def density_of(result: Result, points: np.ndarray) -> np.ndarray:
    """NaN where the selection has left no samples."""
    if not result.distribution:
        return np.full(points.size, np.nan)
    return result.distribution.density(points)


def top_density(results: Sequence[Result], points: np.ndarray) -> float:
    """The highest of the densities that are shown at these points."""
    densities = [density_of(result, points) for result in results]
    return float(np.fmax.reduce(densities, axis=None, initial=1e-30))


def mark_tracer(draw_line: Any, quantity: str) -> None:
    """Mark what a passive tracer would give, with a panel's `axvline` or `axhline`."""
    if quantity in QUANTITIES:
        value = 0.0 if quantity == "angle" else 1.0
        draw_line(value, label="passive tracer", **TRACER)


def value_label(result: Result) -> str:
    return labels.quantity_label(result.quantity, result.against, result.about)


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
    """A curve for each result: at `points`, or else its whole tails, on a logarithmic axis."""
    for result, style, turn in zip(results, styles, turns_together(results), strict=True):
        if not result.distribution:
            continue
        if points is None:
            places, density = result.distribution.tails()
            places = places + turn
        else:
            places, density = points, density_of(result, points)
        opacity = {"alpha": FAINT} if result.has_few_floes else {}
        panel.plot(places, density, **{"lw": 1.3} | opacity | style)
    first = results[0]
    mark_tracer(panel.axvline, first.quantity)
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
    """A panel's own legend, which also names the cases that have no curve."""
    for result, name in zip(results, names, strict=True):
        if not result.distribution:
            panel.plot([], [], " ", label=f"{name}: no samples selected")
    if any(result.has_few_floes for result in results):
        panel.plot([], [], " ", label=f"faint: {FEW_FLOES_WORDS}")
    panel.legend(title=title or None, fontsize=7, title_fontsize=8, frameon=False)


def draw_curves(
    panel: Any, results: Sequence[Result], names: Sequence[str], points: np.ndarray, title: str = ""
) -> None:
    """Curves with a legend of their own."""
    styles = [line_style(k) | {"label": name} for k, name in enumerate(names)]
    draw_lines(panel, results, styles, points)
    add_legend(panel, results, names, title)


def stretch_for_tails(panel: Any, reach: float) -> None:
    """Make the value axis logarithmic far from zero, if tails `reach` that far."""
    from matplotlib.ticker import StrMethodFormatter

    if reach > LINEAR_REACH:
        panel.set_xscale("symlog", linthresh=1)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))


def sides_of(middles: np.ndarray) -> np.ndarray:
    """The edges half way between points, and as far beyond the outermost."""
    padded = np.pad(middles, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def draw_peaks(panel: Any, x: np.ndarray, results: Sequence[Result], middle: float) -> None:
    """Angles are drawn within half a turn of `middle`."""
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
    if (few := np.array([result.has_few_floes for result in results])).any():
        hollow = style | {"marker": "o", "color": PEAK_COLOUR, "mfc": "w"}
        panel.plot(x[few], (peak + turn)[few], label=FEW_FLOES_WORDS, **hollow)


def draw_map(
    panel: Any, results: Sequence[Result], along: str, points: np.ndarray, top: float
) -> Any:
    """Shade the densities, of which `top` is the darkest. Returns the mesh, for a colour bar."""
    import cmocean
    from matplotlib.colors import LogNorm

    results, first = sorted(results, key=lambda result: result.parameters[along]), results[0]
    x = np.array([result.parameters[along] for result in results])
    sides, density = sides_of(x), np.transpose([density_of(result, points) for result in results])
    bottom = top / 10**SHADED_DECADES
    mesh = panel.pcolormesh(
        sides,
        sides_of(points),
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
    draw_peaks(panel, x, results, points.mean())
    mark_tracer(panel.axhline, first.quantity)
    panel.locator_params(axis="x", nbins=7 if x.max() < 1000 else 4)
    panel.set(
        xlim=sides[[0, -1]],
        ylim=points[[0, -1]],
        xlabel=labels.parameter_label(along),
        ylabel=value_label(first),
    )
    return mesh


def draw_relations(panel: Any, quantity: str, against: str, c0: float | None = None) -> None:
    """The Taylor-Green relations, over a map along a size ratio."""
    from matplotlib.patheffects import withStroke

    first, last = np.clip(panel.get_xlim(), 0, LARGEST_RATIO)
    ratios = np.linspace(first, last, 80)
    halo = withStroke(linewidth=1.8, foreground="w")
    style = {"color": "k", "lw": 1, "path_effects": [halo], "scalex": False, "scaley": False}
    curves = relations(quantity, against, ratios, c0)
    for dashes, (name, curve) in zip(DASHES[1:], curves.items(), strict=False):
        panel.plot(ratios, curve, ls=dashes, label=name, **style)


def add_key(figure: Any) -> None:
    """One legend below the figure for all its maps."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        if not panel.get_legend():
            handles, names = panel.get_legend_handles_labels()
            entries |= dict(zip(names, handles, strict=True))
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
