"""Chooses the level and the ensemble member to read."""

import dataclasses
import re
from dataclasses import dataclass, field

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers import cf
from mpisea.readers.files import Variable
from mpisea.readers.request import Request
from mpisea.readers.times import time_dimension
from mpisea.readers.variables import says_10_m

DEEPEST_SURFACE = 100.0
"""A top level deeper than this (m) is not taken for the surface unless it is asked for."""
LOWEST_SURFACE_SIGMA = -0.3
WIND_HEIGHT = 10.0
MERGED = "expver"
"""ERA5 keeps final and preliminary data along this dimension. At each time, one is missing."""


@dataclass
class Layer:
    """Where to read a variable along its dimensions that are neither horizontal nor time."""

    where: dict[str, int] = field(default_factory=dict)
    level: int | None = None
    has_depth: bool = False
    """Whether the level lies at a known, fixed depth."""
    words: list[str] = field(default_factory=list)


def depths_of(axis: Variable | None) -> np.ndarray | None:
    """The depth (m) of each level, if the axis is one of lengths."""
    if axis is None or re.search("coordinate|level_number", axis.standard_name):
        return None
    numbers, is_depth = axis.flat(), "depth" in axis.name.lower() + axis.standard_name
    size = cf.unit_size(axis.unit, "m") if axis.unit else None
    if not axis.unit and (is_depth or (axis.name.lower() == "z" and numbers.min() < -1)):
        size = 1.0
    if size is None:
        return None
    is_height = axis.text("positive").lower() == "up" or axis.standard_name in (
        "height",
        "altitude",
    )
    if is_height and not is_depth and numbers.min() >= 0:  # Counted from the sea floor.
        numbers = numbers.max() - numbers
    return abs(numbers) * size


def top_by_water(variable: Variable, dimension: str, plane: tuple[str, str]) -> int | None:
    """Of the first level and the last, the one with more water, if they differ."""
    last, when = variable.sizes[dimension] - 1, {time_dimension(variable) or "": -1}
    upper, lower = (
        np.count_nonzero(np.nan_to_num(variable.read(plane, when | {dimension: k})))
        for k in (0, last)
    )
    if not min(upper, lower) < 0.98 * max(upper, lower):
        return None
    return 0 if upper > lower else last


def top_level(variable: Variable, dimension: str, plane: tuple[str, str]) -> int:
    """The surface's index among levels that have no depths."""
    axis, label = cf.coordinate(variable.file, dimension), variable.file.label
    numbers = axis.flat() if axis else np.arange(variable.sizes[dimension])
    positive = axis.text("positive").lower() if axis else ""
    if numbers.min() >= -1 and numbers.max() <= 0 and numbers.min() < 0:  # Sigma.
        if numbers.max() < LOWEST_SURFACE_SIGMA:
            raise InputError(
                f"{label}: the highest level of '{dimension}' is at {numbers.max():.2g} of the "
                "depth, far below the surface. Save the top level, or choose one with --level."
            )
        return int(numbers.argmax())
    if positive == "up" or dimension == "s_rho" or numbers.max() < 0:
        return int(numbers.argmax())
    if positive == "down" or numbers.size == 1 or cf.is_periodic(variable.file):
        return int(numbers.argmin())
    if (top := top_by_water(variable, dimension, plane)) is not None:
        return top
    if re.match("depth|layer", dimension.lower()):
        return int(numbers.argmin())
    raise InputError(
        f"{label} does not say which end of '{dimension}' is the surface. "
        "Give --level 0 for the first, or --level -1 for the last."
    )


