"""Map projections, with pyproj kept off the start-up of runs that need none."""

import functools
from typing import Any


@functools.cache
def projector(projection: str) -> Any:
    """A function from longitude and latitude to metres, and back with `inverse=True`."""
    import pyproj

    return pyproj.Proj(projection, preserve_units=False)
