"""Turns a file's velocities, stream function or height into true velocities along a map's axes.

Places and vectors are complex here: x + iy, and u + iv.
"""

import numpy as np

from mpisea.common.errors import InputError
from mpisea.oceans import maps, turning
from mpisea.oceans.spectral_grid import GRAVITY
from mpisea.readers import components
from mpisea.readers.notes import NO_NOTES, Notes, assumed, failed_check
from mpisea.readers.projection import cross, projector, scale_along
from mpisea.readers.source import Fields, Source

SAME_DIRECTION = np.radians(0.5)
"""If a grid's x is this close to east everywhere, the two kinds of components are the same."""
FAR = 1e10
"""Places are clipped to this distance (m), which is finite but beyond any ocean's map."""
MOST_HEIGHT_RANGE = 10.0
"""A height that spans more (m) is refused. The dynamic topography spans 4 m over the globe, and
the geoid 200 m."""
LEAST_CORIOLIS = 1e-5
"""Geostrophy divides by f, so it is refused below this (1/s): within 4° of the equator."""


def per_index(values: np.ndarray, axis: int, closed: bool = False) -> np.ndarray:
    """The slope per row or column: fourth order, second near NaN and edges, and NaN beside NaN."""
    values = np.moveaxis(values, axis, 0)
    if closed:
        values = np.concatenate([values[-2:], values, values[:2]])
    slope = np.gradient(values, axis=0, edge_order=2 if len(values) > 2 else 1)
    better = (8 * (values[3:-1] - values[1:-3]) - (values[4:] - values[:-4])) / 12
    np.copyto(slope[2:-2], better, where=~np.isnan(better))
    slope[np.isnan(values)] = np.nan
    return np.moveaxis(slope[2:-2] if closed else slope, 0, axis)


def _direction(place: np.ndarray, axis: int) -> np.ndarray:
    """The unit vector in which the index rises along an axis."""
    slope = per_index(place, axis)
    for step in (np.diff(place, 1, axis, append=np.nan), np.diff(place, 1, axis, prepend=np.nan)):
        slope = np.where(np.isnan(slope), step, slope)
    return np.exp(1j * np.angle(slope))


