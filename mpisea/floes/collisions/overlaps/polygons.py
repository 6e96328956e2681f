"""Overlaps of polygons, concave ones too. Each separate overlap is a contact.

Close edges are tested for crossings once they have moved far enough for the answer to change. Only
a pair whose crossing edges have changed has its overlaps traced anew. The others keep their lenses.
"""

import math
from typing import NamedTuple

from mpisea.floes.collisions.links import Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.contact_table import (
    ContactTable,
    detach,
    follow_pairs,
    make_contact_table,
    new_row,
    pass_history,
)
from mpisea.floes.collisions.overlaps.crossings import (
    Crossings,
    drop_coincident,
    find_crossings,
    make_crossings,
    try_edges,
)
from mpisea.floes.collisions.overlaps.edges import (
    DUE,
    ENTRY,
    EXIT,
    EdgeLists,
    first_lanes,
    lanes_in,
    make_edge_lists,
    renew_edges,
)
from mpisea.floes.collisions.overlaps.frames import (
    Frames,
    frame_of,
    make_frames,
    set_frames,
    set_scales,
)
from mpisea.floes.collisions.overlaps.geometry import Overlap
from mpisea.floes.collisions.overlaps.lenses import SIDE, Lenses, measure, set_fixed, set_side
from mpisea.floes.collisions.overlaps.outlines import GRID, Outlines
from mpisea.floes.collisions.overlaps.regions import Region, centroid_of, trace
from mpisea.floes.dynamics import turned
from mpisea.native.lanes import (
    WIDTH,
    aligned_zeros,
    gather_rows,
    greater,
    jit,
    lane_bits,
    load,
    lowest_bit,
    select,
    sqrt,
    store,
)

CONTACTS_PER_FLOE = 4
EDGES_PER_CONTACT = 4
"""The room for contacts is the sum of what these two give. A run stops if it needs more."""
LEAST_AREA = 1.0
LEAST_CHORD = 1.0
"""The least area and chord of an overlap, in the first floe's frame: one cell of its grid."""
DEPTH_PER_MEAN = 1.5
"""The depth of a lens over its mean depth, which is its area over its chord."""


class Polygons(NamedTuple):
    """The geometry of a box of polygons."""

    outlines: Outlines
    frames: Frames
    edges: EdgeLists
    crossings: Crossings
    table: ContactTable
    lenses: Lenses
    turns: int = 1
    most_penetration: float = 1.0
    """The overlaps are exact, and a small knob may be pressed in whole."""

    def relist(self, near: Neighbours) -> None:
        set_scales(self.frames, near)
        follow_pairs(self.table, near)
        self.edges.new_pairs[0] = 1

    def find_contacts(self, near: Neighbours) -> Links:
        set_frames(self.frames, near)
        if renew_edges(self.edges, self.outlines, self.frames, near):
            _mark_all_due(self, near)
        close = self.edges.close
        travelled_by_pair = self.frames.travelled
        end = close.filled[0]
        traced = -1
        for row in range(0, end, WIDTH):
            batch = row // WIDTH
            travelled = gather_rows(travelled_by_pair, 1, close.pair, row)[0]
            settled = lane_bits(travelled < load(self.edges.settled_until, row))
            due = close.seen[batch] // DUE
            if not (~settled | due) & first_lanes(end - row):
                continue
            tested = try_edges(self.edges, self.outlines, self.frames, row, end)
            store(self.edges.settled_until, row, travelled + tested.slack)
            now = tested.entries * ENTRY | tested.exits * EXIT
            changed = close.seen[batch] ^ now
            close.seen[batch] = now
            bits = lanes_in(changed) & first_lanes(end - row)
            while bits:
                lane = lowest_bit(bits)
                bits &= bits - 1
                if close.pair[row + lane] != traced:
                    traced = close.pair[row + lane]
                    if not _retrace(self, near, traced):
                        close.seen[batch] |= DUE << lane
        return self.table.links

    def overlap_at(self, near: Neighbours, row: int) -> Overlap:
        table = self.table
        half_width = load(table.half_width, row)
        frame = gather_rows(self.frames.relative, 4, table.pair, row)
        rim, (chord_x, chord_y) = measure(self.lenses, row, frame)
        in_use = half_width > 0.0
        chord = sqrt(chord_x * chord_x + chord_y * chord_y)
        presses = in_use & (rim.twice_area > 2 * LEAST_AREA)
        area = select(presses, rim.twice_area * 0.5, 0.0)
        x, y = centroid_of(rim, select(presses, 1.0 / rim.twice_area, 0.0))
        chord = greater(chord, LEAST_CHORD)
        store(table.x, row, x)
        store(table.y, row, y)
        store(table.chord, row, chord)
        # From here on, the first floe's frame is turned and scaled into metres.
        dx, dy, cos, sin = gather_rows(self.frames.placing, 4, table.pair, row)
        unit = sqrt(cos * cos + sin * sin)
        per_chord = 1.0 / (chord * unit)
        x, y = turned((cos, sin), x, y)
        return Overlap(
            area=area * unit * unit,
            chord=select(presses, chord * unit, 0.0),
            normal=turned((cos * per_chord, sin * per_chord), chord_y, -chord_x),
            first_arm=(x, y),
            second_arm=(x - dx, y - dy),
            penetration=select(presses, DEPTH_PER_MEAN * area / (chord * half_width), 0.0),
            touching=select(in_use, load(table.counts, row), 0.0),
        )


