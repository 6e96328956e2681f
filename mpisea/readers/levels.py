"""Chooses the level and the ensemble member to read."""

import dataclasses
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.units import unit_key
from mpisea.readers import cf
from mpisea.readers.clocks import time_dimensions
from mpisea.readers.facts import Top
from mpisea.readers.files import Variable, is_monotonic
from mpisea.readers.notes import NO_NOTES, Notes, assumed, failed_check
from mpisea.readers.request import Request
from mpisea.readers.variables import description, naming_flags, says_10_m

DEEPEST_SURFACE = 100.0
"""A top level deeper than this (m) is not taken for the surface unless it is asked for."""
LOWEST_SURFACE_SIGMA = -0.3
"""A top level below this share of the depth is not taken for the surface."""
WIND_HEIGHT = 10.0
"""The height (m) of the wind that the air's drag coefficient is defined for."""
LEAST_STATED_LEVEL = 100.0
"""An attribute `level` of at least this is a pressure or a height aloft. Less may be an index."""
CURE = "Else choose a level by its index, with --level"
SAME_HEIGHT = 0.5
"""A level within this distance (m) of `WIND_HEIGHT` is at that height."""
SAME_WATER = 0.98
"""Two levels are alike if one has at least this share of the other's water. A few chance zeros
then decide nothing."""


@dataclass
class Layer:
    """Where to read a variable along its dimensions that are neither horizontal nor time."""

    where: dict[str, int] = field(default_factory=dict)
    level: int | None = None
    has_depth: bool = False
    """Whether the level lies at a known, fixed depth."""
    words: list[str] = field(default_factory=list)
    dimension: str = ""
    """The name of the dimension of levels."""
    notes: Notes = NO_NOTES
    """What was assumed in choosing the level."""


class Depths(NamedTuple):
    """The depth of each level, and what was assumed to find it."""

    metres: np.ndarray
    assumption: str = ""


def _known_top(variable: Variable, dimension: str) -> Top | None:
    """What a variable's model says of a dimension of levels."""
    tops = variable.facts("top")
    return next((top for top in tops if re.fullmatch(top.dimension, dimension)), None)


def _depths_of(variable: Variable, dimension: str) -> Depths | None:
    """The depth of each level, if the axis is one of lengths."""
    axis = cf.coordinate(variable.file, dimension)
    if axis is None or re.search("coordinate|level_number", axis.standard_name):
        return None
    numbers = axis.flat()
    is_depth = "depth" in axis.name.lower() + axis.standard_name
    size = cf.unit_size(axis.unit, "m") if axis.unit else None
    if not axis.unit and (is_depth or (axis.name.lower() == "z" and numbers.min() < -1)):
        size = 1.0
    if size is None:
        return None
    assumption = ""
    with_zero = np.nan_to_num(numbers)
    # xarray makes NaN of a 0 that is also the fill value.
    if np.isnan(numbers).sum() == 1 and is_monotonic(with_zero):
        numbers = with_zero
        assumption = f"the missing value of '{axis.name}' is 0"
    top = _known_top(variable, dimension)
    positive = axis.text("positive").lower()
    is_height = positive == "up" or axis.standard_name in ("height", "altitude")
    if top:
        is_height = top.end == "greatest"
    if numbers.min() < 0 < numbers.max():
        assumption = f"the surface is where '{axis.name}' is 0"
    elif numbers.min() >= 0 and numbers.max() > 0 and not is_depth:
        if is_height:
            numbers = numbers.max() - numbers
            assumption = f"'{axis.name}' counts from the sea floor, and its highest is the surface"
        elif not top and positive != "down":
            assumption = f"'{axis.name}' is a depth, and not a height over the sea floor"
    return Depths(abs(numbers) * size, assumption)


def _top_by_water(variable: Variable, dimension: str, plane: tuple[str, str]) -> int | None:
    """Whichever of the first and the last level has more water; None if they are alike."""
    last = variable.sizes[dimension] - 1
    when = dict.fromkeys(time_dimensions(variable), -1)
    upper, lower = (
        np.count_nonzero(np.nan_to_num(variable.read(plane, when | {dimension: k})))
        for k in (0, last)
    )
    if not min(upper, lower) < SAME_WATER * max(upper, lower):
        return None
    return 0 if upper > lower else last


