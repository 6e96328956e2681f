"""Draws distributions: as curves for a few cases, as a shaded map along a swept parameter."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from postproc import theory
from postproc.analysis import Result
from postproc.quantities import LABELS
from postproc.sweep_file import AXES

ALONG = AXES | {"trajectory_ratio": "$R_f/R_{traj}$"}
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")
BINS = 160
PEAK_COLOUR = "#D55E00"


def value_edges(results: Sequence[Result], span: Sequence[float] | None = None) -> np.ndarray:
    """Bins over `span`, or over the bulk of all the distributions."""
    if not span:
        q = np.array(
            [r.distribution.quantiles for r in results if r.distribution] or [(0.0, 1, 2, 3, 4)]
        )
        width = q[:, 3] - q[:, 1]
        low, high = (
            np.maximum(q[:, 0], q[:, 1] - width).min(),
            np.minimum(q[:, 4], q[:, 3] + width).max(),
        )
        margin = max(0.15 * (high - low), 0.01)
        span = low - margin, high + margin
    return np.linspace(span[0], span[1], BINS + 1)


def tracer_value(quantity: str) -> float:
    return 0.0 if quantity == "angle" else 1.0


def draw_curves(
    panel: Any, results: Sequence[Result], names: Sequence[str], edges: np.ndarray, title: str = ""
) -> None:
    first = results[0]
    for k, (result, name) in enumerate(zip(results, names, strict=True)):
        if found := result.distribution:
            # A few hundred floes with one value each need wider bins than their tracks' samples.
            used = edges[:: 1 if found.samples > 20_000 else 2]
            style = {"color": COLOURS[k % len(COLOURS)], "ls": DASHES[k % len(DASHES)], "lw": 1.3}
            panel.plot((used[1:] + used[:-1]) / 2, found.density(used), label=name, **style)
        else:
            panel.plot([], [], " ", label=f"{name}: no samples selected")
    panel.axvline(
        tracer_value(first.quantity), color="0.6", lw=0.8, zorder=0, label="passive tracer"
    )
    unit = " (per degree)" if first.quantity == "angle" else ""
    panel.set(
        xlim=edges[[0, -1]],
        xlabel=LABELS[first.quantity, first.against],
        ylabel=f"probability density{unit}",
    )
    panel.set_ylim(bottom=0)
    panel.legend(title=title or None, fontsize=7, title_fontsize=8, frameon=False)


def draw_map(panel: Any, results: Sequence[Result], along: str, edges: np.ndarray) -> None:
    import cmocean
    from matplotlib.colors import LogNorm

    results, first = sorted(results, key=lambda result: result.parameters[along]), results[0]
    x, found = np.array([r.parameters[along] for r in results]), [r.distribution for r in results]
    sides = np.interp(
        np.arange(x.size + 1) - 0.5,
        np.arange(-1, x.size + 1),
        np.pad(x, 1, "reflect", reflect_type="odd"),
    )
    density = np.array([f.density(edges) if f else np.full(BINS, np.nan) for f in found]).T
    top = np.fmax.reduce(density, axis=None, initial=1e-9)
    norm = LogNorm(top / 1e3, top)
    mesh = panel.pcolormesh(
        sides,
        edges,
        np.maximum(density, top / 1e3),
        cmap=cmocean.cm.ice_r,
        norm=norm,
        rasterized=True,
    )
    unit = " (per degree)" if first.quantity == "angle" else ""
    panel.figure.colorbar(mesh, ax=panel, label=f"probability density{unit}", pad=0.02)
    for count, k in enumerate(k for k, f in enumerate(found) if not f):
        label = None if count else "no samples selected"
        panel.axvspan(
            *sides[k : k + 2], facecolor="0.93", edgecolor="0.6", hatch="///", lw=0, label=label
        )
    peak, low, high = np.array([f.peak if f else (np.nan,) * 3 for f in found]).T
    panel.locator_params(axis="x", nbins=7 if x.max() < 1000 else 4)
    panel.vlines(x, low, high, color=PEAK_COLOUR, lw=1)
    panel.plot(
        x,
        peak,
        "o",
        ms=3.5,
        color=PEAK_COLOUR,
        mec="w",
        mew=0.4,
        label="peak, 95 % interval",
        zorder=5,
    )
    panel.axhline(tracer_value(first.quantity), color="0.5", lw=0.8, label="passive tracer")
    panel.set(
        xlim=sides[[0, -1]],
        ylim=edges[[0, -1]],
        xlabel=ALONG[along],
        ylabel=LABELS[first.quantity, first.against],
    )


def cell_positions(reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Even points within `reach` R_e of the centre. Off-centre relations are medians over them."""
    x, y = np.meshgrid(*[(np.arange(12) + 0.5) / 12 * reach] * 2)
    return x[np.hypot(x, y) < reach], y[np.hypot(x, y) < reach]


def relations(
    quantity: str, against: str, ratios: np.ndarray, c0: float | None
) -> dict[str, np.ndarray]:
    """The Taylor-Green relations for a quantity. Those for speed need C₀."""
    gamma, (x, y) = ratios[:, None], cell_positions(1.0)
    if quantity == "rotation":
        series = theory.taylor_rotation(gamma, *cell_positions(0.6), against)
        # The truncated series has a pole, beyond which it means nothing.
        broken = np.logical_or.accumulate((series < 0).any(axis=1))
        return {
            "square floe": theory.square_rotation(ratios, against),
            "Taylor series": np.where(broken, np.nan, np.median(series, axis=1)),
            "disc (Bessel)": theory.bessel_rotation(ratios, against),
        }
    if quantity == "angle" or c0 is None:
        return {}
    speeds = {"square floe": theory.square_ocean_speed, "Taylor series": theory.taylor_ocean_speed}
    return {
        name: np.median(
            theory.speed_ratio(
                speed(gamma, x, y), c0, speed(0, x, y) if against == "center" else None
            ),
            axis=1,
        )
        for name, speed in speeds.items()
    }


def draw_relations(panel: Any, quantity: str, against: str, c0: float | None = None) -> None:
    low, high = panel.get_xlim()
    ratios = np.linspace(min(max(low, 0), 1.5), min(high, 1.5), 80)
    for dashes, (name, curve) in zip(
        DASHES[1:], relations(quantity, against, ratios, c0).items(), strict=False
    ):
        panel.plot(
            ratios, curve, color="k", ls=dashes, lw=1, label=name, scalex=False, scaley=False
        )


def add_key(figure: Any) -> None:
    """One legend below the figure for all its maps."""
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        if not panel.get_legend():
            entries |= dict(zip(*reversed(panel.get_legend_handles_labels()), strict=True))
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
