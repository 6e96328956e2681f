"""Reads a table of floes to release."""

import math

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.table import LATITUDE, LONGITUDE, read_table
from mpisea.common.units import ANGLE, LENGTH, unit_key
from mpisea.readers.projection import projector

DEGREES = dict.fromkeys(("deg", "dege", "degn", "deg_east", "deg_north"), 1.0)
# For each column: its names, its units, its range in SI, and whether a cell may be empty.
COLUMNS = {
    "x": (("x",), LENGTH, (-1e8, 1e8), False),
    "y": (("y",), LENGTH, (-1e8, 1e8), False),
    "longitude": (LONGITUDE, DEGREES, (-360, 360), False),
    "latitude": (LATITUDE, DEGREES, (-90, 90), False),
    "radius": (("radius",), LENGTH, (10, 1e6), True),
    "thickness": (("thickness",), LENGTH, (0.01, 100), True),
    "angle": (("angle",), ANGLE, (-2.001 * math.pi, 2.001 * math.pi), True),
}
CURE = "Give columns x and y (m), or longitude and latitude, or only radius (m)."


def read_release(path: str, projection: str) -> tuple[dict[str, np.ndarray], list[str]]:
    """Those of x, y, radius, thickness and angle that the table has, and the unused headings.

    A NaN leaves the value to the case.
    """
    table = read_table(path, "a release table", [n for c in COLUMNS.values() for n in c[0]], CURE)
    found, unused = {}, dict(enumerate(table.header))
    for key, (names, units, (low, high), optional) in COLUMNS.items():
        if not (column := table.find(*names, units=units)):
            continue
        if column.unit and unit_key(column.unit) not in units:
            raise InputError(f"{path}: '{column.heading}' must be in one of {', '.join(units)}.")
        values = table.numbers(column) * units.get(unit_key(column.unit), 1.0)
        bad = (values < low) | (values > high)
        if not optional and np.isnan(values).any():
            raise table.refuse(int(np.isnan(values).argmax()), column, "is missing. Fill it in.")
        if bad.any():
            unit = next(iter(units))
            problem = (
                f"must be from {low:.3g} to {high:.3g} {unit}. "
                "Another unit goes in the heading, in brackets."
            )
            raise table.refuse(int(bad.argmax()), column, problem)
        found[key] = values
        del unused[column.index]
    lon, lat = found.pop("longitude", None), found.pop("latitude", None)
    if lon is not None and lat is not None and projection:
        found["x"], found["y"] = projector(projection)(lon, lat)
    elif "x" not in found and (lon is not None or lat is not None):
        raise InputError(
            f"{path}: a release needs both longitude and latitude, and a flow that has them too. "
            "Else give x and y (m)."
        )
    if ("x" in found) != ("y" in found) or not found.keys() & {"x", "radius"}:
        raise InputError(f"{path} has the columns {', '.join(table.header)}. {CURE}")
    return found, [heading for heading in unused.values() if heading.strip()]
