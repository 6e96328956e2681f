"""Draws distributions: as curves for a few cases, as a shaded map along a swept parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpisea.common.distribution import axis_points
from postproc import labels
from postproc.analysis import Result
from postproc.relations import LARGEST_RATIO, relations

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
PEAK_COLOUR, SECOND_COLOUR = "#D55E00", "#E69F00"
SHADED_DECADES = 3
LINEAR_REACH = 10
"""Tails that reach further are drawn on an axis that is logarithmic beyond ±1."""


def value_points(results: Sequence[Result], span: Sequence[float] | None = None) -> np.ndarray:
    """Where to show the densities: over `span`, or over the bulk and the peaks of them all."""
    bandwidth = results[0].bandwidth
    if span:
        return axis_points(span[0], span[1], bandwidth)
    ends = []
    for found in filter(None, (result.distribution for result in results)):
        q, width = found.quantiles, found.width.estimate
        ends += [np.fmax(q["q05"], q["q25"] - width), np.fmin(q["q95"], q["q75"] + width)]
        ends += [found.peak.estimate, found.second_peak.estimate]
    low, high = (np.nanmin(ends), np.nanmax(ends)) if ends else (0.0, 2.0)
    margin = max(0.15 * (high - low), 4 * bandwidth)
    return axis_points(low - margin, high + margin, bandwidth)


def density_of(result: Result, points: np.ndarray) -> np.ndarray:
    """NaN where the selection has left no samples."""
    if not result.distribution:
        return np.full(points.size, np.nan)
    return result.distribution.density(points)


def tracer_value(quantity: str) -> float:
    return 0.0 if quantity == "angle" else 1.0


def density_label(result: Result) -> str:
    bandwidth = labels.bandwidth_text(result.quantity, result.bandwidth)
    return f"{labels.density_label(result.quantity)}\nbandwidth {bandwidth}"


def line_style(number: int) -> dict[str, Any]:
    return {"color": COLOURS[number % len(COLOURS)], "ls": DASHES[number % len(DASHES)]}


def draw_curves(
    panel: Any, results: Sequence[Result], names: Sequence[str], points: np.ndarray, title: str = ""
) -> None:
    first = results[0]
    for k, (result, name) in enumerate(zip(results, names, strict=True)):
        if result.distribution:
            panel.plot(points, density_of(result, points), label=name, lw=1.3, **line_style(k))
        else:
            panel.plot([], [], " ", label=f"{name}: no samples selected")
    tracer = tracer_value(first.quantity)
    panel.axvline(tracer, color="0.6", lw=0.8, zorder=0, label="passive tracer")
    panel.set(
        xlim=points[[0, -1]],
        xlabel=labels.quantity_label(first.quantity, first.against),
        ylabel=density_label(first),
    )
    # Not set_ylim, which would keep curves that are added to this panel later from fitting.
    panel.update_datalim([(points[0], 0)])
    for line in panel.lines:
        line.sticky_edges.y.append(0)
    panel.autoscale_view(scalex=False)
    panel.legend(title=title or None, fontsize=7, title_fontsize=8, frameon=False)


def draw_tails(panel: Any, results: Sequence[Result], names: Sequence[str], along: str) -> None:
    """Curves on a logarithmic density axis, over values that are logarithmic far from zero."""
    import cmocean
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.ticker import StrMethodFormatter

    first, places = results[0], np.array([result.parameters[along] for result in results])
    shades = ScalarMappable(Normalize(np.min(places), np.max(places)), cmocean.cm.thermal)
    is_shaded = len(results) > len(COLOURS) and np.isfinite(places).all()
    for k, (result, name) in enumerate(zip(results, names, strict=True)):
        if is_shaded:
            style = {"color": shades.to_rgba(places)[k], "lw": 0.9}
        else:
            style = line_style(k) | {"label": name}
        if result.distribution:
            panel.plot(*result.distribution.tails(), **style)
        elif is_shaded:
            panel.plot([], [], " ", label="some have no samples")
        else:
            panel.plot([], [], " ", label=f"{name}: no samples selected")
    panel.axvline(
        tracer_value(first.quantity), color="0.6", lw=0.8, zorder=0, label="passive tracer"
    )
    if np.abs(panel.get_xlim()).max() > LINEAR_REACH:
        panel.set_xscale("symlog", linthresh=1)
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if not any(result.distribution for result in results):
        panel.set_ylim(0.1, 1)  # An empty panel's own limits would not suit a logarithm.
    panel.set(
        yscale="log",
        xlabel=labels.quantity_label(first.quantity, first.against),
        ylabel=labels.density_label(first.quantity),
    )
    if is_shaded:
        panel.figure.colorbar(shades, ax=panel, label=labels.parameter_label(along), pad=0.02)
    else:
        panel.legend(
            title=labels.parameter_label(along), fontsize=7, title_fontsize=8, frameon=False
        )


def sides_of(middles: np.ndarray) -> np.ndarray:
    """The edges half way between points, and as far beyond the outermost."""
    padded = np.pad(middles, 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def draw_peaks(panel: Any, x: np.ndarray, results: Sequence[Result]) -> None:
    peak, low, high = np.transpose([result.statistic("peak") for result in results])
    second = np.array([result.statistic("second_peak").estimate for result in results])
    panel.vlines(x, low, high, color=PEAK_COLOUR, lw=1)
    panel.plot(x, peak, "o", ms=4, color=PEAK_COLOUR, zorder=5, label="peak, 95 % interval")
    if np.isfinite(second).any():
        panel.plot(x, second, "x", ms=4, color=SECOND_COLOUR, zorder=5, label="second mode")


def draw_map(panel: Any, results: Sequence[Result], along: str, points: np.ndarray) -> None:
    import cmocean
    from matplotlib.colors import LogNorm

    results, first = sorted(results, key=lambda result: result.parameters[along]), results[0]
    x = np.array([result.parameters[along] for result in results])
    sides, density = sides_of(x), np.transpose([density_of(result, points) for result in results])
    top = np.fmax.reduce(density, axis=None, initial=1e-9)
    bottom = top / 10**SHADED_DECADES
    mesh = panel.pcolormesh(
        sides,
        sides_of(points),
        np.maximum(density, bottom),
        cmap=cmocean.cm.ice_r,
        norm=LogNorm(bottom, top),
        rasterized=True,
    )
    panel.figure.colorbar(mesh, ax=panel, label=density_label(first), pad=0.02)
    empty = [k for k, result in enumerate(results) if not result.distribution]
    for k in empty:
        label = "no samples selected" if k == empty[0] else None
        panel.axvspan(
            *sides[k : k + 2], facecolor="0.93", edgecolor="0.6", hatch="///", lw=0, label=label
        )
    draw_peaks(panel, x, results)
    panel.axhline(tracer_value(first.quantity), color="0.5", lw=0.8, label="passive tracer")
    panel.locator_params(axis="x", nbins=7 if x.max() < 1000 else 4)
    panel.set(
        xlim=sides[[0, -1]],
        ylim=points[[0, -1]],
        xlabel=labels.parameter_label(along),
        ylabel=labels.quantity_label(first.quantity, first.against),
    )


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
