"""A current that is known everywhere, grids to write it on, and a way to read it back."""

import dataclasses
from typing import NamedTuple

import numpy as np
import pyproj
import xarray
from scipy.ndimage import map_coordinates

from mpisea.oceans.field import FieldSpec, open_field
from mpisea.oceans.wind import open_still_water, open_wind
from mpisea.readers.request import Request

GEOD = pyproj.Geod(ellps="WGS84")
EAST = {"standard_name": "eastward_sea_water_velocity", "units": "m s-1"}
NORTH = {"standard_name": "northward_sea_water_velocity", "units": "m s-1"}
ALONG_X = {"standard_name": "sea_water_x_velocity", "units": "m s-1"}
ALONG_Y = {"standard_name": "sea_water_y_velocity", "units": "m s-1"}
LON = np.arange(20, 27.0)
LAT = np.arange(74, 75.6, 0.25)
AXES = {"lon": ("lon", LON), "lat": ("lat", LAT)}


def current(lon, lat):
    """East + i north (m/s) of a rigid turn about an axis through the equator: smooth at a pole."""
    lon, lat = np.radians(lon - 40), np.radians(lat)
    return 0.3 * (-np.sin(lat) * np.cos(lon) + 1j * np.sin(lon))


def heading(place, column, row, d_column, d_row):
    """East + i north of the direction in which `place(column, row)` moves."""
    here = place(column, row)
    ahead = place(column + 1e-4 * d_column, row + 1e-4 * d_row)
    return np.exp(1j * np.radians(90 - GEOD.inv(*here, *ahead)[0]))


def along_grid(place, column, row, d_column, d_row):
    """The current's part in a direction of the grid."""
    return (current(*place(column, row)) / heading(place, column, row, d_column, d_row)).real


def bent(column, row):
    """Longitude and latitude on an orthogonal grid of arcs and rays, with cells of about 15 km."""
    z = 600e3 * np.exp(0.025 * (column + 1j * row) + 0.7j) - 300e3
    return pyproj.Proj("+proj=stere +lat_0=76 +lon_0=0")(z.real, z.imag, inverse=True)


def dataset(variables, **attributes):
    """`variables` maps each name to its dimensions in one string, its values and its attributes."""
    kept = {name: item for name, item in variables.items() if item is not None}
    parts = {name: (item[0].split(), *item[1:]) for name, item in kept.items()}
    return xarray.Dataset(parts, attrs=attributes)


def zero_but_missing(values):
    """A component at rest, which is missing wherever the other one is."""
    return 0 * values


def uniform(speeds, dimension="", **more):
    """Eastward currents on `AXES`: one, or one for each index of another dimension."""
    u = np.multiply.outer(speeds, np.ones((LAT.size, LON.size)))
    on = f"{dimension} lat lon"
    return dataset(AXES | {"uo": (on, u, EAST), "vo": (on, zero_but_missing(u), NORTH)} | more)


def sample(grid, projection, values, lon, lat):
    """East + i north at places, bilinearly, of `values` on a grid's (y, x, component)."""
    lon, lat = (np.array(v, float) for v in np.broadcast_arrays(np.atleast_1d(lon), lat))
    project = pyproj.Proj(projection)
    x, y = project(lon, lat)
    ones = np.ones(np.shape(lon))
    ahead = project(*GEOD.fwd(lon, lat, 90 * ones, ones)[:2])
    index = [(v - axis.origin) * axis.cells_per_metre for v, axis in ((y, grid.y), (x, grid.x))]
    u, v = (map_coordinates(values[..., k], index, order=1, cval=np.nan) for k in (0, 1))
    return (u + 1j * v) * np.exp(-1j * np.arctan2(ahead[1] - y, ahead[0] - x))


class Loaded(NamedTuple):
    spec: FieldSpec
    velocity: np.ndarray
    vorticity: np.ndarray

    def at(self, lon=23.0, lat=74.7, snapshot=0):
        return sample(self.spec, self.spec.projection, self.velocity[snapshot], lon, lat)

    def error(self, lon, lat):
        """The largest miss (m/s) of `current`; NaN if a place is land."""
        return abs(self.at(lon, lat) - current(lon, lat)).max()

    def on_plane(self):
        """u + iv in the middle of a flat plane."""
        return complex(*self.velocity[0, self.spec.y.cells // 2, self.spec.x.cells // 2])

    def assumes(self, words):
        return any(words in text for text in self.spec.notes.assumptions)

    def speeds(self):
        """The speed of a `uniform` ocean in each snapshot."""
        return [self.at(snapshot=k)[0].real for k in range(self.spec.times.size)]


def load(flow, **options):
    with open_field(Request(flow, **options)) as field:
        memory = np.empty(field.spec.size, np.float32)
        notes = field.spec.notes + field.fill(memory).notes
        return Loaded(dataclasses.replace(field.spec, notes=notes), *field.spec.split(memory))


def load_wind(wind, days=None, **options):
    """A wind on its own map, as over still water."""
    request = Request(wind, is_wind=True, days=days, **options)
    with open_still_water(request) as still, open_wind(request, still) as opened:
        opened.fill(memory := np.empty(opened.spec.size, np.float32))
        values = opened.spec.view(memory)
    return opened.spec, lambda *place: [
        sample(opened.spec, still.spec.projection, one, *place) for one in values
    ]
