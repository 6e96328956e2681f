"""Chooses the map and the fine grid for a field that has edges, and puts its snapshots there."""

import math

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.model_constants import DEFAULT_CORIOLIS
from mpisea.flows.gridded import Axis
from mpisea.oceans import maps
from mpisea.oceans.map_vectors import MapVectors
from mpisea.oceans.own_axes import map_nearest_to_axes, own_axes_on
from mpisea.oceans.regridding import Regridder, pole_ends
from mpisea.readers.notes import NO_NOTES, Notes, assumed
from mpisea.readers.projection import in_degrees, to_cartesian
from mpisea.readers.source import MOST_POINTS, Fields, Source

MOST_REACH = 7000e3
"""An ocean may reach so far (m) from the centre of our own map. Round a pole, that is to about
32° of latitude."""
REFINEMENT = 4
"""The fine grid has so many points to a cell of the file's, if they fit."""
USUAL_SIDE = 2000
"""A fine grid is refined less, rather than outgrow a square of this side: 48 MB a snapshot."""
STILL_SIDE = 600
"""Still water has only an outline to resolve, so this side takes the place of `USUAL_SIDE`."""
MOST_CELL_ASPECT = 3
"""A cell counts as at least its longer side over this, so that slivers by a pole do not set the
spacing."""
MOST_WIDENING = 1.25
"""The spacing may grow by this factor, so that fine points fall on the file's own."""
MOST_COARSENING = 1.5
"""A field is refused if it fits only at a spacing of more than so many of its own cells."""


