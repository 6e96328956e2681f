"""Where each row of a table lies: in degrees east and north, or on the table's own plane."""

import re
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.layouts import Layout
from mpisea.common.tables.table import Column
from mpisea.common.tables.vocabulary import headings
from mpisea.common.text import tidy
from mpisea.common.units import LENGTH, unit_key

WAYS = {"longitude": ("east", "west"), "latitude": ("north", "south")}
"""For each coordinate, the direction in which it counts as a rule, and the opposite one."""
WORDS_FOR_DEGREES = {"deg", "degs", "degree", "degrees", "decimal", "dd"}
WORDS_FOR_SIGNED = {"negative", "neg", "minus", "signed", "below"}
MINUS_SIGN = re.compile(r"[<±]|(?<!\w)-|-(?!\w)")
"""Matches a sign in a heading, as in '-W' or 'W<0', but not the hyphen of 'lon-W'."""
WORDS_FOR_HEMISPHERE = {"hemisphere", "hemi", "hem", "ns", "sn", "ew", "we", "unnamed"}
"""Words that head a column of N, S, E or W. pandas calls a column with no heading 'unnamed'."""
LARGEST_DISTORTION = 0.02
"""The share of the floes' spread by which a table's x and y may miss a smooth image of its map."""


FEWEST_FOR_CUBIC = 8
"""The cubic in `direction_of_x` needs this many distinct places: twice its coefficients."""


