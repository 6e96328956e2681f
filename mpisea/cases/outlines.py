"""Reads floe outlines from GeoJSON."""

import json
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np

from mpisea.common.digest import digest_of
from mpisea.common.errors import InputError
from mpisea.common.text import read_text
from mpisea.common.units import LENGTH
from mpisea.floes.polygon import Polygon

MOST_OUTLINES = 1000
MOST_CORNERS = 2000
"""Each outline gets a fitted quadrature rule, so these two limits bound the set-up time."""
MOST_MEGABYTES = 20
WIDEST_FLOE = 3.0
"""No floe spans so many degrees of latitude."""
ICE_FREE_LATITUDE = 30.0
"""No sea freezes nearer to the equator (degrees)."""
Pieces: TypeAlias = list[np.ndarray]
"""One floe's outer rings, as rows of coordinates: several only if it was cut at 180 degrees."""


class BadOutline(ValueError):
    """Its text ends a sentence whose subject is the outline."""


def _geometries_in(node: Any) -> Iterator[Any]:
    """A GeoJSON object's geometries, and None for each feature that has none."""
    kind = str(node["type"]).lower() if node else ""
    if kind == "feature":
        yield from _geometries_in(node.get("geometry"))
    elif kind.endswith("collection"):
        for part in node["features" if kind == "featurecollection" else "geometries"]:
            yield from _geometries_in(part)
    else:
        yield node


def _outer_ring(polygon: Any) -> np.ndarray:
    try:
        ring = np.array(polygon[0], float)[:, [0, 1]]
    except (ValueError, LookupError, TypeError):
        raise BadOutline("has coordinates that are not pairs of numbers. Mend them.") from None
    if len(polygon) > 1:
        raise BadOutline("has a hole. Keep only its outer ring.")
    if not 3 <= len(ring) <= MOST_CORNERS or not np.isfinite(ring).all():
        raise BadOutline(f"needs 3 to {MOST_CORNERS} finite corners. Mend or simplify it.")
    return ring


def _outlines_in(geometry: Any) -> list[Pieces | BadOutline]:
    """Each polygon is a floe, but those that meet at 180 degrees are one, as RFC 7946 has it."""
    if not geometry or not geometry.get("coordinates"):
        return [BadOutline("has no geometry. Give it a polygon.")]
    kind = str(geometry["type"]).lower()
    coordinates = geometry["coordinates"]
    if kind not in ("polygon", "multipolygon"):
        return [BadOutline(f"is a {geometry['type']}. Make it a Polygon.")]
    rings = []
    bad = []
    for polygon in [coordinates] if kind == "polygon" else coordinates:
        try:
            rings.append(_outer_ring(polygon))
        except BadOutline as problem:
            bad.append(problem)
    is_cut = [180 in abs(ring[:, 0]) and abs(ring[:, 1]).max() <= 90 for ring in rings]
    cut = [ring for ring, at_edge in zip(rings, is_cut, strict=True) if at_edge]
    if len({np.sign(ring[0, 0]) for ring in cut}) < 2:
        return [*([ring] for ring in rings), *bad]
    return [
        cut,
        *([ring] for ring, at_edge in zip(rings, is_cut, strict=True) if not at_edge),
        *bad,
    ]


def _declared_map(path: str, document: dict) -> Any:
    """The pyproj.CRS that the file declares, or None."""
    if not (declared := document.get("crs")):
        return None
    import pyproj

    try:
        about = declared["properties"] if isinstance(declared, dict) else {"name": declared}
        crs = pyproj.CRS(about.get("name") or f"EPSG:{about['code']}")
    except (pyproj.exceptions.CRSError, LookupError, AttributeError):
        crs = None
    if crs is None or not (crs.is_projected or crs.is_geographic):
        raise InputError(f"{path} declares an unknown map, {declared}. Give --outline-units.")
    return crs