def make_polygons(outlines: Outlines, near: Neighbours) -> Polygons:
    rows = CONTACTS_PER_FLOE * near.floes + int(outlines.sides.sum()) // EDGES_PER_CONTACT
    edges = make_edge_lists(outlines, near)
    table = make_contact_table(rows + WIDTH, near)
    lenses = Lenses(table.links.capacity, aligned_zeros((2, SIDE, table.links.capacity)))
    return Polygons(outlines, make_frames(near), edges, make_crossings(outlines), table, lenses)


@jit
def _mark_all_due(polygons: Polygons, near: Neighbours) -> None:
    """Have all pairs traced anew. A pair that has no close edges loses its contacts."""
    starts = polygons.edges.close.start
    for batch in range(polygons.edges.close.filled[0] // WIDTH + 1):
        polygons.edges.close.seen[batch] = first_lanes(WIDTH) * DUE
    for pair in range(near.pairs.filled[0]):
        if starts[pair] == starts[pair + 1] and polygons.table.first_row[pair] >= 0:
            pass_history(polygons.table, pair, detach(polygons.table, pair))


@jit
def _retrace(polygons: Polygons, near: Neighbours, pair: int) -> bool:
    """Renew a pair's contacts. Says whether they will hold for as long as the same edges cross."""
    found = polygons.crossings
    table = polygons.table
    outlines = polygons.outlines
    floes = near.pairs.first[pair], near.pairs.second[pair]
    frame = frame_of(polygons.frames, pair)
    count = find_crossings(found, polygons.edges, outlines, polygons.frames, near, pair)
    old = detach(table, pair)
    lasting = not drop_coincident(found, count)
    for entry in range(count):
        if found.sense[entry] > 0:
            region = trace(outlines, floes, frame, found, count, entry)
            if not region.entries:
                # Only a list without room can have lost a crossing.
                near.overflowed[0] = 1
            elif region.rim.twice_area <= 2 * LEAST_AREA:
                lasting = False
            else:
                _add_contact(polygons, near, pair, region, entry)
                lasting &= region.entries == 1
    pass_history(table, pair, old)
    return lasting


@jit
def _add_contact(
    polygons: Polygons, near: Neighbours, pair: int, region: Region, entry: int
) -> None:
    """Give an overlap that begins at the crossing `entry` a row of contacts, and a lens."""
    found = polygons.crossings
    table = polygons.table
    outlines = polygons.outlines
    i, j = near.pairs.first[pair], near.pairs.second[pair]
    row = new_row(table, near, pair)
    if row < 0:
        return
    slimness = min(outlines.slimness[i], outlines.slimness[j] * near.reach[j] / near.reach[i])
    chord_x, chord_y = region.chord
    twice_area = region.rim.twice_area
    leaving = region.exit
    table.half_width[row] = slimness * GRID
    table.area[row] = twice_area / 2
    table.x[row], table.y[row] = centroid_of(region.rim, 1 / twice_area)
    table.chord[row] = max(math.sqrt(chord_x * chord_x + chord_y * chord_y), LEAST_CHORD)
    if region.entries > 1:
        set_fixed(polygons.lenses, row, region)
        return
    edges = found.first[entry], found.first[leaving]
    places = found.along_first[entry], found.along_first[leaving]
    set_side(polygons.lenses, row, 0, outlines, i, edges, places)
    edges = found.second[leaving], found.second[entry]
    places = found.along_second[leaving], found.along_second[entry]
    set_side(polygons.lenses, row, 1, outlines, j, edges, places)
