"""The inversion's figure: a map, and the distribution of vorticity by floe size."""

import itertools
from typing import Any

import numpy as np

from mpisea.common.figure import panels
from mpisea.common.tables.positions import Positions
from postproc.observations.observations import Observations
from postproc.plots import COLOURS, DASHES

LABEL = "ocean vorticity under the floe (10$^{-6}$ s$^{-1}$)"
SIZE_CLASSES = (0, 3, 5, 10, 20, np.inf)
"""The edges of the classes of radius (km)."""


def draw_map(
    panel: Any, positions: Positions, radius: np.ndarray, values: np.ndarray, top: float
) -> None:
    """Dots that grow with the radius (km), coloured by `values` from -top to top."""
    import cmocean

    x, y, unit = positions
    aspect = 1.0
    labels = ("x", "y")
    if unit == "m":
        x = x / 1000
        y = y / 1000
        labels = ("x (km)", "y (km)")
    elif unit == "degrees" and np.isfinite(x + y).any():
        # Centre the longitudes on their circular mean, so that the date line cuts no track.
        middle = np.degrees(np.angle(np.nanmean(np.exp(1j * np.radians(x)))))
        x = (x - middle + 180) % 360 - 180 + middle
        aspect = 1 / max(np.cos(np.radians(np.nanmean(y))), 0.05)
        labels = ("longitude (degrees east)", "latitude (degrees north)")
    size = np.clip(4 * np.nan_to_num(radius), 4, 90)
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
    panel.set(xlabel=labels[0], ylabel=labels[1])


def draw(seen: Observations, vorticity: np.ndarray) -> Any:
    """The figure of the estimated `vorticity` (1/s) of each row."""
    positions = seen.lon_lat or seen.xy
    figure, axes = panels(1, 2 if positions else 1, (5.4, 4.4))
    values = vorticity * 1e6
    radius = seen.floes.radius / 1e3
    panel = axes[0, -1]
    top = max(1.15 * float(np.nanpercentile(abs(values), 98)), 0.1)
    if positions:
        draw_map(axes[0, 0], positions, radius, values, top)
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
    return figure
