"""Reads floe outlines from GeoJSON."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.text import read_text
from mpisea.common.units import LENGTH
from mpisea.floes.polygon import Polygon

MOST_OUTLINES = 1000
MOST_CORNERS = 2000


def polygons_in(node: Any) -> Iterator[list]:
    kind = str(node["type"]).lower()
    if kind == "feature":
        yield from polygons_in(node["geometry"])
    elif kind.endswith("collection"):
        for part in node["features" if kind == "featurecollection" else "geometries"]:
            yield from polygons_in(part)
    elif kind in ("polygon", "multipolygon"):
        yield from [node["coordinates"]] if kind == "polygon" else node["coordinates"]
    else:
        raise ValueError(f"it holds a {node['type']}")


def evident_units(rings: list[np.ndarray]) -> str:
    """Degrees for outlines of floe size at icy latitudes; else metres."""
    polar = all(
        abs(ring[:, 0]).max() <= 360
        and np.ptp(ring[:, 1]) < 3
        and 30 <= abs(ring[:, 1]).min() <= abs(ring[:, 1]).max() <= 90
        for ring in rings
    )
    return "degrees" if polar else "m"


def in_metres(ring: np.ndarray, units: str) -> np.ndarray:
    if units != "degrees":
        return (ring - ring[0]) * LENGTH[units]
    import pyproj

    start = np.broadcast_to(ring[0], ring.shape)
    bearing, _, distance = pyproj.Geod(ellps="WGS84").inv(*start.T, *ring.T)
    return (
        np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
        * distance[:, None]
    )


def read_outlines(path: str, units: str | None) -> tuple[list[Polygon], str]:
    """The shapes, and the units in which they were read."""
    import shapely

    text = read_text(path, "a GeoJSON file of outlines", 20)
    try:
        polygons = list(polygons_in(json.loads(text)))
        rings = [np.array(polygon[0], float)[:, [0, 1]] for polygon in polygons]
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(
            f"{path} is not GeoJSON of polygons ({error}). Save the outlines as Polygon features."
        ) from None
    if not 1 <= len(rings) <= MOST_OUTLINES:
        raise InputError(f"{path} has {len(rings)} polygons. Give 1 to {MOST_OUTLINES}.")
    units, shapes = units or evident_units(rings), []
    for number, (polygon, ring) in enumerate(zip(polygons, rings, strict=True)):
        name, corners = f"{path}: outline {number}", in_metres(ring, units)
        if len(polygon) > 1:
            raise InputError(f"{name} has a hole. Keep only its outer ring.")
        if not 3 <= len(ring) <= MOST_CORNERS or not np.isfinite(corners).all():
            raise InputError(
                f"{name} needs 3 to {MOST_CORNERS} finite corners. Mend or simplify it."
            )
        if not shapely.Polygon(corners).is_valid:
            raise InputError(f"{name} crosses itself or has no area. Make it a simple polygon.")
        shapes.append(Polygon(corners))
    return shapes, units
