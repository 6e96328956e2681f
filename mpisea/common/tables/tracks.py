"""The tracks of a table's floes, checked against what ice can do, whatever the ids say."""

import contextlib
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.tables.columns import Columns
from mpisea.common.tables.floe_ids import in_track_order, read_floe_numbers
from mpisea.common.tables.positions import read_lon_lat, read_xy
from mpisea.common.tables.times import Times, read_times

EARTH_RADIUS = 6.371e6
FASTEST_ICE = 1.5
"""No ice moves faster than this (m/s): free drift in a hurricane, on top of a strong current."""
POSITION_SLACK = 5e3
"""Fixes that are minutes apart may differ by this much (m) through their errors alone."""
FEW_JUMPS = 5
"""This many jumps may be chance, even if they are most of a small table's steps."""
RECENT_PIECES = 8
"""After a jump, a track may go on from one of so many earlier pieces."""
MOST_DISORDER = 0.25
"""With a larger share of its steps against the others, a table is taken as unsorted."""


class Tracks(NamedTuple):
    """Arrays have one value for each row."""

    times: Times
    floe: np.ndarray
    """A number that all the rows of one floe share, or `NO_FLOE`. No floe's track holds a jump."""
    jumps: np.ndarray
    """The rows at both ends of a jump, and those that it cuts off from most of their track."""
    out_of_order: np.ndarray
    """The rows whose time puts them elsewhere in their track than a sorted table does."""
    refusal: str
    """Why the tracks cannot be followed, if most of their steps jump. Then they are not cut."""


def _read_points(columns: Columns) -> np.ndarray:
    """On (row, 3), in m: points whose distances are the rows'. NaN where they are not known."""
    with contextlib.suppress(InputError):
        if degrees := read_lon_lat(columns):
            lon, lat = np.radians(degrees.x), np.radians(degrees.y)
            unit_vector = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
            return EARTH_RADIUS * np.column_stack(unit_vector)
        if (xy := read_xy(columns)) and xy.unit:
            return np.column_stack([xy.x, xy.y, np.zeros(columns.count)])
    return np.full((columns.count, 3), np.nan)


def _is_too_far(
    points: np.ndarray, seconds: np.ndarray, first: np.ndarray, second: np.ndarray
) -> np.ndarray:
    """Whether ice cannot get from the rows `first` to the later rows `second`."""
    distance = np.linalg.norm(points[second] - points[first], axis=-1)
    return distance > FASTEST_ICE * (seconds[second] - seconds[first]) + POSITION_SLACK


def _join_pieces(
    pieces: list[np.ndarray], points: np.ndarray, seconds: np.ndarray
) -> list[np.ndarray]:
    """Join the pieces between a track's jumps where ice can, as across a lost fix.

    Each piece goes on from the latest one that it can have come from. The longest result is first.
    """
    chains: list[list[np.ndarray]] = []
    for piece in pieces:
        chain = []
        for k in reversed(range(len(chains))[-RECENT_PIECES:]):
            if not _is_too_far(points, seconds, chains[k][-1][-1], piece[0]):
                chain = chains.pop(k)
                break
        chain.append(piece)
        chains.append(chain)
    return sorted(map(np.concatenate, chains), key=len, reverse=True)


def _cut_at_jumps(
    columns: Columns, floe: np.ndarray, seconds: np.ndarray
) -> tuple[np.ndarray, np.ndarray, str]:
    """The `floe`, `jumps` and `refusal` of `Tracks`. What a jump cuts off becomes a new floe."""
    points = _read_points(columns)
    rows = in_track_order(floe, seconds, np.isfinite(points).all(axis=1))
    is_step = np.diff(floe[rows]) == 0
    is_jump = is_step & _is_too_far(points, seconds, rows[:-1], rows[1:])
    starts = rows[:-1][is_jump]
    ends = rows[1:][is_jump]
    jumps = np.isin(np.arange(floe.size), [starts, ends])
    cut = floe.copy()
    if starts.size > max(is_step.sum() / 2, FEW_JUMPS):
        refusal = (
            f"{columns.table.place(ends[0])}: the floe moves faster than {FASTEST_ICE:g} m/s, as "
            "in most rows. Check the units of times and positions, and --id-column."
        )
        return floe, jumps, refusal
    next_number = floe.max() + 1
    for number in np.unique(floe[starts]):
        track = rows[floe[rows] == number]
        pieces = np.split(track, np.flatnonzero(np.isin(track, ends)))
        for chain in _join_pieces(pieces, points, seconds)[1:]:
            cut[chain] = next_number
            jumps[chain] = True
            next_number += 1
    if starts.size:
        columns.note(
            f"tracks: cut at {starts.size:,} jumps faster than {FASTEST_ICE:g} m/s, as at "
            f"{columns.table.place(ends.min())}."
        )
    return cut, jumps, ""


def _find_out_of_order(columns: Columns, floe: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """The `out_of_order` of `Tracks`. A table may run forward or backward, or be unsorted."""
    found = np.zeros(floe.size, bool)
    listed = in_track_order(floe, np.arange(floe.size), np.isfinite(seconds))
    is_step = np.diff(floe[listed]) == 0
    way = np.sign(np.diff(seconds[listed])) * is_step
    usual = 1 if way.sum() >= 0 else -1
    against = listed[1:][way == -usual]
    # The tracker's tables may list one satellite's passes after the other's.
    if columns.layout.name or not 0 < against.size <= MOST_DISORDER * np.count_nonzero(way):
        return found
    place = np.zeros(floe.size, int)
    place[listed] = np.arange(listed.size)
    timed = in_track_order(floe, usual * seconds, np.ones(floe.size, bool))
    is_break = is_step & (np.diff(place[timed]) != 1)
    found[timed[:-1][is_break]] = True
    found[timed[1:][is_break]] = True
    columns.note(
        f"tracks: time runs the other way in {against.size:,} steps, as at "
        f"{columns.table.place(against.min())}. The rows are taken in the order of their times."
    )
    return found


def check_tracks(columns: Columns, radius: np.ndarray) -> Tracks:
    """Read the tracks, and mark their faults without refusing them.

    `radius` (m, or NaN) shows whether rows with no ids can be one floe.
    """
    times = read_times(columns)
    named = read_floe_numbers(columns, times, radius)
    floe, jumps, refusal = _cut_at_jumps(columns, named, times.seconds)
    return Tracks(times, floe, jumps, _find_out_of_order(columns, floe, times.seconds), refusal)


def read_tracks(columns: Columns, radius: np.ndarray) -> Tracks:
    """Read the tracks, and refuse the table if most of their steps jump."""
    tracks = check_tracks(columns, radius)
    if tracks.refusal:
        raise InputError(tracks.refusal)
    return tracks