def _evident_units(outlines: list[Pieces]) -> str:
    """Degrees if most outlines are then of floe size at icy latitudes; else metres."""
    polar = [
        abs(ring[:, 0]).max() <= 360
        and np.ptp(ring[:, 1]) < WIDEST_FLOE
        and ICE_FREE_LATITUDE <= abs(ring[:, 1]).min() <= abs(ring[:, 1]).max() <= 90
        for ring, *_ in outlines
    ]
    return "degrees" if sum(polar) > len(polar) / 2 else "m"


def _joined(pieces: Pieces) -> np.ndarray:
    """One ring of longitudes and latitudes."""
    import shapely

    if len(pieces) == 1:
        return pieces[0]
    parts = [shapely.Polygon(np.column_stack([ring[:, 0] % 360, ring[:, 1]])) for ring in pieces]
    if all(part.is_valid for part in parts):
        whole = shapely.union_all(parts)
        if whole.geom_type == "Polygon" and not whole.interiors:
            return np.array(whole.exterior.coords)
    raise BadOutline("has parts that do not join at 180 degrees. Make it a simple polygon.")


def _in_metres(pieces: Pieces, units: str, crs: Any) -> np.ndarray:
    """The corners on the ground, from the first of them. `crs` is a declared map, or None."""
    ring = _joined(pieces)
    if units in LENGTH:
        return (ring - ring[0]) * LENGTH[units]
    import pyproj

    if crs is not None and crs.is_projected:
        ring = np.column_stack(pyproj.Proj(crs)(ring[:, 0], ring[:, 1], inverse=True))
    start = np.broadcast_to(ring[0], ring.shape)
    bearing, _, distance = pyproj.Geod(ellps="WGS84").inv(*start.T, *ring.T)
    bearing = np.radians(bearing)
    return np.column_stack([distance * np.sin(bearing), distance * np.cos(bearing)])


def _as_shape(outline: Pieces, units: str, crs: Any) -> Polygon:
    import shapely

    corners = _in_metres(outline, units, crs)
    if not np.isfinite(corners).all():
        raise BadOutline("lies off the map. Check its coordinates.")
    if not shapely.Polygon(corners).is_valid:
        raise BadOutline("crosses itself or has no area. Make it a simple polygon.")
    return Polygon(corners)


def read_outlines(path: str, units: str | None) -> tuple[list[Polygon], list[str], str]:
    """The shapes, notes on how they were read, and a digest. A bad outline is skipped and named."""
    text = read_text(path, "a GeoJSON file of outlines", MOST_MEGABYTES)
    try:
        document = json.loads(text)
        outlines = [each for part in _geometries_in(document) for each in _outlines_in(part)]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{path} is not GeoJSON of polygons ({error}). Save the outlines as Polygon features."
        ) from None
    if not document or not 1 <= len(outlines) <= MOST_OUTLINES:
        raise InputError(f"{path} has {len(outlines)} polygons. Give 1 to {MOST_OUTLINES}.")
    crs = None if units else _declared_map(path, document)
    if crs is not None and crs.is_projected:
        units = f"the map {crs.name}, at their size on the ground"
    # Writers declare degrees by default, whatever the coordinates, so the values decide.
    units = units or _evident_units([each for each in outlines if isinstance(each, list)])
    shapes = []
    problems = []
    digests = []
    for number, outline in enumerate(outlines):
        try:
            if isinstance(outline, BadOutline):
                raise outline
            shapes.append(_as_shape(outline, units, crs))
            digests.append(digest_of(*outline))
        except BadOutline as problem:
            problems.append(f"{path}: outline {number} {problem}")
    if not shapes:
        raise InputError(problems[0])
    notes = [f"Read {len(shapes)} outlines, with coordinates in {units}."]
    if problems:
        notes += [f"Skipped {len(problems)}, and numbered the rest from 0:", *problems[:5]]
    meaning = crs.srs if crs is not None and crs.is_projected else units
    return shapes, notes, digest_of(meaning, *digests)
