"""Overlaps of polygons, concave ones too. Each separate overlap is a contact.

Close edges are tested for crossings once they have moved far enough for the answer to change. Only
a pair whose crossing edges have changed has its overlaps traced anew. The others keep their lenses.
"""

import math
from typing import NamedTuple

from mpisea.floes.collisions.links import Links
from mpisea.floes.collisions.neighbours import Neighbours
from mpisea.floes.collisions.overlaps.crossings import (
    Crossings,
    drop_coincident,
    find_crossings,
    make_crossings,
    try_edges,
)
from mpisea.floes.collisions.overlaps.edge_pairs import DUE, ENTRY, EXIT, first_lanes, lanes_in
from mpisea.floes.collisions.overlaps.edges import EdgeLists, make_edge_lists, renew_edges
from mpisea.floes.collisions.overlaps.frames import (
    Frames,
    frame_of,
    make_frames,
    set_frames,
    set_scales,
)
from mpisea.floes.collisions.overlaps.geometry import Overlap
from mpisea.floes.collisions.overlaps.ledger import (
    Ledger,
    detach,
    follow_pairs,
    hand_down,
    make_ledger,
    new_row,
)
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

CONTACTS_PER_FLOE, EDGES_PER_CONTACT = 4, 4
"""The room for contacts is the sum of what these two give. A run stops if it needs more."""
LEAST_AREA, LEAST_CHORD = 1.0, 1.0
"""Of an overlap, in the first floe's frame: one cell of its grid."""
DEPTH_PER_MEAN = 1.5
"""The depth of a lens over its mean depth, which is its area over its chord."""


