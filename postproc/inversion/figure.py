"""The inversion's figure: a map, and the distribution of vorticity by floe size."""

import itertools
from typing import Any

import numpy as np

from mpisea.common.figure import panels, save_figure
from postproc.inversion.observations import Observations
from postproc.plots import COLOURS, DASHES

LABEL = "ocean vorticity under the floe (10$^{-6}$ s$^{-1}$)"
SIZE_CLASSES = (0, 3, 5, 10, 20, np.inf)


def draw_map(panel: Any, seen: Observations, values: np.ndarray, top: float) -> None:
    import cmocean

    (x_name, x), (y_name, y) = seen.positions.values()
    aspect = 1.0
    if "longitude" in seen.positions and np.isfinite(x + y).any():
        middle = np.degrees(np.angle(np.nanmean(np.exp(1j * np.radians(x)))))
        x = (x - middle + 180) % 360 - 180 + middle
        aspect = 1 / max(np.cos(np.radians(np.nanmean(y))), 0.05)
        x_name, y_name = "longitude (degrees east)", "latitude (degrees north)"
    size = np.clip(np.nan_to_num(seen.floes[0]) / 250, 4, 90)
    dots = panel.scatter(
        x,
        y,
        size,
        values,
        cmap=cmocean.cm.balance,
        vmin=-top,
        vmax=top,
        edgecolors="0.3",
        lw=0.2,
        rasterized=True,
    )
    panel.figure.colorbar(dots, label=LABEL, extend="both")
    panel.set_aspect(aspect, adjustable="datalim")
    panel.set_xlabel(x_name, parse_math=False)
    panel.set_ylabel(y_name, parse_math=False)


def draw(path: str, seen: Observations, vorticity: np.ndarray) -> None:
    figure, axes = panels(1, 1 + bool(seen.positions), (5.4, 4.4))
    values, radius, panel = vorticity * 1e6, seen.floes[0] / 1e3, axes[0, -1]
    top = max(1.15 * float(np.nanpercentile(abs(values), 98)), 0.1)
    if seen.positions:
        draw_map(axes[0, 0], seen, values, top)
    for k, (low, high) in enumerate(itertools.pairwise(SIZE_CLASSES)):
        own = values[(radius >= low) & (radius < high) & np.isfinite(values)]
        if own.size:
            edges = np.linspace(-top, top, 2 * int(np.clip(np.sqrt(own.size), 4, 40)))
            name = f"{low} to {high} km" if high < np.inf else f"over {low} km"
            density = np.histogram(own, edges)[0] / own.size / np.diff(edges)
            panel.stairs(
                density,
                edges,
                color=COLOURS[k],
                ls=DASHES[k % len(DASHES)],
                lw=1.3,
                label=f"{name} ({own.size:,})",
            )
    panel.set(xlabel=LABEL, ylabel="probability density (10$^6$ s)")
    panel.legend(title="floe radius (rows)", fontsize=8, title_fontsize=8, frameon=False)
    save_figure(figure, path)
