"""The way from open files to their `Source`, in two steps: `find_contents`, then `describe`.

Between them the times are known, so a wind's start can be set to its ocean's.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

from mpisea.common.constants import HOUR
from mpisea.common.errors import InputError
from mpisea.readers import cf, checks, components, remembered, staggering, times
from mpisea.readers.clocks import time_dimension
from mpisea.readers.field_options import DEGREES
from mpisea.readers.files import Files, Variable
from mpisea.readers.land import Land, find_land
from mpisea.readers.levels import choose_layers
from mpisea.readers.notes import NO_NOTES, Notes, assumed
from mpisea.readers.places import axis_of, check_not_nominal, horizontal_dimensions
from mpisea.readers.request import Request
from mpisea.readers.snapshots import SI_UNITS, GridSample, Snapshots
from mpisea.readers.source import MOST_POINTS, Source
from mpisea.readers.variables import choose_variables, notes_on
from mpisea.readers.window import choose_window


def _set_axis_unit(files: Files, variable: Variable, unit: str) -> None:
    """Give a variable's two axes a unit, in every file that has them."""
    if unit != DEGREES and not cf.unit_size(unit, "m"):
        raise InputError(f"--axis-unit takes {DEGREES} or a length such as km, not '{unit}'.")
    units = ("degrees_north", "degrees_east") if unit == DEGREES else (unit, unit)
    for dimension, own_unit in zip(horizontal_dimensions(files, variable), units, strict=True):
        axis = axis_of(files, variable, dimension)
        if axis is None:
            raise InputError(
                f"{variable.file.label} has no axis along '{dimension}'. Leave out --axis-unit."
            )
        for item in files.named(axis.name):
            item.attributes["units"] = own_unit


def _apply_overrides(files: Files, series: dict[str, list[Variable]], request: Request) -> None:
    """Put the user's units and shift of time in place of what the variables say.

    This changes our view of the files, and not the files. `series` has what is read, by kind.
    """
    for kind, pieces in series.items():
        if request.unit and not cf.unit_size(request.unit, SI_UNITS[kind]):
            raise InputError(
                f"{request.flag('unit')} takes a unit of '{pieces[0].name}', such as "
                f"{SI_UNITS[kind].replace('**', '')}, not '{request.unit}'."
            )
        if request.axis_unit:
            _set_axis_unit(files, pieces[0], request.axis_unit)
        for piece in pieces:
            if request.unit:
                piece.attributes["units"] = request.unit
            if request.shift_hours is not None:
                piece.shift = request.shift_hours * HOUR


class Contents(NamedTuple):
    """The variables to read, and all their snapshots."""

    files: Files
    periodic: bool
    names: dict[str, str]
    records: list[dict[str, list[times.Record]]]
    timeline: times.Timeline


def find_contents(files: Files, request: Request) -> Contents:
    """Choose the variables, and put all their snapshots in order of time."""
    periodic = cf.is_periodic(files.members[0]) and not request.is_wind
    names = choose_variables(files, request, periodic)
    series = {kind: files.named(name) for kind, name in names.items()}
    _apply_overrides(files, series, request)
    return Contents(files, periodic, names, *times.join(series, files.label, request))


