"""Draws the eddies on maps of vorticity and LAVD."""

import itertools

import cmocean
import numpy as np
from matplotlib.axes import Axes

from mpisea.common.figure import panels, save_figure
from mpisea.eddies.detection import LavdMap
from mpisea.flows.eddy import Eddy

COLOUR_PERCENTILE = 99.8
"""The colours end at this percentile of |vorticity|, so that extremes do not pale the rest."""


def _draw_eddy(panel: Axes, lavd_map: LavdMap, eddy: Eddy, number: int) -> None:
    """Draw an eddy's boundary, with its periodic images, and label it above."""
    x, y = lavd_map.x / 1e3, lavd_map.y / 1e3
    edge_x, edge_y = np.pad(eddy.outline(), ((0, 0), (0, 1)), mode="wrap") / 1e3
    periods = (-1, 0, 1) if lavd_map.periodic else (0,)
    for east, north in itertools.product(periods, periods):
        shift_x = east * x.size * (x[1] - x[0])
        shift_y = north * y.size * (y[1] - y[0])
        panel.plot(edge_x + shift_x, edge_y + shift_y, "k", lw=1.6 if eddy.name else 0.6)
    just_above = edge_y.max() + np.ptp(y) / 150
    highest = y[-1] - np.ptp(y) / 25
    panel.text(
        eddy.x / 1e3,
        min(just_above, highest),
        eddy.name or str(number),
        size=10 if eddy.name else 5,
        ha="center",
        va="bottom",
        clip_on=True,
        bbox={"fc": "w", "ec": "none", "pad": 0.6, "alpha": 0.75},
    )


def draw(path: str, lavd_map: LavdMap, vorticity: np.ndarray, eddies: list[Eddy]) -> None:
    """Save a figure of the vorticity (1/s) and the LAVD side by side, each with the eddies."""
    x, y = lavd_map.x / 1e3, lavd_map.y / 1e3
    figure, axes = panels(1, 2, (6.5, 0.6 + 4.8 * np.clip(np.ptp(y) / np.ptp(x), 0.4, 1.5)))
    top = float(np.nanpercentile(abs(vorticity), COLOUR_PERCENTILE)) * 1e6
    layers = (
        (vorticity, cmocean.cm.balance, -top, "vorticity"),
        (lavd_map.values, cmocean.cm.tempo, 0, "LAVD"),
    )
    for panel, (field, colours, bottom, label) in zip(axes.flat, layers, strict=True):
        extent = x[0], x[-1], y[0], y[-1]
        image = panel.imshow(
            field * 1e6, colours, vmin=bottom, vmax=top, origin="lower", extent=extent
        )
        figure.colorbar(image, label=f"{label} (10$^{{-6}}$ s$^{{-1}}$)", shrink=0.8)
        for number, eddy in enumerate(eddies):
            _draw_eddy(panel, lavd_map, eddy, number)
        panel.set(
            xlim=extent[:2], ylim=extent[2:], xlabel="x (km)", ylabel="y (km)", facecolor="0.6"
        )
    save_figure(figure, path)
