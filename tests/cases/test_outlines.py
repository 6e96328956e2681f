import json
import math
from pathlib import Path

import numpy as np
import pyproj
import pytest

from mpisea.cases.outlines import read_outlines
from mpisea.common.errors import InputError
from tests.support import netcdf, simulate, table


def box(west, east, south=72, north=72.1):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": rings}


def read(*geometries, units=None, **more):
    features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
    document = {"type": "FeatureCollection", "features": features, **more}
    Path("o.geojson").write_text(json.dumps(document))
    shapes, notes, _ = read_outlines("o.geojson", units)
    return [shape.radius for shape in shapes], " ".join(notes)


AREA = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*np.transpose(box(10, 10.4)))[0]
RADIUS = pytest.approx(math.sqrt(AREA / math.pi), rel=1e-4)


def test_a_floe_cut_at_the_date_line_is_one_outline():
    parts = [[box(179.9, 180)], [box(10, 10.4)], [box(-180, -179.7)]]
    assert read({"type": "MultiPolygon", "coordinates": parts})[0] == [RADIUS] * 2


@pytest.mark.parametrize("name", ["urn:ogc:def:crs:EPSG::3857", "EPSG:3413"])
def test_a_declared_map_gives_the_size_on_the_ground(name):
    ring = np.column_stack(pyproj.Proj(name)(*np.transpose(box(10, 10.4)))).tolist()
    crs = {"type": "name", "properties": {"name": name}}
    assert read(polygon(ring), crs=crs)[0] == [RADIUS]
    assert read(polygon(ring), crs=crs, units="m")[0] != [RADIUS]
    with pytest.raises(InputError, match="unknown map"):
        read(polygon(ring), crs={"properties": {"name": "Atlantis"}})


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (None, "has no geometry"),
        ({"type": "Point", "coordinates": [10, 72]}, "is a Point"),
        (polygon(box(0, 1), box(0.2, 0.4)), "has a hole"),
        (polygon([[0, 72], [1, "north"], [1, 73]]), "has coordinates that are not"),
        (polygon([[0, 72], [1, 73], [1, 72], [0, 73]]), "crosses itself"),
    ],
)
def test_a_bad_outline_costs_only_itself(bad, message):
    radii, notes = read(polygon(box(10, 10.4)), bad)
    assert radii == [RADIUS] and f"outline 1 {message}" in notes
    with pytest.raises(InputError, match=f"outline 0 {message}"):
        read(bad)


def test_a_floe_starts_on_land_if_its_own_tip_does():
    """The tip reaches 6 km from the centroid, and the base 3 km. The coast is 4.5 km away."""
    triangle = polygon([[6e3, 0], [-3e3, 1e3], [-3e3, -1e3], [6e3, 0]])
    Path("o.geojson").write_text(json.dumps(triangle))
    x, y = np.arange(100) * 250.0, np.arange(40) * 250.0
    still = np.where(x > 20e3, np.nan, np.zeros((y.size, 1)))
    axes = {"x": ("x", x, {"units": "m"}), "y": ("y", y, {"units": "m"})}
    flow = netcdf("coast.nc", axes | {"u": ("y x", still), "v": ("y x", still)})
    options = {
        "flow": flow,
        "outlines": "o.geojson",
        "release": table(x=15.5e3, y=5e3),
        "days": 0.25,
    }
    assert not simulate(release_angle=180, **options)["ended"].any()
    with pytest.raises(InputError, match="would start on land"):
        simulate(release_angle=0, **options)