def _usable_lines(
    centres: staggering.Centres,
    variables: dict[str, Variable],
    planes: dict[str, tuple[str, str]],
    periodic: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Which rows and columns of centres have a face on both sides."""
    rows, columns = (np.arange(size) for size in centres.places.shape)
    if not centres.staggered:
        return np.ones(rows.size, bool), np.ones(columns.size, bool)
    v_rows = variables["v"].sizes[planes["v"][0]]
    u_columns = variables["u"].sizes[planes["u"][1]]
    in_v = rows + centres.v_shift
    in_u = columns + centres.u_shift
    return (
        ((in_v > 0) & (in_v < v_rows - 1)) | periodic,
        ((in_u > 0) & (in_u < u_columns - 1)) | centres.wraps | periodic,
    )


def _locate(contents: Contents, request: Request, start: int, margin: int) -> Snapshots:
    """Choose the level and the window, by the files of the snapshot `start`."""
    files = contents.files
    periodic = contents.periodic
    variables = {kind: found[0].variable for kind, found in contents.records[start].items()}
    planes = {kind: horizontal_dimensions(files, item) for kind, item in variables.items()}
    centres = staggering.find_centres(files, variables)
    layers = choose_layers(variables, planes, request)
    if periodic and (centres.places.geographic or request.region):
        raise InputError(f"{files.label} is periodic: it needs x and y, and takes no --region.")
    usable = _usable_lines(centres, variables, planes, periodic)
    window = choose_window(centres.places, usable, request.region, margin, files.label)
    rows, columns = window.places.shape
    if rows * columns > MOST_POINTS**2 or (periodic and max(rows, columns) > MOST_POINTS):
        raise InputError(
            f"{files.label} has {columns:,} by {rows:,} points; {MOST_POINTS:,} by "
            f"{MOST_POINTS:,} can be read. Choose a --region WEST EAST SOUTH NORTH that fits."
        )
    grids = {kind: GridSample(item) for kind, item in variables.items()}
    return Snapshots(
        request, periodic, contents.records, variables, planes, layers, grids, centres, window
    )


def _find_pointing(snapshots: Snapshots, label: str) -> components.Pointing:
    """Which way u and v point: as the user says, or else as the files do."""
    request = snapshots.request
    places = snapshots.window.places
    if request.components or "u" not in snapshots.variables:
        return components.Pointing(request.components)
    u, v = snapshots.variables["u"], snapshots.variables["v"]
    has_axes = bool(places.own_axes) or not places.geographic
    found = components.settle(u, v, snapshots.centres.staggered, has_axes and not request.is_wind)
    has_lost_map = u.text("grid_mapping") not in ("", *u.file.variables) and not places.is_on_earth
    if has_lost_map and found.kind == components.EAST_NORTH:
        raise InputError(
            f"{label}: '{u.name}' points east, but the map '{u.text('grid_mapping')}' that says "
            f"where east is, is absent. Keep it in the file, or give {request.flag('components')} "
            "grid if x points east."
        )
    return found


def _notes_on_layout(contents: Contents, snapshots: Snapshots) -> Notes:
    """What is assumed of the order of the files, and of the points of u and v."""
    notes = NO_NOTES
    first = next(iter(snapshots.variables.values()))
    if contents.timeline.seconds is None and len(contents.files.named(first.name)) > 1:
        notes += assumed("the files follow the order of their names", "Else give them times")
    is_collocated = snapshots.window.places.curvilinear and not snapshots.centres.staggered
    if is_collocated and first.is_listed("on_faces"):
        what = "u and v lie at the same points, as their places say, and not on a cell's faces"
        notes += assumed(what, "Else give the model's U and V files as they were written")
    return notes


def _selection_of(contents: Contents, snapshots: Snapshots, start: int) -> str:
    """The variables and the indices of the first snapshot, in words that eddies files keep."""
    words = [" and ".join(contents.names.values())]
    if contents.timeline.count > 1 or time_dimension(next(iter(snapshots.variables.values()))):
        words.append(f"time index {start}")
    if snapshots.layer.level is not None:
        words.append(f"level index {snapshots.layer.level}")
    if snapshots.request.member:
        words.append(f"member {snapshots.request.member}")
    return ", ".join(words)


def _in_words(contents: Contents, snapshots: Snapshots, span: times.Span) -> tuple[str, ...]:
    """Lines to print, on the variables, level, times, grid and model."""
    variables = snapshots.variables.values()
    places = snapshots.window.places
    named = " and ".join(f"'{item.name}' ({item.unit or 'no unit'})" for item in variables)
    if "ssh" in contents.names:
        named += ", a height, by geostrophy"
    when = span.describe()
    if contents.timeline.is_moved:
        when += "; a mean is at the middle of its bounds, and a forecast when it is valid"
    if shift := snapshots.request.shift_hours:
        when += f"; the files' dates are moved by {shift:g} hours"
    rows, columns = places.shape
    grid = f"{columns} x {rows} points, from {places.words}"
    if places.curvilinear:
        grid += ", curvilinear"
    if snapshots.centres.staggered:
        grid += ", staggered"
    lines = [f"variables: {', '.join([named, *snapshots.layer.words])}", f"times: {when}"]
    lines.append(f"grid: {grid}")
    recognised = dict.fromkeys(model.name for item in variables for model in item.models)
    if recognised:
        lines.append(f"recognised as: {', '.join(recognised)}")
    kept = contents.files.members[0].text(remembered.ATTRIBUTE).strip("{}")
    if kept:
        lines.append(f"options kept in the file, unless given: {kept}")
    return tuple(lines)


def describe(contents: Contents, request: Request, margin: int = 0) -> Source:
    """Settle the times, places, level and land of `contents`.

    With a `margin`, so many more points are read round the region, as a wind needs.
    """
    request = dataclasses.replace(request, flow=None)
    files = contents.files
    timeline = contents.timeline
    label = contents.files.label
    span = times.choose_span(timeline, request)
    start = span.indices[0]
    snapshots = _locate(contents, request, start, margin)
    places = snapshots.window.places
    notes = notes_on(snapshots.variables, request) + snapshots.layer.notes + timeline.notes
    notes += places.notes
    if request.axis_unit != DEGREES:
        notes += check_not_nominal(snapshots.centres.places, places, label)
    notes += _notes_on_layout(contents, snapshots)
    snapshots.check_files_agree(timeline, span.indices)
    notes += checks.check_size(snapshots.centres.places, label)
    land = Land(snapshots.window.outside)
    if not request.is_wind:
        land = find_land(files, snapshots, start)
        notes += land.notes
        notes += checks.check_range(snapshots, start, label)
        notes += checks.check_level(snapshots, start, label)
    return Source(
        files=files,
        request=request,
        names=contents.names,
        periodic=contents.periodic,
        timeline=timeline,
        span=span,
        window=snapshots.window,
        pointing=_find_pointing(snapshots, label),
        land=land,
        selection=_selection_of(contents, snapshots, start),
        understood=_in_words(contents, snapshots, span),
        notes=notes,
        snapshots=snapshots,
    )


def read_source(files: Files, request: Request) -> Source:
    """Describe open files in one go, for a request that needs no change between the two steps."""
    return describe(find_contents(files, request), request)
