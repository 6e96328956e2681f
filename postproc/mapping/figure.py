"""Draws each day's map with its floes. The map fades where its error nears the prior's."""

import math
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.figure import save_figure
from mpisea.common.output import replacing
from postproc.mapping.grid import Grid
from postproc.mapping.steps import TURN, Steps

CLEAR = 0.5
"""The map has its full colour where the floes explain this share of the current's variance."""
ARROWS = 40
"""The most arrows along the longer side of the map."""
LEAST_ARROW_OPACITY = 0.3
"""Arrows are left out where the map is fainter than this."""
SIDE = 7.0
"""The longer side of the map, in inches."""


def day_names(grid: Grid, are_dates: bool) -> list[str]:
    days = np.floor(grid.times).astype(int)
    return [str(day.astype("M8[D]")) if are_dates else f"day {day}" for day in days]


def figure_paths(path: str, names: list[str]) -> list[Path]:
    """A PDF holds all the days. Other formats take a file for each."""
    whole = Path(path)
    if whole.suffix.lower() == ".pdf":
        return [whole]
    return [whole.with_stem(f"{whole.stem}_{name.replace(' ', '_')}") for name in names]


def opacity(day: Any) -> np.ndarray:
    """The map's opacity at each point, from the share of the variance that the floes explain.

    The error for a mean current that is left out does not count, or it would hide known eddies.
    """
    variance = (day.u_error.values**2 + day.v_error.values**2) / 2
    left = (variance - day.mean_current_error.values**2) / day.u_error.prior**2
    return np.clip((1 - left) / CLEAR, 0, 1)


def _empty_page(dataset: Any, grid: Grid, colours: Any) -> tuple[Any, Any]:
    """A figure with all that the days share, and its panel."""
    from matplotlib.figure import Figure

    sides = np.array([np.ptp(grid.x), np.ptp(grid.y)])
    width, height = np.maximum(SIDE * sides / sides.max(), 3.5)
    figure = Figure((width + 2.2, height + 1.8), layout="constrained")
    panel = figure.subplots()
    panel.set(xlabel="x (km)", ylabel="y (km)", xlim=grid.x[[0, -1]], ylim=grid.y[[0, -1]])
    panel.set(aspect="equal", facecolor="0.8", title=" ")
    label = "vorticity (10$^{-6}$ s$^{-1}$); in a floe, twice its rotation"
    figure.colorbar(colours, ax=panel, label=label, extend="both", shrink=0.8, aspect=30)
    key = (
        f"{dataset.verdict} Grey: the floes tell little. Lines: each floe's drift in the next day."
    )
    if "caution" in dataset.attrs:
        key += f" {dataset.caution}"
    if "crs" in dataset:
        longitude = dataset.crs.attrs["longitude_of_projection_origin"]
        latitude = dataset.crs.attrs["latitude_of_projection_origin"]
        key += f" The origin is at {longitude:g}° east, {latitude:g}° north, where y points north."
    colour = "black" if dataset.support == "supported" else "firebrick"
    figure.supxlabel(textwrap.fill(key, int(14 * (width + 2))), fontsize=9, color=colour)
    figure.draw_without_rendering()
    # With no engine at all, a page is drawn only once.
    figure.set_layout_engine(None)
    return figure, panel


def _draw_floes(panel: Any, floes: Steps, colours: Any) -> list[Any]:
    from matplotlib.collections import EllipseCollection, LineCollection

    start = floes.middle - floes.path / 2
    # A floe of unknown orientation is drawn as a disc.
    stretch = np.where(np.isnan(floes.orientation), 1, np.sqrt(floes.aspect_ratio))
    outlines = EllipseCollection(
        2 * floes.radius * stretch,
        2 * floes.radius / stretch,
        np.degrees(np.nan_to_num(floes.orientation)),
        units="xy",
        offsets=np.column_stack([start.real, start.imag]),
        offset_transform=panel.transData,
        facecolors=colours.to_rgba(2e6 * floes.measured[:, TURN] / DAY),
        edgecolors="black",
        linewidths=0.4,
    )
    ends = np.column_stack([start, start + floes.path])[floes.end_row >= 0]
    lines = LineCollection(list(np.stack([ends.real, ends.imag], -1)), colors="green", lw=0.7)
    return [panel.add_collection(each, autolim=False) for each in (outlines, lines)]


def draw_ocean(panel: Any, day: Any, grid: Grid, colours: Any) -> list[Any]:
    alpha = opacity(day)
    half = (grid.x[1] - grid.x[0]) / 2
    extent = (grid.x[0] - half, grid.x[-1] + half, grid.y[0] - half, grid.y[-1] + half)
    pixels = colours.to_rgba(1e6 * day.vorticity.values)
    pixels[..., 3] = alpha
    image = panel.imshow(pixels, origin="lower", extent=extent, interpolation="none")
    stride = math.ceil(max(alpha.shape) / ARROWS)
    j, i = (stride * index for index in np.nonzero(alpha[::stride, ::stride] > LEAST_ARROW_OPACITY))
    if not j.size:
        return [image]
    speed = float(f"{2 * day.u_error.prior:.1g}")
    arrows = panel.quiver(
        grid.x[i],
        grid.y[j],
        day.u.values[j, i],
        day.v.values[j, i],
        color="0.25",
        pivot="middle",
        scale_units="xy",
        scale=speed / (2 * half * stride),
        units="inches",
        width=0.012,
    )
    key = panel.quiverkey(arrows, 0.92, 1.015, speed, f"{speed:g} m/s", labelpos="W")
    return [image, arrows, key]


def pages(dataset: Any, grid: Grid, steps: Steps, names: list[str]) -> Iterator[Any]:
    """One figure, drawn anew for each day."""
    import cmocean
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize

    top = 2.5e6 * dataset.vorticity_error.prior
    colours = ScalarMappable(Normalize(-top, top), cmocean.cm.balance)
    figure, panel = _empty_page(dataset, grid, colours)
    for index, name in enumerate(names):
        floes = steps[grid.day_of_step == index]
        drawn = draw_ocean(panel, dataset.isel(time=index), grid, colours)
        drawn += _draw_floes(panel, floes, colours)
        panel.set_title(f"{name}: {np.unique(floes.floe).size:,} floes", loc="left")
        yield figure
        for artist in drawn:
            artist.remove()


def save_figures(path: str, dataset: Any, grid: Grid, steps: Steps, names: list[str]) -> None:
    figures = pages(dataset, grid, steps, names)
    if Path(path).suffix.lower() != ".pdf":
        for name, figure in zip(figure_paths(path, names), figures, strict=True):
            save_figure(figure, name)
        return
    from matplotlib.backends.backend_pdf import PdfPages

    with replacing(path) as draft, PdfPages(draft) as book:
        for figure in figures:
            book.savefig(figure)