def _top_level(variable: Variable, dimension: str, plane: tuple[str, str]) -> tuple[int, str]:
    """The surface's index among levels that have no depths, and what that assumes."""
    axis = cf.coordinate(variable.file, dimension)
    label = variable.file.label
    numbers = axis.flat() if axis else np.arange(variable.sizes[dimension])
    positive = axis.text("positive").lower() if axis else ""
    if numbers.min() >= -1 and numbers.max() <= 0 and numbers.min() < 0:  # Sigma.
        if numbers.max() < LOWEST_SURFACE_SIGMA:
            raise InputError(
                f"{label}: the highest level of '{dimension}' is at {numbers.max():.2g} of the "
                "depth, far below the surface. Save the top level, or choose one with --level."
            )
        return int(numbers.argmax()), ""
    if top := _known_top(variable, dimension):
        counter = variable.file.variables.get(top.numbered_by)
        if counter and list(counter.sizes) == [dimension]:
            numbers = counter.flat()
            if numbers.min() > 1:
                highest = f"the model's level {numbers.min():g}, the highest that was saved"
                return int(numbers.argmin()), f"{highest}, has the surface's current"
        return int(numbers.argmax() if top.end == "greatest" else numbers.argmin()), ""
    is_density = axis is not None and unit_key(axis.unit).startswith("kg")
    if is_density or positive == "down" or numbers.size == 1:
        return int(numbers.argmin()), ""
    if positive == "up" or numbers.max() < 0:
        return int(numbers.argmax()), ""
    counts_down = f"'{dimension}' counts down from the surface"
    if cf.is_periodic(variable.file):
        return int(numbers.argmin()), counts_down
    wettest = _top_by_water(variable, dimension, plane)
    if wettest is not None:
        return wettest, f"the surface is the end of '{dimension}' that has more water"
    if re.match("depth|layer", dimension.lower()):
        return int(numbers.argmin()), counts_down
    raise InputError(
        f"{label} does not say which end of '{dimension}' is the surface. "
        "Give --level 0 for the first, or --level -1 for the last."
    )


def _choose_level(
    variable: Variable, dimension: str, plane: tuple[str, str], request: Request
) -> tuple[int, str, Notes]:
    """A level's index, that in words, and what it assumes."""
    label = variable.file.label
    count = variable.sizes[dimension]
    depths, assumption = _depths_of(variable, dimension) or (None, "")
    if request.level is not None:
        assumption = ""
        if not -count <= request.level < count:
            raise InputError(f"{label} has no level {request.level}. Choose 0 to {count - 1}.")
        index = request.level % count
    elif depths is None:
        if request.depth:
            raise InputError(
                f"{label}: the levels of '{dimension}' have no fixed depths. "
                "Choose one by its index, with --level in place of --depth."
            )
        index, assumption = _top_level(variable, dimension, plane)
    elif np.isnan(depths).any():
        raise InputError(f"{label}: '{dimension}' lacks some depths. Choose a level with --level.")
    else:
        if (request.depth or 0) > depths.max() + abs(np.diff(depths)).max(initial=1) / 2:
            raise InputError(f"{label} reaches down to {depths.max():g} m. Lower --depth.")
        index = int(abs(depths - (request.depth or 0)).argmin())
        if request.depth is None and depths[index] > DEEPEST_SURFACE:
            raise InputError(
                f"{label} has no surface current: its top level is {depths[index]:g} m deep. "
                f"To use that level, give --depth {depths[index]:g}."
            )
    depth = "" if depths is None or np.isnan(depths[index]) else f", {depths[index]:.3g} m deep"
    notes = assumed(assumption, CURE) if assumption else NO_NOTES
    return index, f"level {index} of {count} in '{dimension}'{depth}", notes


def _choose_height(variable: Variable, dimension: str) -> tuple[int, str]:
    """The index of the wind at 10 m, and that in words."""
    axis = cf.coordinate(variable.file, dimension)
    # Some converters put every field near the ground on one level, at 0.
    is_placeholder = axis is None or (says_10_m(variable) and not axis.flat().any())
    if is_placeholder and variable.sizes[dimension] == 1:
        return 0, "its only level"
    if axis is not None and (size := cf.unit_size(axis.unit or "m", "m")):
        misses = abs(axis.flat() * size - WIND_HEIGHT)
        if misses.min() < SAME_HEIGHT:
            return int(misses.argmin()), f"at {WIND_HEIGHT:g} m"
    raise InputError(
        f"{variable.file.label}: '{variable.name}' has no level at {WIND_HEIGHT:g} m along "
        f"'{dimension}'. Give the 10 m wind."
    )


