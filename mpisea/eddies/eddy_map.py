"""Draws the eddies on maps of vorticity and LAVD."""

import itertools

import cmocean
import numpy as np

from mpisea.common.figure import panels, save_figure
from mpisea.eddies.detection import LavdMap
from mpisea.flows.eddy import Eddy


def draw(path: str, chart: LavdMap, vorticity: np.ndarray, eddies: list[Eddy]) -> None:
    x, y = chart.x / 1e3, chart.y / 1e3
    figure, axes = panels(1, 2, (6.5, 0.6 + 4.8 * np.clip(np.ptp(y) / np.ptp(x), 0.4, 1.5)))
    top = float(np.nanpercentile(abs(vorticity), 99.8)) * 1e6
    layers = (
        (vorticity, cmocean.cm.balance, -top, "vorticity"),
        (chart.values, cmocean.cm.tempo, 0, "LAVD"),
    )
    turns = (-1, 0, 1) if chart.periodic else (0,)
    for panel, (field, colours, bottom, label) in zip(axes.flat, layers, strict=True):
        extent = x[0], x[-1], y[0], y[-1]
        image = panel.imshow(
            field * 1e6, colours, vmin=bottom, vmax=top, origin="lower", extent=extent
        )
        figure.colorbar(image, label=f"{label} (10$^{{-6}}$ s$^{{-1}}$)", shrink=0.8)
        for number, eddy in enumerate(eddies):
            edge = np.pad(eddy.outline(), ((0, 0), (0, 1)), mode="wrap") / 1e3
            for a, b in itertools.product(turns, turns):
                shift = a * x.size * (x[1] - x[0]), b * y.size * (y[1] - y[0])
                panel.plot(
                    edge[0] + shift[0], edge[1] + shift[1], "k", lw=1.6 if eddy.name else 0.6
                )
            label_box = {"fc": "w", "ec": "none", "pad": 0.6, "alpha": 0.75}
            centre = eddy.x / 1e3, min(edge[1].max() + np.ptp(y) / 150, y[-1] - np.ptp(y) / 25)
            size = 10 if eddy.name else 5
            panel.text(
                *centre,
                eddy.name or number,
                size=size,
                ha="center",
                va="bottom",
                clip_on=True,
                bbox=label_box,
            )
        panel.set(
            xlim=extent[:2], ylim=extent[2:], xlabel="x (km)", ylabel="y (km)", facecolor="0.6"
        )
    save_figure(figure, path)