def choose_projection(source: Source) -> str:
    """The file's own conformal map, or else a stereographic one about its middle or its pole."""
    places = source.places
    if not places.geographic:
        return places.projection
    if places.own_axes and (projection := map_nearest_to_axes(places)):
        return projection
    if not places.curvilinear:
        latitudes = np.append(places.y, source.window.pole_rows)
        lon, lat = ((axis.min() + axis.max()) / 2 for axis in (places.x, latitudes))
        is_cap = source.window.closed
    else:
        known = ~source.window.outside
        points = to_cartesian(places.x[known], places.y[known], True)
        middle = (points.min(axis=0) + points.max(axis=0)) / 2
        lon, lat = map(float, in_degrees(middle))
        # A polar cap has points in all twelve sectors of 30°.
        is_cap = np.unique(places.x[known] % 360 // 30).size >= 12
    return maps.stereographic(0, math.copysign(90, lat)) if is_cap else maps.stereographic(lon, lat)


def cell_sides(place: np.ndarray) -> list[float]:
    """The usual distances (m) between rows and between columns, the shorter first."""
    return sorted(float(np.nanmedian(abs(np.diff(place, axis=axis)))) for axis in (0, 1))


class RegionalGrid:
    """The map and the fine grid of a field that has edges."""

    def __init__(self, source: Source, usual_side: int = USUAL_SIDE) -> None:
        self.source = source
        self.projection = choose_projection(source)
        self.vectors = MapVectors(source, self.projection)
        self.components = self.vectors.components
        place = self.vectors.place[~source.window.outside]
        self.own_axes = None
        centre = 0
        if source.places.own_axes:
            self.own_axes = own_axes_on(self.projection, source.places)
            centre = place.mean()
        if source.places.geographic and not abs(place - centre).max() <= MOST_REACH:
            raise InputError(
                f"{source.label} reaches more than {MOST_REACH / 1e3:,.0f} km from its centre, "
                "too far for one flat map. Choose a part with --region WEST EAST SOUTH NORTH."
            )
        given = source.request.coriolis
        self.latitudes = None
        self.coriolis = DEFAULT_CORIOLIS if given is None else given
        if self.vectors.latitude is not None:
            latitude = self.vectors.latitude[~source.window.outside]
            poles = [-90.0 if end == 0 else 90.0 for end in pole_ends(source.window)]
            self.latitudes = min([np.nanmin(latitude), *poles]), max([np.nanmax(latitude), *poles])
            if given is None:
                self.coriolis = float(maps.coriolis_at(np.mean(self.latitudes)))
        self.x, self.y = self.fine_axes(place, usual_side)
        self.regrid = Regridder(
            source.window, self.vectors.place, self.projection, self.x, self.y, is_wind=False
        )
        self.map = None
        if self.projection:
            self.map = maps.make_map(self.projection, self.x, self.y, given)
            self.regrid.scale[:] = self.map.scale_on(self.x.points(), self.y.points())

    def fine_axes(self, place: np.ndarray, usual_side: int) -> list[Axis]:
        """The fine grid's x and y, round the points `place`. This also sets
        `longest_step_length`."""
        shorter, longer = cell_sides(self.vectors.place)
        cell = max(shorter, longer / MOST_CELL_ASPECT)
        self.longest_step_length = cell
        width, height = np.ptp(place.real), np.ptp(place.imag)
        spacing = max(cell / REFINEMENT, math.sqrt(width * height) / usual_side)
        if not self.source.request.is_wind:
            spacing = min(spacing, longer)
        if not self.source.places.geographic and spacing < cell:
            # Fine points that fall on the file's own keep its coasts where they are.
            aligned = cell / math.floor(cell / spacing + 1e-9)
            spacing = aligned if aligned < MOST_WIDENING * spacing else spacing
        spacing = max(spacing, max(width, height) / (MOST_POINTS - 4))
        if spacing > MOST_COARSENING * longer and not self.source.request.is_wind:
            raise InputError(
                f"{self.source.label} is too fine for one map of {MOST_POINTS:,} points a side. "
                "Choose a part with --region WEST EAST SOUTH NORTH."
            )
        # One line of points beyond each edge stays NaN, which ends a floe there.
        return [
            Axis(float(low - spacing), float(1 / spacing), math.ceil(side / spacing) + 2, 0.0)
            for low, side in ((place.real.min(), width), (place.imag.min(), height))
        ]

    def refine(self, fields: Fields, velocity: np.ndarray, curl: np.ndarray) -> float:
        """Fill one snapshot of the fine grid, and return its top speed (m/s).

        It is NaN in every source cell with a corner on land.
        """
        vectors = self.vectors.velocity(fields)
        if np.isnan(vectors).all():
            raise InputError(
                f"{self.source.label} has no water here. Choose another --region or --depth."
            )
        return self.regrid(vectors, velocity, curl)

    def notes(self, fields: Fields) -> Notes:
        """What the map and the vectors assume, and what a snapshot's current says of that."""
        notes = self.vectors.notes + self.vectors.check_turning(fields)
        if not self.latitudes and self.source.request.coriolis is None:
            what = f"f is {DEFAULT_CORIOLIS:g} 1/s, as there are no latitudes"
            notes += assumed(what, "Else give --coriolis")
        return notes

    def understood(self) -> list[str]:
        """The map, the vectors and the land, in words."""
        where = self.projection or "none, so x and y are a flat plane"
        if self.latitudes:
            where += f"; {maps.latitude_span(*self.latitudes)}"
        if self.map:
            where += f"; scale {self.regrid.scale.min():.3f} to {self.regrid.scale.max():.3f}"
        if self.own_axes:
            where += "; results are on it, not on the file's own x and y"
        where += f"; sampled every {1e-3 / self.x.cells_per_metre:.3g} km"
        return [
            f"map: {where}",
            f"vectors: {self.vectors.words}",
            f"land: {self.source.land.words}",
        ]


class StillGrid(RegionalGrid):
    """No current, wherever a source has values."""

    def __init__(self, source: Source) -> None:
        super().__init__(source, STILL_SIDE)

    def notes(self, fields: Fields) -> Notes:
        """The fields are a wind's, which has its own notes."""
        return NO_NOTES

    def refine(self, fields: Fields, velocity: np.ndarray, curl: np.ndarray) -> float:
        speed = super().refine(fields, velocity, curl)
        velocity[~np.isnan(velocity)] = 0
        curl[~np.isnan(curl)] = 0
        return 0.0 if math.isfinite(speed) else math.nan