class Polygons(NamedTuple):
    """The geometry of a box of polygons."""

    outlines: Outlines
    frames: Frames
    edges: EdgeLists
    crossings: Crossings
    ledger: Ledger
    lenses: Lenses
    turns: int = 1
    most_sunk: float = 1.0
    """The overlaps are exact, and a small knob may be pressed in whole."""

    def relist(self, near: Neighbours) -> None:
        set_scales(self.frames, near)
        follow_pairs(self.ledger, near)
        self.edges.new_pairs[0] = 1

    def find_contacts(self, near: Neighbours) -> Links:
        set_frames(self.frames, near)
        if renew_edges(self.edges, self.outlines, self.frames, near):
            start_over(self, near)
        close, odometers = self.edges.close, self.frames.travelled
        end, traced = close.filled[0], -1
        for row in range(0, end, WIDTH):
            batch, travelled = row // WIDTH, gather_rows(odometers, 1, close.pair, row)[0]
            settled = lane_bits(travelled < load(self.edges.settled_until, row))
            if not (~settled | close.seen[batch] // DUE) & first_lanes(end - row):
                continue
            tested = try_edges(self.edges, self.outlines, self.frames, row, end)
            store(self.edges.settled_until, row, travelled + tested.slack)
            now = tested.entries * ENTRY | tested.exits * EXIT
            changed, close.seen[batch] = close.seen[batch] ^ now, now
            bits = lanes_in(changed) & first_lanes(end - row)
            while bits:
                lane = lowest_bit(bits)
                bits &= bits - 1
                if close.pair[row + lane] != traced:
                    traced = close.pair[row + lane]
                    if not retrace(self, near, traced):
                        close.seen[batch] |= DUE << lane
        return self.ledger.links

    def overlap_at(self, near: Neighbours, row: int) -> Overlap:
        ledger = self.ledger
        half_width = load(ledger.half_width, row)
        rim, (chord_x, chord_y) = measure(
            self.lenses, row, gather_rows(self.frames.relative, 4, ledger.pair, row)
        )
        in_use, chord = half_width > 0.0, sqrt(chord_x * chord_x + chord_y * chord_y)
        presses = in_use & (rim.twice_area > 2 * LEAST_AREA)
        area = select(presses, rim.twice_area * 0.5, 0.0)
        x, y = centroid_of(rim, select(presses, 1.0 / rim.twice_area, 0.0))
        chord = greater(chord, LEAST_CHORD)
        store(ledger.x, row, x)
        store(ledger.y, row, y)
        store(ledger.chord, row, chord)
        dx, dy, cos, sin = gather_rows(self.frames.placing, 4, ledger.pair, row)
        unit = sqrt(cos * cos + sin * sin)
        per_chord, (x, y) = 1.0 / (chord * unit), turned((cos, sin), x, y)
        return Overlap(
            area=area * unit * unit,
            chord=select(presses, chord * unit, 0.0),
            normal=turned((cos * per_chord, sin * per_chord), chord_y, -chord_x),
            first_arm=(x, y),
            second_arm=(x - dx, y - dy),
            sunk=select(presses, DEPTH_PER_MEAN * area / (chord * half_width), 0.0),
            touching=select(in_use, load(ledger.counts, row), 0.0),
        )


def make_polygons(outlines: Outlines, near: Neighbours) -> Polygons:
    rows = CONTACTS_PER_FLOE * near.floes + int(outlines.sides.sum()) // EDGES_PER_CONTACT
    edges, ledger = make_edge_lists(outlines, near), make_ledger(rows + WIDTH, near)
    lenses = Lenses(ledger.links.capacity, aligned_zeros((2, SIDE, ledger.links.capacity)))
    return Polygons(outlines, make_frames(near), edges, make_crossings(outlines), ledger, lenses)


@jit
def start_over(polygons: Polygons, near: Neighbours) -> None:
    """With new lists of edges, all pairs are due. Those that have none lose their contacts."""
    starts = polygons.edges.close.start
    for batch in range(polygons.edges.close.filled[0] // WIDTH + 1):
        polygons.edges.close.seen[batch] = first_lanes(WIDTH) * DUE
    for pair in range(near.pairs.filled[0]):
        if starts[pair] == starts[pair + 1] and polygons.ledger.first_row[pair] >= 0:
            hand_down(polygons.ledger, pair, detach(polygons.ledger, pair))


@jit
def retrace(polygons: Polygons, near: Neighbours, pair: int) -> bool:
    """Renew a pair's contacts. Says whether they will hold for as long as the same edges cross."""
    found, ledger, outlines = polygons.crossings, polygons.ledger, polygons.outlines
    floes, frame = (
        (near.pairs.first[pair], near.pairs.second[pair]),
        frame_of(polygons.frames, pair),
    )
    count = find_crossings(found, polygons.edges, outlines, polygons.frames, near, pair)
    old, lasting = detach(ledger, pair), not drop_coincident(found, count)
    for entry in range(count):
        if found.sense[entry] > 0:
            region = trace(outlines, floes, frame, found, count, entry)
            if not region.entries:
                # Only a list without room can have lost a crossing.
                near.overflowed[0] = 1
            elif region.rim.twice_area <= 2 * LEAST_AREA:
                lasting = False
            else:
                add_contact(polygons, near, pair, region, entry)
                lasting &= region.entries == 1
    hand_down(ledger, pair, old)
    return lasting


@jit
def add_contact(
    polygons: Polygons, near: Neighbours, pair: int, region: Region, entry: int
) -> None:
    found, ledger, outlines = polygons.crossings, polygons.ledger, polygons.outlines
    i, j, row = near.pairs.first[pair], near.pairs.second[pair], new_row(ledger, near, pair)
    if row < 0:
        return
    slimness = min(outlines.slimness[i], outlines.slimness[j] * near.reach[j] / near.reach[i])
    (chord_x, chord_y), twice_area, leaving = region.chord, region.rim.twice_area, region.exit
    ledger.half_width[row], ledger.area[row] = slimness * GRID, twice_area / 2
    ledger.x[row], ledger.y[row] = centroid_of(region.rim, 1 / twice_area)
    ledger.chord[row] = max(math.sqrt(chord_x * chord_x + chord_y * chord_y), LEAST_CHORD)
    if region.entries > 1:
        set_fixed(polygons.lenses, row, region)
        return
    edges = found.first[entry], found.first[leaving]
    places = found.along_first[entry], found.along_first[leaving]
    set_side(polygons.lenses, row, 0, outlines, i, edges, places)
    edges = found.second[leaving], found.second[entry]
    places = found.along_second[leaving], found.along_second[entry]
    set_side(polygons.lenses, row, 1, outlines, j, edges, places)