class Positions(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    unit: str
    """'degrees' for longitude and latitude, 'm', or '' if the table does not say."""


def _words_of(heading: str) -> list[str]:
    """Split a heading into lower-case words. 'degW' is two, but 'degs' may be a plural and is
    one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(heading)).lower()
    return re.findall(r"[a-z]+|\d+", re.sub(r"deg(?:rees?)?(?=[enw]|south)", "deg ", spaced))


def _spellings(way: str) -> set[str]:
    return {way, way[0], f"{way}ward"}


def other_words(kind: str, heading: str) -> set[str]:
    """The words of a heading that are not the coordinate's name, degrees, or a direction."""
    forward, backward = WAYS[kind]
    known = {*headings(kind), *WORDS_FOR_DEGREES, *_spellings(forward), *_spellings(backward)}
    return set(_words_of(heading)) - known


def find_degrees(columns: Columns, kind: str) -> Column | None:
    """The longitudes or latitudes, also under a heading such as 'lon_deg_W' or 'West longitude'."""
    if column := columns.find(kind):
        return column
    for index, heading in enumerate(columns.table.header):
        if set(_words_of(heading)) & set(headings(kind)) and not other_words(kind, heading):
            column = Column(index, tidy(heading), "")
            if columns.can_use(kind, column):
                return column
    return None


def _counts_backward(kind: str, heading: str) -> bool:
    """Whether a heading counts west or south. 'W+' does, and 'E+ W-', '-W' or 'W<0' does not."""
    forward, backward = WAYS[kind]
    words = set(_words_of(heading))
    text = re.sub(r"^(\w+) - ", r"\1 ", heading.lower())
    ahead, back = (f"({'|'.join(_spellings(way))})\\b" for way in WAYS[kind])
    # The backward direction is marked as the positive one, as in 'W+', 'W>0' or '(+W)'.
    if re.search(rf"(\b|deg|_){back} ?(\+(?!{ahead})|> ?0)|[(\[ ,/]\+{back}", text):
        return True
    if words & {*WORDS_FOR_SIGNED, *_spellings(forward)} or MINUS_SIGN.search(text):
        return False
    # Among other words a letter may be anything, as in "floe's centre".
    has_prose = any(map(str.isalpha, other_words(kind, heading) - {"positive", "pos", "is", "wgs"}))
    backward_words = _spellings(backward)
    if has_prose:
        backward_words.remove(backward[0])
    return bool(words & backward_words)


def _names_hemisphere(kind: str, heading: str) -> bool:
    """Whether a heading is empty, or one such as 'N/S', 'hemisphere' or 'lat_dir'."""
    words = set(filter(str.isalpha, _words_of(heading)))
    if words & {*WORDS_FOR_HEMISPHERE, *headings(kind)}:
        words -= {"dir", "direction", "ref", "sign"}
    unrelated = other_words(kind, heading) - {*WORDS_FOR_HEMISPHERE, "or", "indicator"}
    return words.isdisjoint(unrelated)


def lettered_backward(columns: Columns, kind: str, column: Column) -> np.ndarray:
    """The rows that the next column marks as W or S, as a GPS receiver's output does."""
    table = columns.table
    index = column.index + 1
    if index < len(table.header) and _names_hemisphere(kind, table.header[index]):
        forward, backward = (way[0] for way in WAYS[kind])
        letters = np.char.lower(table.texts(Column(index, "", "")))
        if np.isin(letters, [forward, backward, ""]).all():
            return np.asarray(letters == backward)
    return np.zeros(columns.count, bool)


def east_or_north(columns: Columns, kind: str, column: Column, values: np.ndarray) -> np.ndarray:
    """A column's `values` as degrees east or north, whichever way the table counts."""
    forward, backward = WAYS[kind]
    if {"rad", "radian", "radians"} & set(_words_of(column.unit)):
        raise InputError(f"{columns.table.path}: give '{column.heading}' in degrees.")
    is_lettered = lettered_backward(columns, kind, column)
    if is_lettered.any():
        columns.note(f"{kind}: '{column.heading}' is {backward} where the next column says so.")
        return np.where(is_lettered, -abs(values), values)
    if not _counts_backward(kind, column.heading):
        return values
    if not (values < 0).any() or "+" in column.heading:
        columns.note(f"{kind}: '{column.heading}' counts {backward}, as its heading says.")
        return -values
    if (values > 0).any():
        raise InputError(
            f"{columns.table.path}: '{column.heading}' has values of both signs, so either may be "
            f"{backward}. Head it '{kind} ({backward[0].upper()}+)' if the positive ones are, "
            f"and else '{kind}'."
        )
    columns.note(f"{kind}: '{column.heading}' is all negative, which is taken as {backward}.")
    return values


def read_degrees(columns: Columns, kind: str) -> np.ndarray | None:
    """The longitudes (east) or the latitudes (north), if the table has them."""
    if not (column := find_degrees(columns, kind)):
        return None
    values = columns.only_possible(kind, column, columns.numbers(kind, column))
    return east_or_north(columns, kind, column, values)


def read_lon_lat(columns: Columns) -> Positions | None:
    longitude, latitude = read_degrees(columns, "longitude"), read_degrees(columns, "latitude")
    if longitude is None or latitude is None:
        return None
    return Positions(longitude, latitude, "degrees")


def _read_pixels(columns: Columns) -> Positions | None:
    """Read positions from an image's columns and rows, of which the rows count downward."""
    row, column = columns.find("image_row"), columns.find("image_column")
    if not (row and column):
        return None
    x, y = columns.numbers("image_column", column), -columns.numbers("image_row", row)
    columns.note(f"x and y: '{column.heading}', and minus '{row.heading}', in pixels.")
    if size := columns.given.pixel_size:
        return Positions(x * size, y * size, "m")
    return Positions(x, y, "")


def read_xy(columns: Columns) -> Positions | None:
    """Read positions on the table's own plane: in m if their unit is known, and else as written."""
    x, y = columns.find("x"), columns.find("y")
    if not (x and y):
        return _read_pixels(columns)
    x_size, y_size = (LENGTH.get(unit_key(columns.stated_unit(column))) for column in (x, y))
    if x_size and y_size:
        return Positions(columns.numbers("x", x) * x_size, columns.numbers("y", y) * y_size, "m")
    return Positions(columns.numbers("x", x), columns.numbers("y", y), "")


def middle_of(longitude: np.ndarray, latitude: np.ndarray) -> tuple[float, float]:
    """The median place, which neither a pole nor the date line disturbs (degrees)."""
    lon, lat = np.radians(longitude), np.radians(latitude)
    x, y, z = np.median([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=1)
    east, north = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return round(float(east), 2), round(float(north), 2)


def direction_of_x(own: np.ndarray, position: np.ndarray) -> np.ndarray:
    """The angle on our map of the x axis of the table's own, from a cubic that joins the two."""
    unknown = np.full(own.size, np.nan)
    rows = np.flatnonzero(np.isfinite(own + position))
    if np.unique(own[rows]).size < FEWEST_FOR_CUBIC:
        return unknown
    # The second round leaves out the worst tenth, which holds any mistyped position.
    for _ in range(2):
        z = (own - own[rows].mean()) / own[rows].std()
        powers = np.vander(z[rows], 4)
        cubic = np.linalg.lstsq(powers, position[rows])[0]
        miss = abs(powers @ cubic - position[rows])
        rows = rows[miss <= np.quantile(miss, 0.9)]
    if np.median(miss) > LARGEST_DISTORTION * position[rows].std():
        return unknown
    return np.angle(np.polyval(np.polyder(cubic), z))


def orientation_axis(
    xy: Positions | None, layout: Layout, position: np.ndarray, east: np.ndarray
) -> tuple[np.ndarray, str]:
    """The angle on our map (rad) from which each row's orientation counts, and that in words.

    `position` is x + iy on our map, and `east` the angle of east there. NaN means unknown.
    """
    if not xy:
        return east, "counted from east, since the table has no x and y"
    axis = direction_of_x(xy.x + 1j * xy.y, position)
    words = "counted from the table's own x axis"
    if np.isnan(axis).all() and layout.may_swap_axes:
        axis = direction_of_x(xy.y + 1j * xy.x, position)
        words = "counted from the map's x axis, which this tracker puts in the column y"
    if np.isnan(axis).all():
        words = "not used, since the table's x and y do not show where their axis points"
    return axis, words
