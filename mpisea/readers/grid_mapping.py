"""Reads the map projection that a file declares, and checks it against the file's own places."""

import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pyproj

from mpisea.common.errors import InputError
from mpisea.readers.files import Described, Files, Variable
from mpisea.readers.projection import projector

TEXT_ATTRIBUTES = (
    "crs_wkt spatial_ref esri_pe_string proj4 proj4_string proj4text proj4string proj_string "
    "proj4_params proj_params proj projection epsg_code epsg srid crs"
).split()
"""Attributes that may hold a map as WKT, a PROJ string or an EPSG code."""
FIGURE_ATTRIBUTES = ("earth_radius", "semi_major_axis", "reference_ellipsoid_name")
"""Attributes that give the shape of the Earth."""
SYNONYMS = {
    "semimajor_axis": "semi_major_axis",
    "semiminor_axis": "semi_minor_axis",
    "radius": "earth_radius",
    "latitude_of_true_scale": "standard_parallel",
    "latitude_of_origin": "latitude_of_projection_origin",
}
"""CF's name for each other spelling of a map's attribute."""
SAME_MEANING = [
    (
        "straight_vertical_longitude_from_pole",
        "longitude_of_projection_origin",
        "longitude_of_central_meridian",
    ),
    ("scale_factor_at_projection_origin", "scale_factor_at_central_meridian"),
]
"""Files give one name of each set, and pyproj may ask for another."""
GEOD = pyproj.Geod(ellps="WGS84")
LEAST_SCALE = 0.8
"""A fitted polar map with a smaller scale at the pole is taken for chance. One that is true at
60° has 0.93."""
MOST_SCALE = 1.2
"""A fitted polar map with a greater scale at the pole is taken for chance, too."""


class Sample(NamedTuple):
    """Some of a grid's points, at which to compare two accounts of where they are."""

    x: np.ndarray
    y: np.ndarray
    tolerance: float
    """How far apart (m) two accounts may put a point."""
    longitude: np.ndarray | None = None
    latitude: np.ndarray | None = None


def mapping_variable(files: Files, variable: Variable, axes: list[str]) -> Variable | None:
    """The variable that `grid_mapping` names for these axes, or else the files' only mapping."""
    text = variable.text("grid_mapping")
    # CF's extended form lists each mapping with its axes, as 'crs: x y wgs84: lat lon'.
    extended = re.findall(r"(\S+)\s*:([^:]*?)(?=\S+\s*:|$)", text)
    if extended:
        ours = [name for name, listed in extended if set(axes) & set(listed.split())]
        text = ours[0] if ours else extended[0][0]
    known = {item.name: item for item in files.variables(variable.file)}
    if text in known:
        return known[text]
    unnamed = [
        item
        for item in known.values()
        if not item.long_dimensions and item.text("grid_mapping_name", *TEXT_ATTRIBUTES)
    ]
    return unnamed[0] if len(unnamed) == 1 else None


def _as_number(value: Any) -> Any:
    """An attribute with a number in plain Python, even if it was stored as text."""
    try:
        numbers = np.array(value.replace(",", " ").split() if isinstance(value, str) else value)
        return numbers.astype(float).squeeze().tolist() if numbers.size else value
    except ValueError:
        return value


def _from_attributes(mapping: Variable, unit: float, figure: pyproj.CRS | None) -> pyproj.CRS:
    """The map of CF's attributes. False origins are in the axes' `unit` (m).

    `figure` is the map of the same variable's PROJ string or WKT. It fills in the Earth's shape.
    """
    about = {SYNONYMS.get(k, k): _as_number(v) for k, v in mapping.attributes.items()}
    about = {key: value for key, value in about.items() if key not in TEXT_ATTRIBUTES}
    name = mapping.text("grid_mapping_name").lower().replace(" ", "_")
    about["grid_mapping_name"] = name
    for names in SAME_MEANING:
        given = [about[key] for key in names if key in about]
        if given:
            if np.ptp(np.mod(given, 360)) > 1e-6 and figure is None:
                raise ValueError(f"{' and '.join(key for key in names if key in about)} differ")
            about |= dict.fromkeys(names, given[0])
    is_flat = not name.endswith("latitude_longitude")
    needed = ["longitude_of_projection_origin"] if is_flat else []
    if re.search("azimuthal|graphic", name) and "standard_parallel" not in about:
        needed.append("latitude_of_projection_origin")
    for key in needed:
        if key not in about:  # pyproj would take it for 0.
            raise KeyError(key)
    for key in ("false_easting", "false_northing"):
        about[key] = about.get(key, 0.0) * unit
    if name == "polar_stereographic" and "standard_parallel" in about:
        # The origin tells the hemisphere. Southern files often give the parallel no sign.
        pole = about.get("latitude_of_projection_origin", about["standard_parallel"])
        about["standard_parallel"] = float(np.copysign(about["standard_parallel"], pole))
    if "semi_major_axis" in about and not {"semi_minor_axis", "inverse_flattening"} & set(about):
        about["earth_radius"] = about.pop("semi_major_axis")
    if figure and figure.ellipsoid and not set(FIGURE_ATTRIBUTES) & set(about):
        about["semi_major_axis"] = figure.ellipsoid.semi_major_metre
        about["semi_minor_axis"] = figure.ellipsoid.semi_minor_metre
    if not {*FIGURE_ATTRIBUTES, "horizontal_datum_name"} & set(about):
        about["reference_ellipsoid_name"] = "WGS 84"
    # Naming the meridian spares pyproj a slow search for it.
    about.setdefault("longitude_of_prime_meridian", 0.0)
    return pyproj.CRS.from_cf(about)


