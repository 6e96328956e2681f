"""Draws an ocean's current and land, on axes in km of its map."""

from typing import Any, NamedTuple

import numpy as np

LAND = "0.62"
ARROWS = 22
"""Along the longer side of the view."""
GRATICULE_POINTS = 200

View = tuple[float, float, float, float]
"""West, east, south and north (m)."""


class Picture(NamedTuple):
    """A current at the middles of even cells."""

    x: np.ndarray
    y: np.ndarray
    """In metres."""
    current: np.ndarray
    """u + iv (m/s) on (y, x). It is NaN on land, and beyond the model's edge."""
    projection: str
    """A PROJ string; empty on a flat plane."""
    periodic: bool

    @property
    def whole(self) -> View:
        dx, dy = (self.x[1] - self.x[0]) / 2, (self.y[1] - self.y[0]) / 2
        return self.x[0] - dx, self.x[-1] + dx, self.y[0] - dy, self.y[-1] + dy

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The current in the cells that hold the grid (y, x) of two axes. It repeats."""
        row, column = (
            np.rint((places - axis[0]) / (axis[1] - axis[0])).astype(int)
            for places, axis in ((y, self.y), (x, self.x))
        )
        return self.current[np.ix_(row % self.y.size, column % self.x.size)]

    def within(self, view: View) -> View:
        """The part of a view that the picture covers."""
        if self.periodic:
            return view
        west, east, south, north = self.whole
        return max(west, view[0]), min(east, view[1]), max(south, view[2]), min(north, view[3])


def panel_size(view: View) -> tuple[float, float]:
    """In inches, for a view and its colour bar."""
    west, east, south, north = view
    return 7.5, 0.6 + 6.1 * min(max((north - south) / (east - west), 0.5), 1.3)


def cell_middles(view: View, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """x and y of so many cells each way."""
    (west, east, south, north), share = view, (np.arange(cells) + 0.5) / cells
    return west + (east - west) * share, south + (north - south) * share


def draw_field(panel: Any, picture: Picture, view: View) -> None:
    """The current's speed and direction, grey land, and any parallels and meridians."""
    import cmocean

    covered = picture.within(view)
    km = [side / 1e3 for side in covered]
    speed = abs(picture.at(*cell_middles(covered, 800)))
    top = np.fmax.reduce(speed, axis=None, initial=0)
    colours = cmocean.tools.crop_by_percent(cmocean.cm.tempo, 50, "max").with_extremes(bad=LAND)
    image = panel.imshow(speed, colours, vmin=0, vmax=top or 1, origin="lower", extent=km)
    if top:
        label = "current at the release (m/s)"
        panel.figure.colorbar(image, ax=panel, label=label, shrink=0.8, pad=0.02)
        gap = max(covered[1] - covered[0], covered[3] - covered[2]) / ARROWS
        x, y = (np.arange(low + gap / 2, high, gap) for low, high in (covered[:2], covered[2:]))
        current, style = picture.at(x, y), {"scale_units": "xy", "width": 0.002, "minlength": 0}
        style |= {"scale": top / (gap / 1e3), "color": "0.35", "pivot": "middle"}
        panel.quiver(x / 1e3, y / 1e3, current.real, current.imag, **style)
    if picture.projection:
        draw_graticule(panel, picture.projection, view)
    panel.set(
        xlabel="x (km)",
        ylabel="y (km)",
        xlim=np.divide(view[:2], 1e3),
        ylim=np.divide(view[2:], 1e3),
    )


def draw_graticule(panel: Any, projection: str, view: View) -> None:
    import pyproj
    from matplotlib.ticker import MaxNLocator

    x, y = cell_middles(view, GRATICULE_POINTS)
    mesh_x, mesh_y = np.meshgrid(x, y)
    lon, lat = pyproj.Proj(projection, preserve_units=False)(mesh_x, mesh_y, inverse=True)
    middle = lon[GRATICULE_POINTS // 2, GRATICULE_POINTS // 2]
    lon = (lon - middle + 180) % 360 - 180 + middle
    # Round a pole, longitude jumps somewhere, and a contour there would be every meridian at once.
    lon[(abs(lon - middle) > 170) | (abs(lat) > 89)] = np.nan
    for degrees, letters, steps in ((lon, "EW", [1, 2, 3, 6]), (lat, "NS", [1, 2, 5])):
        if np.isnan(degrees).all():
            continue
        levels = MaxNLocator(7, steps=steps).tick_values(np.nanmin(degrees), np.nanmax(degrees))
        lines = panel.contour(
            x / 1e3, y / 1e3, degrees, levels, colors="0.3", linewidths=0.4, linestyles=":"
        )
        panel.clabel(lines, fmt={level: spelt(level, letters) for level in levels}, fontsize=7)


def spelt(degrees: float, letters: str) -> str:
    """As 20°W. `letters` are those for a positive and a negative angle."""
    degrees = 180 - (180 - degrees) % 360
    return f"{abs(degrees):g}°{letters[0] if degrees >= 0 else letters[1]}"