def _check_height(variable: Variable, levels: list[Variable]) -> None:
    """Refuse a wind that its attribute, or a file's scalar `levels`, put elsewhere than at 10 m."""
    stated = re.match(r"\d+", variable.text("level"))
    if stated and int(stated[0]) >= LEAST_STATED_LEVEL and not says_10_m(variable):
        raise InputError(
            f"{variable.file.label}: '{variable.name}' is at the level {variable.text('level')}. "
            "Give the 10 m wind."
        )
    listed = variable.text("coordinates").split()
    levels = [item for item in levels if item.name in listed] or levels
    sizes = [cf.unit_size(item.unit or "m", "m") or np.nan for item in levels]
    heights = np.array([item.flat()[0] for item in levels]) * sizes
    if levels and not says_10_m(variable) and not (abs(heights - WIND_HEIGHT) < SAME_HEIGHT).any():
        raise InputError(
            f"{variable.file.label}: '{variable.name}' is at {levels[0].name} = "
            f"{levels[0].flat()[0]:g} {levels[0].unit}. Give the 10 m wind."
        )


def _notes_on_height(variable: Variable, request: Request) -> Notes:
    """What is said of a wind with no level. With no standard name either, it may be any wind."""
    if says_10_m(variable) or re.search(r"surface|^[uv]as ", description(variable)):
        return NO_NOTES
    what = f"'{variable.name}' is taken to be at 10 m, but has no height"
    cure = f"Name the 10 m wind with {naming_flags(request)}"
    if variable.standard_name:
        return assumed(what, cure)
    return failed_check(variable.file.label, what, cure)


def _choose_member(variable: Variable, dimension: str, request: Request) -> int:
    """The index of the ensemble member to read, which the user must give if there are several."""
    count = variable.sizes[dimension]
    if count > 1 and (request.member is None or request.member >= count):
        raise InputError(
            f"{variable.file.label} has {count} ensemble members along '{dimension}'. "
            f"Choose one with {request.flag('member')}, from 0 to {count - 1}."
        )
    return (request.member or 0) if count > 1 else 0


def choose_layers(
    variables: dict[str, Variable], planes: dict[str, tuple[str, str]], request: Request
) -> dict[str, Layer]:
    """The layer of each variable. Among levels with no depths, v takes the index that u has."""
    layers = {}
    for kind, variable in variables.items():
        layer = _choose_layer(variable, planes[kind], request)
        layers[kind] = layer
        if not layer.has_depth and layer.level is not None:
            request = dataclasses.replace(request, level=layer.level)
    return layers


def _choose_layer(variable: Variable, plane: tuple[str, str], request: Request) -> Layer:
    """Choose one index along each dimension of a variable that is neither horizontal nor time."""
    layer = Layer()
    label = variable.file.label
    for dimension, size in variable.sizes.items():
        if dimension in (*plane, *time_dimensions(variable), cf.merged_dimension(variable)):
            continue
        role = cf.dimension_role(variable.file, dimension)
        if role is None and _known_top(variable, dimension):
            role = "level"
        if role == "member":
            layer.where[dimension] = _choose_member(variable, dimension, request)
            layer.words.append(f"member {layer.where[dimension]} of {size}")
        elif layer.level is None and (role == "level" or (request.level is not None and size > 1)):
            if request.is_wind:
                layer.level, words = _choose_height(variable, dimension)
            else:
                layer.level, words, layer.notes = _choose_level(variable, dimension, plane, request)
            layer.where[dimension] = layer.level
            layer.dimension = dimension
            layer.has_depth = _depths_of(variable, dimension) is not None
            layer.words.append(words)
        elif size > 1:
            raise InputError(
                f"{label}: cannot tell what the dimension '{dimension}' of '{variable.name}' is. "
                "Give it a coordinate with a CF standard_name, or select one index of it"
                + ("." if request.is_wind else ", as --level does if it counts levels.")
            )
    if layer.level is None:
        levels = [
            item
            for item in variable.file.variables.values()
            if item.is_numeric and not item.sizes and cf.role_of(item) == "level"
        ]
        if request.is_wind and not request.u_variable:
            _check_height(variable, levels)
            if not levels:
                layer.notes = _notes_on_height(variable, request)
        layer.words += [f"at {v.name} = {v.flat()[0]:g} {v.unit}".strip() for v in levels]
    if layer.level is None and (request.depth or request.level):
        raise InputError(f"{label} has no depths for these fields. Leave out --depth and --level.")
    if request.member and not any(words.startswith("member") for words in layer.words):
        raise InputError(f"{label} has no ensemble members. Leave out {request.flag('member')}.")
    return layer