def _from_texts(holder: Described) -> list[pyproj.CRS]:
    """The maps of those attributes that hold WKT, a PROJ string or an EPSG code."""
    found = []
    for text in filter(None, map(holder.text, TEXT_ATTRIBUTES)):
        code = re.fullmatch(r"(?:.*epsg:+)?(\d{4,5})", text, re.I)
        if code or re.search(r"proj=|init=|\[", text):
            try:
                found.append(pyproj.CRS(f"EPSG:{code[1]}" if code else text))
            except pyproj.exceptions.CRSError:
                continue
    return found


def _as_proj_string(crs: pyproj.CRS) -> str:
    """One spelling of a map, in metres, or in degrees for a rotated pole."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Datum shifts are lost, which is as it should be here.
        text = crs.to_proj4()
    text = re.sub(r" ?\+(units|to_meter|type|no_defs|wktext|towgs84)(=\S+)?", "", text)
    return text if "ob_tran" in text or not crs.is_projected else f"{text} +units=m"


def unproject(projection: str, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Longitude and latitude of points on a map, or on a sphere with a rotated pole."""
    if "ob_tran" not in projection:
        return projector(projection)(x, y, inverse=True)
    crs = pyproj.CRS(projection)
    return pyproj.Transformer.from_crs(crs, crs.source_crs, always_xy=True).transform(x, y)


def fits(projection: str, sample: Sample) -> bool:
    """Whether a map puts the sample's points at their longitudes and latitudes."""
    lon, lat = unproject(projection, sample.x, sample.y)
    return bool(np.all(GEOD.inv(lon, lat, sample.longitude, sample.latitude)[2] < sample.tolerance))


def nearest_polar_map(sample: Sample, figure: str) -> tuple[str, float]:
    """The polar stereographic map that fits the sample best, and its scale at the pole."""
    assert sample.latitude is not None
    side = 1 if sample.latitude.mean() > 0 else -1
    base = f"+proj=stere +lat_0={90 * side} {figure}"
    x, y = projector(base)(sample.longitude, sample.latitude)
    terms = np.column_stack([x + 1j * y, np.ones(x.size)])
    turn, shift = np.linalg.lstsq(terms, sample.x + 1j * sample.y)[0]
    found = (
        f"{base} +lon_0={-side * np.angle(turn, deg=True):.6f} +k={abs(turn):.8f} "
        f"+x_0={shift.real:.1f} +y_0={shift.imag:.1f} +units=m"
    )
    return found, float(abs(turn))


def fit_polar_map(sample: Sample) -> str:
    """The polar stereographic map that puts the sample's points where they are, if one does."""
    for figure in ("+R=6371000", "+ellps=WGS84"):
        found, scale = nearest_polar_map(sample, figure)
        if LEAST_SCALE < scale < MOST_SCALE and fits(found, sample):
            return found
    return ""


def _declared_maps(
    variable: Variable, mapping: Variable | None, unit: float | None
) -> tuple[list[str], str]:
    """Each account that a file gives of its map, and why one could not be read."""
    found = _from_texts(mapping or variable) or _from_texts(variable.file)
    problem = ""
    if mapping is not None and mapping.text("grid_mapping_name"):
        try:
            found.append(_from_attributes(mapping, unit or 1.0, found[0] if found else None))
        except KeyError as error:
            problem = f"it lacks {error}"
        except (pyproj.exceptions.CRSError, TypeError, ValueError) as error:
            problem = str(error)[:100]
    elif mapping is not None:
        problem = "it has no grid_mapping_name, PROJ string or WKT that names a map"
    elif variable.text("grid_mapping") and unit is None:  # Lengths still make a flat plane.
        problem = "there is no such variable"
    elif "proj=" in variable.text(*TEXT_ATTRIBUTES) + variable.file.text(*TEXT_ATTRIBUTES):
        problem = "its PROJ string is not valid"
    return [_as_proj_string(crs) for crs in found if not crs.is_geocentric], problem


def choose_map(
    variable: Variable, mapping: Variable | None, unit: float | None, sample: Sample
) -> str:
    """The map of a variable's axes, as a PROJ string; empty if they lie on no known map.

    Longitudes and latitudes outrank any mapping. Without them, all its accounts must agree.
    `unit` is that of the axes (m), or None if they hold no lengths.
    """
    found, problem = _declared_maps(variable, mapping, unit)
    found = [text for text in found if "ob_tran" in text or "longlat" not in text]
    if sample.longitude is not None:
        for text in found:
            if fits(text, sample):
                return text
        return fit_polar_map(sample)
    name = mapping.name if mapping else variable.text("grid_mapping") or "proj4"
    cure = "Mend it, or add two-dimensional longitude and latitude."
    if not found:
        if problem:
            raise InputError(
                f"{variable.file.label}: the grid mapping '{name}' cannot be read ({problem}). "
                + cure
            )
        return ""
    lon, lat = unproject(found[0], sample.x, sample.y)
    if not np.isfinite(lat).all():
        raise InputError(f"{variable.file.label}: the axes lie off the map '{name}'. {cure}")
    for other in found[1:]:
        if not fits(other, sample._replace(longitude=lon, latitude=lat)):
            raise InputError(
                f"{variable.file.label}: the grid mapping '{name}' gives two different maps, "
                f"'{found[0]}' and '{other}'. {cure}"
            )
    return found[0]
