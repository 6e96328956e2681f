"""Puts a field that has edges, and maybe land, on a fine local grid by cubic interpolation."""

import math

import numpy as np
import pyproj
from scipy import ndimage

from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.readers import cf
from mpisea.readers.field_options import DEFAULT_CORIOLIS
from mpisea.readers.projection import projector
from mpisea.readers.source import MOST_POINTS, Source
from mpisea.readers.spectral_grid import GRAVITY

EARTH_ROTATION = 7.292115e-5
MOST_REACH = 1500e3
"""From the centre of a local projection (m). Its scale is 1.4 % off there."""
MARGIN = 8


def coriolis_at(latitude: np.ndarray) -> np.ndarray:
    return 2 * EARTH_ROTATION * np.sin(np.radians(latitude))


def eastward(projection: pyproj.Proj, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """The direction of east on the map, as a unit complex number."""
    lat = np.clip(lat, -89.999, 89.999)
    (x0, y0), (x1, y1) = projection(lon - 1e-3, lat), projection(lon + 1e-3, lat)
    return np.exp(1j * np.arctan2(y1 - y0, x1 - x0))


def derivative(field: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Along the first axis: fourth order in open water, second order near land and edges."""

    def per_index(values: np.ndarray) -> np.ndarray:
        slope = np.gradient(values, axis=0, edge_order=2)
        better = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
        slope[2:-2] = np.where(np.isnan(better), slope[2:-2], better)
        return slope + 0 * values

    return per_index(field) / per_index(points)[:, None]


class RegionalGrid:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.closed = source.geographic and 360 - np.ptp(source.x) < 1.01 * np.diff(source.x).max()
        self.place = np.meshgrid(
            source.x, source.y.clip(-90, 90) if source.geographic else source.y
        )
        self.projection = self.local_projection() if source.geographic else self.own_projection()
        self.east: np.ndarray = np.ones(())
        self.latitude: np.ndarray | None = None
        x, y = self.place
        if source.geographic:
            x, y = projector(self.projection)(*self.place)
            self.latitude = self.place[1]
            self.east = eastward(projector(self.projection), *self.place)
            if not np.hypot(x, y).max() <= MOST_REACH:
                raise InputError(
                    f"{source.path} reaches more than {MOST_REACH / 1e3:,.0f} km from its centre, "
                    "too far for one flat map. Choose a part with --region WEST EAST SOUTH NORTH."
                )
        else:
            self.find_north()
        given = source.request.coriolis
        self.coriolis = DEFAULT_CORIOLIS if given is None else given
        if given is None and self.latitude is not None:
            middle = (np.nanmin(self.latitude) + np.nanmax(self.latitude)) / 2
            self.coriolis = float(coriolis_at(middle))
        along_y, along_x = (np.median(abs(np.diff(x + 1j * y, axis=k))) for k in (0, 1))
        cell = max(min(along_x, along_y), max(along_x, along_y) / 3)
        self.longest_step_length = float(cell)
        spacing = max(cell / 4, max(np.ptp(x), np.ptp(y)) / (MOST_POINTS - 4))
        # One line of points beyond each edge stays NaN, which ends a floe there.
        self.x, self.y = (
            Axis(
                float(v.min() - spacing),
                float(1 / spacing),
                math.ceil(np.ptp(v) / spacing) + 2,
                0.0,
            )
            for v in (x, y)
        )
        self.index = self.source_index()

    def local_projection(self) -> str:
        lon, lat = ((axis[0] + axis[-1]) / 2 for axis in (self.source.x, self.source.y))
        if abs(self.source.y).max() > 90.001:
            raise InputError(f"{self.source.path} has latitudes beyond 90°. Check its axes.")
        if self.closed:
            lon, lat = 0, math.copysign(90, lat)
        lon = (lon + 180) % 360 - 180
        return f"+proj=stere +lat_0={lat:.4f} +lon_0={lon:.4f} +ellps=WGS84 +units=m"

    def own_projection(self) -> str:
        """The map projection that a file in metres declares, if any."""
        file = self.source.file
        name = cf.attribute(file[next(iter(self.source.names.values()))], "grid_mapping")
        try:
            crs = pyproj.CRS.from_cf(file[name].__dict__)
        except (IndexError, KeyError, pyproj.exceptions.CRSError):
            return ""
        return str(crs.to_wkt()) if crs.is_projected else ""

    def find_north(self) -> None:
        """Latitudes on a grid in metres, and the turn that eastward velocities need on it."""
        source = self.source
        if self.projection:
            self.latitude = projector(self.projection)(*self.place, inverse=True)[1]
        for name, variable in source.file.variables.items():
            if set(variable.dimensions) == set(source.plane) and cf.role(variable, name) == "lat":
                self.latitude = source.read(variable)
        if self.latitude is not None and "u" in source.names:
            about = cf.attribute(source.file[source.names["u"]], "standard_name")
            if "eastward" in about:
                # Unlike the latitude, its sine is smooth at the pole.
                sine = np.sin(np.radians(self.latitude))
                north = derivative(sine.T, source.x).T + 1j * derivative(sine, source.y)
                self.east = -1j * np.exp(1j * np.angle(north))

    def source_index(self) -> np.ndarray:
        """Each fine point's fractional row and column in the source; NaN outside it."""
        x, y = np.meshgrid(self.x.points(), self.y.points())
        columns = self.source.x
        if self.source.geographic:
            x, y = projector(self.projection)(x, y, inverse=True)
            x = columns[0] + (x - columns[0]) % 360
            columns = np.append(columns, [columns[0] + 360] * int(self.closed))
        pairs = (y, self.source.y), (x, columns)
        return np.stack(
            [np.interp(v, axis, np.arange(axis.size), np.nan, np.nan) for v, axis in pairs]
        )

    def velocity(self, fields: dict[str, np.ndarray]) -> np.ndarray:
        """u + iv along the map's axes, at the source's points."""
        if "u" in fields:
            return (fields["u"] + 1j * fields["v"]) * self.east
        (kind, field), source = next(iter(fields.items())), self.source
        slope_x, slope_y = derivative(field.T, source.x).T, derivative(field, source.y)
        velocity = -slope_y + 1j * slope_x
        if source.geographic:
            scale = pyproj.Geod(ellps="WGS84")
            lat = np.radians(np.clip(source.y, -89.999, 89.999))[:, None]
            across = scale.a / np.sqrt(1 - scale.es * np.sin(lat) ** 2)
            along = across**3 * (1 - scale.es) / scale.a**2
            velocity = (
                (-slope_y / along + 1j * slope_x / (across * np.cos(lat))) * self.east * 180 / np.pi
            )
        if kind == "psi":
            return velocity
        if self.latitude is None and source.request.coriolis is None:
            raise InputError(
                f"{source.path} has sea surface height but no latitude. Give --coriolis."
            )
        f = np.array(self.coriolis) if self.latitude is None else coriolis_at(self.latitude)
        if abs(f).min() < 1e-5:
            raise InputError("Sea surface height gives no current near f = 0. Choose a --region.")
        return velocity * GRAVITY / f

    def refine(self, fields: dict[str, np.ndarray]) -> list[np.ndarray]:
        """u, v and vorticity on the fine grid: NaN in every source cell with a corner on land."""
        velocity = self.velocity(fields)
        land = np.isnan(velocity)
        if land.all():
            raise InputError(
                f"{self.source.path} has no water here. Choose another --region or --depth."
            )
        # The spline needs numbers on land too. The nearest water's keep it from dipping to zero.
        nearest = ndimage.distance_transform_edt(land, return_distances=False, return_indices=True)
        wide = np.pad(velocity[tuple(nearest)], MARGIN, mode="reflect", reflect_type="odd")
        if self.closed:
            wide = np.pad(wide[:, MARGIN:-MARGIN], ((0, 0), (MARGIN, MARGIN)), mode="wrap")
        index = np.nan_to_num(self.index)
        fine = ndimage.map_coordinates(wide, index + MARGIN, mode="nearest")
        fine[np.isnan(self.index).any(axis=0)] = complex(np.nan, np.nan)
        curl = np.gradient(fine.imag, axis=1) * self.x.cells_per_metre
        curl -= np.gradient(fine.real, axis=0) * self.y.cells_per_metre
        near_land = ndimage.map_coordinates(land * 1.0, index, order=1, mode="grid-wrap") > 1e-6
        void = np.where(near_land | np.isnan(curl), np.nan, 0.0)
        return [fine.real + void, fine.imag + void, curl + void]
