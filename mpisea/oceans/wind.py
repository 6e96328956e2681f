"""The 10 m wind, from netCDF or a table, on a small regular grid over an ocean's map.

with open_field(request_of(options)) as ocean, open_wind(wind_request_of(options), ocean) as wind:
    wind.fill(memory := np.empty(wind.spec.size, np.float32))
    velocity = wind.spec.view(memory)
"""

import contextlib
import dataclasses
import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mpisea.common.digest import Digests, digest_of, rounded
from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.oceans import maps
from mpisea.oceans.field import MOST_BYTES, Field, FieldSpec
from mpisea.oceans.series import Loaded, Scales, Series, digest_of_times
from mpisea.oceans.wind_spec import (
    FEWEST_CELLS,
    WindSpec,
    aligned,
    check_speed,
    grid_over,
    start_of,
)
from mpisea.readers import times
from mpisea.readers.calendars import Date
from mpisea.readers.components import ALONG_GRID
from mpisea.readers.files import Files
from mpisea.readers.notes import NO_NOTES
from mpisea.readers.projection import projector
from mpisea.readers.request import Request
from mpisea.readers.wind_table import is_wind_table, read_wind_table

FARTHEST_POLE = 3e7
"""m. Mercator's map puts the poles beyond this."""
EVERYWHERE = Axis(0.0, 0.0, 1, 0.0)
"""The axis of a uniform wind: with no cells per metre, every point is at its origin."""


@dataclass(frozen=True)
class TableWind:
    """A wind that is the same everywhere."""

    spec: WindSpec
    label: str
    series: np.ndarray
    """u + iv (m/s) at each of `spec.times`."""
    east: np.ndarray
    """The direction of u at each point of the grid."""
    pause: Callable[[], None]
    start: Date | None
    """The date of the release, if the table has dates."""

    def fill(self, memory: np.ndarray | None = None) -> Loaded:
        """Put every snapshot into `memory`. With none, measure them all and keep none."""
        raw = hashlib.sha256(self.spec.times.tobytes())
        for number, wind in enumerate(self.series):
            self.pause()
            check_speed(abs(wind), self.label)
            turned = wind * self.east
            snapshot = np.stack([turned.real, turned.imag], axis=-1).astype(np.float32)
            raw.update(snapshot.tobytes())
            if memory is not None:
                self.spec.view(memory)[number] = snapshot
        # The table may give a speed and a direction, from which a sine made u and v.
        u, v = rounded(self.series.real), rounded(self.series.imag)
        parsed = digest_of(digest_of_times(self.spec.times, self.start), u, v)
        return Loaded(Digests(raw.hexdigest(), parsed), Scales(float(abs(self.series).max())))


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


def table_wind(request: Request, ocean: FieldSpec | None, pause: Callable[[], None]) -> TableWind:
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
    return TableWind(spec, line.label, wind, east, pause, span.start)


@contextlib.contextmanager
def open_wind(
    request: Request, ocean: Field | None, pause: Callable[[], None] = lambda: None
) -> Iterator[TableWind | Series]:
    """Open the wind of `request.flow` over an ocean, for `request.days`.

    `ocean` is None for an analytic flow. That, like a periodic field, takes only a table.
    A moving ocean with dates sets the start; else `request.start_time` or the wind's first time
    does. Gaps in time or cover raise here, and missing values in `fill`.
    """
    if is_wind_table(request.flow):
        yield table_wind(request, ocean.spec if ocean else None, pause)
        return
    if ocean is None or ocean.spec.periodic:
        raise InputError(
            "A wind on a grid needs an ocean with edges, or --flow still. Over an analytic or "
            "periodic flow, give a table of time, u_wind and v_wind."
        )
    from mpisea.oceans.gridded_wind import GriddedWind

    with Files(request.flow) as files:
        wind = GriddedWind(files, request, ocean, pause)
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
    from mpisea.oceans.regional_grid import StillGrid
    from mpisea.readers.describing import read_source

    with Files(request.flow) as files:
        source = read_source(files, dataclasses.replace(request, days=None))
        field = Field(source, StillGrid(source), pause)
        lines = "water at rest, as far as the wind's grid reaches", field.grid.understood()[0]
        field.spec = dataclasses.replace(
            field.spec, start=None, selection="still", understood=lines, notes=NO_NOTES
        )
        yield field
