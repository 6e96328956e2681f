"""The 10 m wind, from netCDF or a table, on a small regular grid over an ocean's map.

with open_field(request_of(options)) as ocean, open_wind(wind_request_of(options), ocean) as wind:
    velocity = wind.load()  # Or `wind.fill(memory)`, and then `wind.spec.view(memory)`.
"""

import contextlib
import dataclasses
import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.readers import maps, times
from mpisea.readers.calendars import Date, read_date
from mpisea.readers.components import ALONG_GRID
from mpisea.readers.field import MOST_BYTES, Field, FieldSpec
from mpisea.readers.files import Files
from mpisea.readers.projection import projector
from mpisea.readers.request import Request
from mpisea.readers.source import Source
from mpisea.readers.wind_table import is_wind_table, read_wind_table

FASTEST_WIND = 120.0
"""m/s. More is taken for a wrong unit or an undeclared fill value."""
USUAL_SIDE = 256
"""The grid has four points to a cell of the file's, or fewer rather than outgrow this square."""
MARGIN = 6
"""Points of the file's grid that are read beyond the ocean, for the spline's sake."""
FEWEST_CELLS = 64
FARTHEST_POLE = 3e7
"""m. Mercator's map puts the poles beyond this."""
EVERYWHERE = Axis(0.0, 0.0, 1, 0.0)
"""The axis of a uniform wind: with no cells per metre, every point is at its origin."""


@dataclass(frozen=True)
class WindSpec:
    """All of a wind but its values: small enough to send to every rank."""

    x: Axis
    y: Axis
    """The grid, which covers the ocean's, in metres of the ocean's map."""
    times: np.ndarray
    """Seconds from the release. The first is 0, and the last is at or after the end of the run.
    The wind is linear between them. With one time it is steady."""
    start: Date | None
    """The date of the release, if the wind or a moving ocean has dates."""
    understood: tuple[str, ...]
    """How the files were read, as lines to print."""
    pole: complex | None = None
    """x + iy (m) of a pole, if the values are along and across the line from it, not the axes."""

    @property
    def size(self) -> int:
        """How many single-precision numbers hold the wind."""
        return 2 * self.times.size * (self.y.cells + 1) * (self.x.cells + 1)

    def view(self, memory: np.ndarray) -> np.ndarray:
        """`size` numbers on (time, y, x, component), like `FrozenGrid.velocity`.

        They are the true wind (m/s) along the map's axes, to be sampled bilinearly. None is NaN.
        """
        return memory.reshape(self.times.size, self.y.cells + 1, self.x.cells + 1, 2)


@dataclass(frozen=True)
class Wind:
    """An open wind."""

    spec: WindSpec
    label: str
    snapshot: Callable[[int], tuple[np.ndarray, np.ndarray]]
    """u and v on the grid, at one of `spec.times`."""
    pause: Callable[[], None]

    def fill(self, memory: np.ndarray) -> str:
        """Put every snapshot into `memory` and return a digest. Raises if values are missing."""
        digest = hashlib.sha256(self.spec.times.tobytes())
        for k, out in enumerate(self.spec.view(memory)):
            self.pause()
            u, v = self.snapshot(k)
            if (speed := np.hypot(u, v).max()) > FASTEST_WIND:
                raise InputError(
                    f"{self.label} has winds of {speed:.3g} m/s; the limit is {FASTEST_WIND:g}. "
                    "Check its units, and how it marks missing values."
                )
            out[..., 0], out[..., 1] = u, v
            digest.update(out.tobytes())
        return digest.hexdigest()

    def load(self) -> np.ndarray:
        memory = np.empty(self.spec.size, np.float32)
        self.fill(memory)
        return self.spec.view(memory)


def grid_over(ocean: FieldSpec, spacing: float) -> list[Axis]:
    return [
        maps.covering_axis(axis.origin, axis.origin + side, max(2, math.ceil(side / spacing)))
        for axis, side in zip((ocean.x, ocean.y), ocean.extent, strict=True)
    ]


def release_date(ocean: FieldSpec | None) -> Date | None:
    """The date of the release, if the ocean settles it."""
    return ocean.start if ocean and ocean.times.size > 1 else None