def choose_level(
    variable: Variable, dimension: str, plane: tuple[str, str], request: Request
) -> tuple[int, str]:
    """A level's index, and that in words."""
    label, count = variable.file.label, variable.sizes[dimension]
    depths = depths_of(cf.coordinate(variable.file, dimension))
    if request.level is not None:
        if not -count <= request.level < count:
            raise InputError(f"{label} has no level {request.level}. Choose 0 to {count - 1}.")
        index = request.level % count
    elif depths is None:
        if request.depth:
            raise InputError(
                f"{label}: the levels of '{dimension}' have no fixed depths. "
                "Choose one by its index, with --level in place of --depth."
            )
        index = top_level(variable, dimension, plane)
    else:
        if (request.depth or 0) > depths.max() + abs(np.diff(depths)).max(initial=1) / 2:
            raise InputError(f"{label} reaches down to {depths.max():g} m. Lower --depth.")
        index = int(abs(depths - (request.depth or 0)).argmin())
        if request.depth is None and depths[index] > DEEPEST_SURFACE:
            raise InputError(
                f"{label} has no surface current: its top level is {depths[index]:g} m deep. "
                f"To use that level, give --depth {depths[index]:g}."
            )
    depth = "" if depths is None else f", {depths[index]:.3g} m deep"
    return index, f"level {index} of {count} in '{dimension}'{depth}"


def choose_height(variable: Variable, dimension: str) -> tuple[int, str]:
    """The index of the wind at 10 m, and that in words."""
    axis = cf.coordinate(variable.file, dimension)
    if axis is None and variable.sizes[dimension] == 1:
        return 0, "its only level"
    if axis is not None and (size := cf.unit_size(axis.unit or "m", "m")):
        misses = abs(axis.flat() * size - WIND_HEIGHT)
        if misses.min() < 0.5:
            return int(misses.argmin()), f"at {WIND_HEIGHT:g} m"
    raise InputError(
        f"{variable.file.label}: '{variable.name}' has no level at {WIND_HEIGHT:g} m along "
        f"'{dimension}'. Give the 10 m wind."
    )


def check_height(variable: Variable, levels: list[Variable]) -> None:
    """Refuse a wind whose one level, among a file's scalar `levels`, is not at 10 m."""
    listed = variable.text("coordinates").split()
    levels = [item for item in levels if item.name in listed] or levels
    sizes = [cf.unit_size(item.unit or "m", "m") or np.nan for item in levels]
    heights = np.array([item.flat()[0] for item in levels]) * sizes
    if levels and not says_10_m(variable) and not (abs(heights - WIND_HEIGHT) < 0.5).any():
        raise InputError(
            f"{variable.file.label}: '{variable.name}' is at {levels[0].name} = "
            f"{levels[0].flat()[0]:g} {levels[0].unit}. Give the 10 m wind."
        )


def choose_member(variable: Variable, dimension: str, request: Request) -> int:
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
        layers[kind] = layer = choose_layer(variable, planes[kind], request)
        if not layer.has_depth and layer.level is not None:
            request = dataclasses.replace(request, level=layer.level)
    return layers


def choose_layer(variable: Variable, plane: tuple[str, str], request: Request) -> Layer:
    layer, label = Layer(), variable.file.label
    for dimension, size in variable.sizes.items():
        if dimension in (*plane, time_dimension(variable), MERGED):
            continue
        role = cf.dimension_role(variable.file, dimension)
        if role == "member":
            layer.where[dimension] = choose_member(variable, dimension, request)
            layer.words.append(f"member {layer.where[dimension]} of {size}")
        elif layer.level is None and (role == "level" or (request.level is not None and size > 1)):
            if request.is_wind:
                layer.level, words = choose_height(variable, dimension)
            else:
                layer.level, words = choose_level(variable, dimension, plane, request)
            layer.where[dimension] = layer.level
            layer.has_depth = depths_of(cf.coordinate(variable.file, dimension)) is not None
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
            check_height(variable, levels)
        layer.words += [f"at {v.name} = {v.flat()[0]:g} {v.unit}".strip() for v in levels]
    if layer.level is None and (request.depth or request.level):
        raise InputError(f"{label} has no depths for these fields. Leave out --depth and --level.")
    if request.member and not any(words.startswith("member") for words in layer.words):
        raise InputError(f"{label} has no ensemble members. Leave out {request.flag('member')}.")
    return layer
