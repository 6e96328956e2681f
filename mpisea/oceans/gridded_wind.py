"""A wind from netCDF, on a small regular grid over an ocean's map."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from mpisea.common.errors import InputError
from mpisea.oceans.field import Field, FieldSpec
from mpisea.oceans.map_vectors import MapVectors
from mpisea.oceans.refining import NEAR_LAND, OUTSIDE
from mpisea.oceans.regional_grid import REFINEMENT, cell_sides
from mpisea.oceans.regridding import Regridder
from mpisea.oceans.series import Scales, Series
from mpisea.oceans.wind_spec import (
    FEWEST_CELLS,
    WindSpec,
    aligned,
    check_speed,
    grid_over,
    start_of,
)
from mpisea.readers.describing import describe, find_contents
from mpisea.readers.files import Files
from mpisea.readers.projection import projector
from mpisea.readers.request import Request
from mpisea.readers.source import Fields

USUAL_SIDE = 256
"""The grid has four points to a cell of the file's, or fewer rather than outgrow this square."""
MARGIN = 6
"""Points of the file's grid that are read beyond the ocean, for the spline's sake."""
POLAR_LATITUDE = 80
"""An ocean that spans all longitudes beyond this latitude may hold the pole between its map's
points, so the wind is read up to the pole."""


def region_round(ocean: FieldSpec) -> tuple[float, ...] | None:
    """West, east, south and north (degrees) of an ocean's grid, if it is on a map."""
    if not ocean.map:
        return None
    mesh = np.meshgrid(ocean.map.x.points(), ocean.map.y.points())
    lon, lat = projector(ocean.projection)(*mesh, inverse=True)
    middle = lon[lon.shape[0] // 2, lon.shape[1] // 2]
    lon = (lon - middle + 180) % 360 - 180 + middle
    if np.ptp(lon) > 180:
        south = -90 if lat.min() < -POLAR_LATITUDE else lat.min()
        north = 90 if lat.max() > POLAR_LATITUDE else lat.max()
        return -180, 180, south, north
    return lon.min(), lon.max(), lat.min(), lat.max()


class GriddedWind(Series):
    """Open files of winds."""

    DIGEST_PREFIX = "as read:"
    """Up to version 0.2.0, the digest was of the refined wind, and had no prefix."""

    def __init__(
        self, files: Files, request: Request, ocean: Field, pause: Callable[[], None]
    ) -> None:
        below = ocean.spec
        request = dataclasses.replace(request, region=region_round(below))
        contents = find_contents(files, request)
        source = describe(contents, aligned(request, below, contents.timeline), MARGIN)
        super().__init__(source, pause)
        if bool(below.map) != bool(source.places.geographic or source.places.projection):
            placed, flat = ("ocean", "wind") if below.map else ("wind", "ocean")
            raise InputError(
                f"{files.label}: the {placed} has longitudes and latitudes, but the {flat} lies on "
                f"a plane with none. Give the {flat} its places, or give the wind as a table."
            )
        vectors = MapVectors(source, below.projection)
        self.vectors = vectors
        self.components = vectors.components
        cell = cell_sides(vectors.place)[1]
        usual = math.sqrt(math.prod(below.extent)) / USUAL_SIDE
        spacing = min(max(cell / REFINEMENT, usual), cell, max(below.extent) / FEWEST_CELLS)
        x, y = grid_over(below, spacing)
        self.regrid = Regridder(source.window, vectors.place, below.projection, x, y, is_wind=True)
        # Each of the wind's points is over water if the ocean's nearest point is water.
        rows, columns = (
            np.rint(np.linspace(0, fine.cells, axis.cells + 1)).astype(int)
            for fine, axis in ((below.y, y), (below.x, x))
        )
        self.water = ocean.water[np.ix_(rows, columns)]
        lines = *source.understood, f"vectors: {vectors.words}"
        start = start_of(source.span, source.request, below)
        self.spec: WindSpec = WindSpec(
            x,
            y,
            source.span.times,
            start,
            lines,
            notes=source.notes + vectors.notes,
            has_moved_times=source.timeline.is_moved,
            gaps=source.span.gaps,
        )
        self.refuse_uncovered(self.regrid.state == OUTSIDE, "does not cover")

    def refuse_uncovered(self, uncovered: np.ndarray, problem: str) -> None:
        """Raise if any of the `uncovered` points of the wind's grid is over water."""
        uncovered = uncovered & self.water
        if uncovered.any():
            row, column = np.argwhere(uncovered)[uncovered.sum() // 2]
            place = self.spec.x.points()[column], self.spec.y.points()[row]
            words = f"x = {place[0]:.0f} m, y = {place[1]:.0f} m"
            if projection := self.vectors.projection:
                lon, lat = projector(projection)(*place, inverse=True)
                words = f"longitude {lon:.2f}, latitude {lat:.2f}"
            raise InputError(
                f"{self.source.label} {problem} {uncovered.sum() / self.water.sum():.1%} of the "
                f"ocean, as at {words}. Give a wind that covers it, or a smaller --region."
            )

    def put(self, number: int, fields: Fields, memory: np.ndarray, place: int) -> Scales:
        source = self.source
        out = self.spec.view(memory)[place]
        unused_curl = np.empty(out.shape[:2], np.float32)
        speed = self.regrid(self.vectors.velocity(fields), out, unused_curl)
        name = source.timeline.name(source.span.indices[number])
        gap = f"has a gap in {name}: values are missing over"
        self.refuse_uncovered(self.regrid.state == NEAR_LAND, gap)
        check_speed(speed, source.label)
        return Scales(speed)