def aligned(request: Request, ocean: FieldSpec | None, line: times.Timeline) -> Request:
    """The request with the wind's own start: that of a moving ocean, if there is one."""
    if not ocean or ocean.times.size == 1:
        return request
    start = ocean.start if line.origin and line.count > 1 else None
    if start and line.origin:
        seconds = (request.days or 0) * DAY
        end = read_date(start.text, line.origin.calendar).after(seconds)
        if end.text != start.after(seconds).text:
            raise InputError(
                f"The ocean's calendar ({start.calendar}) and the wind's ({end.calendar}) count "
                f"different days between {start} and {end}. Convert one to the other's calendar."
            )
    return dataclasses.replace(request, start_time=start.text if start else None)


def start_of(span: times.Span, request: Request, ocean: FieldSpec | None) -> Date | None:
    if date := release_date(ocean):
        return date
    if span.times.size == 1 and request.start_time and not times.is_index(request.start_time):
        return read_date(request.start_time, span.start.calendar if span.start else "standard")
    return span.start


def east_from_pole(projection: str, x: Axis, y: Axis) -> tuple[np.ndarray, complex | None]:
    """East on a grid, relative to the line from the nearer pole; and that pole, if on the map."""
    project = projector(projection)
    lon, lat = project(*np.meshgrid(x.points(), y.points()), inverse=True)
    lat = lat.clip(-maps.NEAREST_POLE, maps.NEAREST_POLE)
    east = maps.eastward(projection, lon, lat)
    pole = complex(*project(0.0, math.copysign(90, lat.max() + lat.min())))
    if not abs(pole) < FARTHEST_POLE:
        return east, None
    on_x, on_y = project(lon, lat)
    return east * np.exp(-1j * np.angle(on_x + 1j * on_y - pole)), pole


def table_wind(request: Request, ocean: FieldSpec | None, pause: Callable[[], None]) -> Wind:
    """A wind that is the same everywhere: east and north on a map, else along x and y."""
    line, series = read_wind_table(request.flow)
    request = aligned(request, ocean, line)
    span = times.choose_span(line, request)
    wind = series[span.indices]
    if np.isnan(wind).any():
        name = line.name(span.indices[int(np.isnan(wind).argmax())])
        raise InputError(f"{line.label} has a gap: the wind is missing at {name}. Fill it in.")
    if span.blend:
        wind[0] += span.blend * (wind[1] - wind[0])
    x, y, east, vectors = EVERYWHERE, EVERYWHERE, np.ones((2, 2)), "along x and y, not turned"
    pole = None
    if ocean and ocean.map and request.components != ALONG_GRID:
        x, y = grid_over(ocean, max(ocean.extent) / FEWEST_CELLS)
        east, pole = east_from_pole(ocean.projection, x, y)
        vectors = "east and north, turned to the map's axes"
    lines = "variables: a table, the same everywhere", f"times: {span.describe()}"
    spec = WindSpec(
        x, y, span.times, start_of(span, request, ocean), (*lines, f"vectors: {vectors}"), pole
    )
    return Wind(spec, line.label, lambda k: ((wind[k] * east).real, (wind[k] * east).imag), pause)


