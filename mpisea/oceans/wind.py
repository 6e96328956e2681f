"""The 10 m wind, from netCDF or a table, on a small regular grid over an ocean's map.

with open_field(request_of(options)) as ocean, open_wind(wind_request_of(options), ocean) as wind:
    memory = np.empty(wind.spec.size, np.float32)
    wind.fill(memory)
    velocity = wind.spec.view(memory)
"""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator

from mpisea.common.errors import InputError
from mpisea.oceans.field import MOST_BYTES, Field
from mpisea.oceans.series import Series
from mpisea.oceans.uniform_series import TableSeries, table_series
from mpisea.readers.files import Files
from mpisea.readers.notes import NO_NOTES
from mpisea.readers.request import Request
from mpisea.readers.series_table import WIND, is_series


@contextlib.contextmanager
def open_wind(
    request: Request, ocean: Field | None, pause: Callable[[], None] = lambda: None
) -> Iterator[TableSeries | Series]:
    """Open the wind of `request.flow` over an ocean, for `request.days`.

    `ocean` is None for an analytic flow. That, like a periodic field, takes only a table.
    A moving ocean with dates sets the start; else `request.start_time` or the wind's first time
    does. Gaps in time or cover raise here, and missing values in `fill`.
    """
    if is_series(request.flow, WIND):
        yield table_series(request, WIND, ocean.spec if ocean else None, pause)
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