def _gradient(field: np.ndarray, place: np.ndarray, closed: bool) -> np.ndarray:
    """A field's gradient per metre of the map, by the chain rule. It is exact for a plane."""
    place = np.where(np.isnan(field), np.nan, place)
    along = per_index(place, 1, closed)
    up = per_index(place, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        return (
            1j * (per_index(field, 0) * along - per_index(field, 1, closed) * up) / cross(along, up)
        )


class MapVectors:
    """A source's points on a map, and how its fields become velocities there."""

    def __init__(self, source: Source, projection: str) -> None:
        self.source = source
        self.projection = projection
        places = source.places
        x, y = places.mesh()
        self.longitude = None
        self.latitude = places.latitude
        if places.geographic:
            self.longitude, self.latitude = x, y
        elif places.projection:
            self.longitude, self.latitude = projector(places.projection)(x, y, inverse=True)
        if places.projection != projection:
            x, y = projector(projection)(self.longitude, self.latitude)
        # A map sends the point opposite its centre to infinity.
        x, y = np.clip(x, -FAR, FAR), np.clip(y, -FAR, FAR)
        self.place = np.where(source.window.outside, np.nan, x + 1j * y)
        self.words = "derived along the map's axes"
        self.components = ""
        """How u and v were taken to point, in a form that digests hold and that must not change."""
        self.notes = NO_NOTES
        """What was assumed of the way in which u and v point."""
        if "u" in source.names:
            self.u_direction, self.v_direction = self.directions()
        elif projection:
            self.scale = scale_along(projection, x, y, 1 + 0j)

    def east(self) -> np.ndarray | None:
        """East at each point, where the places tell it."""
        if self.longitude is not None and self.latitude is not None:
            return maps.eastward(self.projection, self.longitude, self.latitude)
        if self.latitude is None:
            return None
        # Unlike the latitude, its sine is smooth at the pole.
        north = _gradient(np.sin(np.radians(self.latitude)), self.place, False)
        return -1j * np.exp(1j * np.angle(north))

    def grid_directions(self) -> tuple[np.ndarray, np.ndarray]:
        """The unit vectors of the grid's own x and y."""
        senses = self.source.places.senses or (1, 1)
        return senses[0] * _direction(self.place, 1), senses[1] * _direction(self.place, 0)

    def directions(self) -> tuple[np.ndarray, np.ndarray]:
        """The unit vectors along which the file's u and v point."""
        source = self.source
        places = source.places
        east = self.east()
        if east is not None and places.geographic and not places.curvilinear:
            self.words = "east and north, turned to the map's axes"
            self.components = components.EAST_NORTH
            return east, 1j * east
        along, up = self.grid_directions()
        given = source.request.components
        flag = source.request.flag("components")
        named = " and ".join(f"'{name}'" for name in source.names.values())
        kind, assumed_from, is_doubtful = source.pointing
        if east is None:
            if kind == components.EAST_NORTH:
                self.notes = assumed("x points east", "Else give the file longitudes and latitudes")
            kind = components.ALONG_GRID
        elif not given and not (abs(np.angle(along * east.conj())) > SAME_DIRECTION).any():
            kind = components.EAST_NORTH
        elif assumed_from:
            way = "along the grid"
            other = components.EAST_NORTH
            if kind == components.EAST_NORTH:
                way = "east and north"
                other = components.ALONG_GRID
            self.notes = assumed(
                f"{named} point {way}, {assumed_from}", f"Else give {flag} {other}"
            )
            if is_doubtful:
                finding = f"{named} are taken to point {way}, {assumed_from}"
                cure = f"Give {flag} {kind} if they do, or else {flag} {other}"
                self.notes = failed_check(source.label, finding, cure)
        is_mirrored = np.nanmedian(cross(along, up)) < 0 and not given
        if kind is None or (kind == components.ALONG_GRID and is_mirrored):
            raise InputError(
                f"{source.label} does not settle whether {named} point east and "
                "north, or along the grid's columns and rows as these are counted. Give "
                f"{flag} east-north or {flag} grid."
            )
        if kind == components.EAST_NORTH and east is not None:
            self.words = "east and north, turned to the map's axes"
            self.components = components.EAST_NORTH
            return east, 1j * east
        senses = places.senses or (1, 1)
        self.components = f"{components.ALONG_GRID} {senses[0]} {senses[1]}"
        if not places.curvilinear and places.projection == self.projection:
            self.words = "along x and y, not turned"
            return np.array(1 + 0j), np.array(1j)
        self.words = "along the grid, turned to the map's axes"
        return along, up

    def check_turning(self, fields: Fields) -> Notes:
        """Whether a current bears out the way in which its vectors were taken to point."""
        if "u" not in fields:
            return NO_NOTES
        source = self.source
        places = self.source.places
        others = {}
        has_one_reading = places.geographic and not places.curvilinear
        if places.is_on_earth and not has_one_reading:
            if self.components == components.EAST_NORTH:
                kind = components.ALONG_GRID
                along, up = self.grid_directions()
            else:
                kind = components.EAST_NORTH
                east = self.east()
                assert east is not None
                along = east
                up = 1j * east
            others[f"--components {kind}"] = fields["u"] * along + fields["v"] * up
        others |= turning.mirrored_readings(
            fields, source.names, self.u_direction, self.v_direction
        )
        return turning.check_turning(self.velocity(fields), others, self.place, source.label)

    def velocity(self, fields: Fields) -> np.ndarray:
        """The true velocity (m/s) at the source's points.

        A stream function gives u + iv = i ∇ψ, and a height η has ψ = g η / f.
        """
        source = self.source
        if "u" in fields:
            return fields["u"] * self.u_direction + fields["v"] * self.v_direction
        kind, field = next(iter(fields.items()))
        velocity = 1j * _gradient(field, self.place, source.window.closed)
        if self.projection:
            velocity *= self.scale
        if kind == "psi":
            return velocity
        spread = np.nanmax(field) - np.nanmin(field)
        if spread > MOST_HEIGHT_RANGE:
            raise InputError(
                f"{source.label}: '{source.names['ssh']}' spans {spread:.3g} m, so it includes the "
                "geoid or has a wrong unit. Give the height above the geoid, with --ssh-variable."
            )
        if self.latitude is None and source.request.coriolis is None:
            raise InputError(
                f"{source.label} has sea surface height but no latitude. Give --coriolis."
            )
        f = np.full(field.shape, source.request.coriolis or 0.0)
        if self.latitude is not None:
            f = maps.coriolis_at(self.latitude)
        if (abs(f[np.isfinite(field)]) < LEAST_CORIOLIS).any():
            raise InputError("Sea surface height gives no current near f = 0. Choose a --region.")
        with np.errstate(invalid="ignore", divide="ignore"):
            return velocity * GRAVITY / f
