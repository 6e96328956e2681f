"""`--flow still`: water at rest, on a plane or on the map of a region."""

import dataclasses
from typing import Any

import numpy as np

from mpisea.common.constants import TAYLOR_GREEN_CELL_SIZE
from mpisea.common.errors import InputError
from mpisea.flows.flow import Flow
from mpisea.flows.taylor_green import taylor_green

REGION_POINTS = 65
"""Along a side of still water's grid. Floes end within about two of its cells from the edge."""


def still_plane() -> Flow:
    """A Taylor-Green vortex of no strength: it needs no new kernels, and floes can collide."""
    flow = taylor_green(0.0, TAYLOR_GREEN_CELL_SIZE)
    return dataclasses.replace(flow, detail=flow.extent[0])


def still_region(region: tuple[float, ...]) -> Any:
    """An xarray Dataset of no current, from west to east and from south to north (degrees)."""
    import xarray

    west, east, south, north = region
    east += 360 if east < west else 0
    if not (0 < east - west <= 360 and -90 <= south < north <= 90):
        raise InputError("With --flow still, give --region WEST EAST SOUTH NORTH in degrees.")
    lon, lat = np.linspace(west, east, REGION_POINTS), np.linspace(south, north, REGION_POINTS)
    zeros = np.zeros((lat.size, lon.size))
    about = {"units": "m s-1"}
    return xarray.Dataset(
        {
            name: (("lat", "lon"), zeros, about | {"standard_name": f"{way}_sea_water_velocity"})
            for name, way in (("uo", "eastward"), ("vo", "northward"))
        },
        {
            "lon": ("lon", lon, {"units": "degrees_east"}),
            "lat": ("lat", lat, {"units": "degrees_north"}),
        },
    )