def region_round(ocean: FieldSpec) -> tuple[float, ...] | None:
    """West, east, south and north (degrees) of an ocean's grid, if it is on a map."""
    if not ocean.map:
        return None
    mesh = np.meshgrid(ocean.map.x.points(), ocean.map.y.points())
    lon, lat = projector(ocean.projection)(*mesh, inverse=True)
    middle = lon[lon.shape[0] // 2, lon.shape[1] // 2]
    lon = (lon - middle + 180) % 360 - 180 + middle
    if np.ptp(lon) > 180:
        return -180, 180, -90 if lat.min() < -80 else lat.min(), 90 if lat.max() > 80 else lat.max()
    return lon.min(), lon.max(), lat.min(), lat.max()


def gridded_wind(files: Files, request: Request, ocean: Field, pause: Callable[[], None]) -> Wind:
    from mpisea.readers.map_vectors import MapVectors
    from mpisea.readers.regional_grid import REFINEMENT, cell_sides
    from mpisea.readers.regridding import Regridder, sharpen

    spec = ocean.spec
    request = dataclasses.replace(request, region=region_round(spec))
    source = Source(files, request, lambda line: aligned(request, spec, line), MARGIN)
    if bool(spec.map) != bool(source.places.geographic or source.places.projection):
        placed, flat = ("ocean", "wind") if spec.map else ("wind", "ocean")
        raise InputError(
            f"{files.label}: the {placed} has longitudes and latitudes, but the {flat} lies on a "
            f"plane with none. Give the {flat} its places, or give the wind as a table."
        )
    vectors = MapVectors(source, spec.projection)
    cell = cell_sides(vectors.place)[1]
    usual = math.sqrt(math.prod(spec.extent)) / USUAL_SIDE
    spacing = min(max(cell / REFINEMENT, usual), cell, max(spec.extent) / FEWEST_CELLS)
    x, y = grid_over(spec, spacing)
    regrid = Regridder(source.window, vectors.place, spec.projection, x, y)
    rows, columns = (
        np.rint(np.linspace(0, fine.cells, axis.cells + 1)).astype(int)
        for fine, axis in ((spec.y, y), (spec.x, x))
    )
    water = ocean.water[np.ix_(rows, columns)]

    def refuse_uncovered(uncovered: np.ndarray, problem: str) -> None:
        if (uncovered := uncovered & water).any():
            row, column = np.argwhere(uncovered)[uncovered.sum() // 2]
            place = x.points()[column], y.points()[row]
            words = f"x = {place[0]:.0f} m, y = {place[1]:.0f} m"
            if spec.map:
                lon, lat = projector(spec.projection)(*place, inverse=True)
                words = f"longitude {lon:.2f}, latitude {lat:.2f}"
            raise InputError(
                f"{files.label} {problem} {uncovered.sum() / water.sum():.1%} of the ocean, as at "
                f"{words}. Give a wind that covers it, or a smaller --region."
            )

    def snapshot(number: int) -> tuple[np.ndarray, np.ndarray]:
        u, v = regrid(vectors.velocity(source.snapshot(number)))
        name = source.timeline.name(source.span.indices[number])
        refuse_uncovered(regrid.near_land, f"has a gap in {name}: values are missing over")
        for part in (u, v):
            # Beyond the file's edge the wind only repeats, and that kink is not to be sharpened.
            inner = np.where(regrid.inside, part, np.nan)
            sharpen(inner)
            np.copyto(part, inner, where=regrid.inside)
        return u, v

    refuse_uncovered(~regrid.inside, "does not cover")
    lines = *source.understood(), f"vectors: {vectors.words}"
    start = start_of(source.span, source.request, spec)
    return Wind(WindSpec(x, y, source.span.times, start, lines), files.label, snapshot, pause)


@contextlib.contextmanager
def open_wind(
    request: Request, ocean: Field | None, pause: Callable[[], None] = lambda: None
) -> Iterator[Wind]:
    """Open the wind of `request.flow` over an ocean, for `request.days`.

    `ocean` is None for an analytic flow. That, like a periodic field, takes only a table.
    A moving ocean with dates sets the start; else `request.start_time` or the wind's first time
    does. Gaps in time or cover raise here, and missing values in `Wind.fill`.
    """
    if is_wind_table(request.flow):
        yield table_wind(request, ocean.spec if ocean else None, pause)
        return
    if ocean is None or ocean.spec.periodic:
        raise InputError(
            "A wind on a grid needs an ocean with edges, or --flow still. Over an analytic or "
            "periodic flow, give a table of time, u_wind and v_wind."
        )
    with Files(request.flow) as files:
        wind = gridded_wind(files, request, ocean, pause)
        if 4 * wind.spec.size > MOST_BYTES:
            raise InputError(
                f"{files.label} would take {4 * wind.spec.size / 1e9:.0f} GB on each node; the "
                f"limit is {MOST_BYTES / 1e9:.0f} GB. Lower --days, or choose a --region."
            )
        yield wind


@contextlib.contextmanager
def open_still_water(request: Request, pause: Callable[[], None] = lambda: None) -> Iterator[Field]:
    """An ocean at rest under a netCDF wind's own grid, within `request.region`.

    `request` is the wind's. The field is frozen, has no date, and is on the map that an ocean
    with that grid would have. Pass it on to `open_wind`.
    """
    from mpisea.readers.regional_grid import StillGrid

    with Files(request.flow) as files:
        source = Source(files, dataclasses.replace(request, days=None))
        field = Field(source, StillGrid(source), pause)
        lines = "water at rest, as far as the wind's grid reaches", field.grid.understood()[0]
        field.spec = dataclasses.replace(
            field.spec, start=None, selection="still", understood=lines
        )
        yield field
