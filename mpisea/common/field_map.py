"""Draws an ocean's current and land, on axes in km of its map."""

from typing import Any, NamedTuple

import numpy as np

LAND_COLOUR = "0.62"
ARROWS = 22
"""The number of arrows along the longer side of the view."""
PIXELS = 800
"""The speed is drawn at this many points along each side."""
GRATICULE_POINTS = 200
"""Parallels and meridians are contoured on this many points along each side."""

View = tuple[float, float, float, float]
"""West, east, south and north (m)."""


class Picture(NamedTuple):
    """A current at the middles of even cells."""

    x: np.ndarray
    y: np.ndarray
    """The cells' middles along each axis (m)."""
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
        row = np.rint((y - self.y[0]) / (self.y[1] - self.y[0])).astype(int)
        column = np.rint((x - self.x[0]) / (self.x[1] - self.x[0])).astype(int)
        return self.current[np.ix_(row % self.y.size, column % self.x.size)]

    def within(self, view: View) -> View:
        """The part of a view that the picture covers."""
        if self.periodic:
            return view
        west, east, south, north = self.whole
        return max(west, view[0]), min(east, view[1]), max(south, view[2]), min(north, view[3])


def panel_size(view: View) -> tuple[float, float]:
    """The width and height (in) of a panel for a view and its colour bar."""
    west, east, south, north = view
    # A very flat or very tall view would leave no room for the labels or the colour bar.
    aspect = min(max((north - south) / (east - west), 0.5), 1.3)
    return 7.5, 0.6 + 6.1 * aspect


def cell_middles(view: View, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """x and y of so many cells each way."""
    west, east, south, north = view
    share = (np.arange(cells) + 0.5) / cells
    return west + (east - west) * share, south + (north - south) * share


def draw_field(panel: Any, picture: Picture, view: View) -> None:
    """Draw the current's speed and direction, grey land, and any parallels and meridians."""
    import cmocean

    covered = picture.within(view)
    km = [side / 1e3 for side in covered]
    speed = abs(picture.at(*cell_middles(covered, PIXELS)))
    top = np.fmax.reduce(speed, axis=None, initial=0)
    colours = cmocean.tools.crop_by_percent(cmocean.cm.tempo, 50, "max").with_extremes(
        bad=LAND_COLOUR
    )
    image = panel.imshow(speed, colours, vmin=0, vmax=top or 1, origin="lower", extent=km)
    if top:
        label = "current at the release (m/s)"
        panel.figure.colorbar(image, ax=panel, label=label, shrink=0.8, pad=0.02)
        gap = max(covered[1] - covered[0], covered[3] - covered[2]) / ARROWS
        x = np.arange(covered[0] + gap / 2, covered[1], gap)
        y = np.arange(covered[2] + gap / 2, covered[3], gap)
        current = picture.at(x, y)
        style = {"scale_units": "xy", "width": 0.002, "minlength": 0}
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
        panel.clabel(
            lines, fmt={level: _degrees_label(level, letters) for level in levels}, fontsize=7
        )


def _degrees_label(degrees: float, letters: str) -> str:
    """An angle as text, such as 20°W. `letters` are those for a positive and a negative one."""
    degrees = 180 - (180 - degrees) % 360
    return f"{abs(degrees):g}°{letters[0] if degrees >= 0 else letters[1]}"
