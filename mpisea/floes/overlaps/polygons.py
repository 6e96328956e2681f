"""Overlaps of polygons, concave ones too. Each separate overlap is a contact."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.floes.dynamics import turned
from mpisea.floes.links import CHORD, FRICTION, Links, copy_links, joins, make_links, skip_to
from mpisea.floes.neighbours import Neighbours, has_room
from mpisea.floes.overlaps.edges import (
    Crossings,
    EdgePairs,
    Frame,
    find_crossings,
    list_near_edges,
    make_crossings,
    make_edge_pairs,
)
from mpisea.floes.overlaps.geometry import Overlap, pair_poses
from mpisea.floes.overlaps.outlines import GRID, Outlines
from mpisea.floes.overlaps.regions import Region, drop_coincident, trace
from mpisea.native.lanes import (
    WIDTH,
    Flat,
    aligned_zeros,
    gather4,
    jit,
    load,
    load4,
    select,
    sqrt,
    store,
    store4,
)

NEAR_EDGES_PER_EDGE = 12
CONTACTS_PER_EDGE = 1
SPARE_ROWS = 4096
"""The room in the tables. A run stops if it needs more."""
LEAST_AREA = 1.0
"""Of an overlap, in the first floe's frame: one cell of its grid."""
DEPTH_PER_MEAN = 1.5
"""The depth of a lens over its mean depth, which is its area over its chord."""


class Polygons(NamedTuple):
    """The geometry of a box of polygons. Lengths are in the frame of a pair's first floe."""

    outlines: Outlines
    frames: Flat
    """For each pair, its `Frame`."""
    placing: Flat
    """For each pair, in metres: the vector between the centroids, and the first frame's (1, 0)."""
    near_edges: EdgePairs
    crossings: Crossings
    contacts: Links
    pair: Flat
    """For each contact."""
    spans: Flat
    """For each contact: the x and y of its centroid, and of its chord."""
    sizes: Flat
    """For each contact: its area, the lesser half-width, its `Overlap.touching`, and its chord."""
    old_contacts: Links
    old_spans: Flat
    old_sizes: Flat
    """Those of the step before."""
    scratch: Flat
    turns: int = 1
    lever: float = 1.0

    def relist(self, near: Neighbours) -> None:
        set_frames(self, near)
        listed = self.near_edges
        listed.filled[0] = 0
        for pair in range(near.pairs.filled[0]):
            list_near_edges(near, self.outlines, pair, self.frames, listed)

    def find_contacts(self, near: Neighbours) -> Links:
        set_frames(self, near)
        found, contacts = self.crossings, self.contacts
        find_crossings(near, self.outlines, self.frames, self.near_edges, found, self.scratch)
        keep_as_old(self)
        contacts.filled[0] = begin = old_row = 0
        while begin < found.edges.filled[0]:
            pair, end, first_contact = found.edges.pair[begin], begin + 1, contacts.filled[0]
            while end < found.edges.filled[0] and found.edges.pair[end] == pair:
                end += 1
            add_overlaps(self, near, pair, (begin, end))
            i, j = near.pairs.first[pair], near.pairs.second[pair]
            old_row = skip_to(self.old_contacts, old_row, i, j)
            while joins(self.old_contacts, old_row, i, j):
                hand_down(self, old_row, first_contact)
                old_row += 1
            begin = end
        for row in range(contacts.filled[0], contacts.filled[0] + WIDTH):
            self.sizes[4 * row] = self.sizes[4 * row + 2] = self.sizes[4 * row + 3] = 0.0
        return contacts

    def overlap_at(self, near: Neighbours, row: int) -> Overlap:
        x, y, chord_x, chord_y = load4(self.spans, 4 * row)
        area, half_width, touching, chord = load4(self.sizes, 4 * row)
        dx, dy, cos, sin = gather4(self.placing, 0, load(self.pair, row) * 4)
        unit = sqrt(cos * cos + sin * sin)
        per_chord = select(area > 0.0, 1.0 / chord, 0.0)
        (x, y), (nx, ny) = turned((cos, sin), x, y), turned((cos, sin), chord_y, -chord_x)
        per_length = select(area > 0.0, per_chord / unit, 0.0)
        return Overlap(
            area=area * unit * unit,
            chord=chord * unit,
            normal=(nx * per_length, ny * per_length),
            first_arm=(x, y),
            second_arm=(x - dx, y - dy),
            sunk=DEPTH_PER_MEAN * area * per_chord / half_width,
            touching=touching,
        )


def make_polygons(outlines: Outlines, near: Neighbours) -> Polygons:
    edges = int(outlines.sides.sum())
    rows = CONTACTS_PER_EDGE * edges + WIDTH
    contacts = make_links(rows)
    frames, placing = aligned_zeros((2, near.pairs.capacity, 4))
    spans, sizes, old_spans, old_sizes = aligned_zeros((4, contacts.capacity, 4))
    return Polygons(
        outlines=outlines,
        frames=frames,
        placing=placing,
        near_edges=make_edge_pairs(NEAR_EDGES_PER_EDGE * edges + SPARE_ROWS),
        crossings=make_crossings(2 * rows),
        contacts=contacts,
        pair=aligned_zeros(contacts.capacity, np.int32),
        spans=spans,
        sizes=sizes,
        old_contacts=make_links(rows),
        old_spans=old_spans,
        old_sizes=old_sizes,
        scratch=aligned_zeros(3 * WIDTH, float),
    )


@jit
def set_frames(polygons: Polygons, near: Neighbours) -> None:
    for row in range(0, near.pairs.filled[0], WIDTH):
        (dx, dy), (cos, sin), (cos2, sin2) = pair_poses(near, row)
        inverse = 1.0 / (cos * cos + sin * sin)
        back = cos * inverse, -sin * inverse
        frame = turned(back, dx * GRID, dy * GRID) + turned(back, cos2, sin2)
        store4(polygons.frames, 4 * row, frame)
        store4(polygons.placing, 4 * row, (dx, dy, cos * (1 / GRID), sin * (1 / GRID)))


@jit
def frame_of(polygons: Polygons, pair: int) -> Frame:
    frames, at = polygons.frames, 4 * pair
    x, y = np.float64(frames[at]), np.float64(frames[at + 1])
    return x, y, np.float64(frames[at + 2]), np.float64(frames[at + 3])


@jit
def keep_as_old(polygons: Polygons) -> None:
    copy_links(polygons.contacts, polygons.old_contacts)
    for at in range(0, 4 * polygons.contacts.filled[0], WIDTH):
        store(polygons.old_spans, at, load(polygons.spans, at))
        store(polygons.old_sizes, at, load(polygons.sizes, at))


@jit
def add_overlaps(polygons: Polygons, near: Neighbours, pair: int, rows: tuple[int, int]) -> None:
    """Append the contacts that these `rows` of crossings bound, as yet without friction."""
    found, contacts, outlines = polygons.crossings, polygons.contacts, polygons.outlines
    i, j, first_contact = near.pairs.first[pair], near.pairs.second[pair], contacts.filled[0]
    half_width = min(outlines.slimness[i], outlines.slimness[j] * near.reach[j] / near.reach[i])
    drop_coincident(found, rows)
    for start in range(rows[0], rows[1]):
        if found.sense[start] > 0:
            region = trace(outlines, (i, j), frame_of(polygons, pair), found, rows, start)
            row = contacts.filled[0]
            if math.isnan(region.area):
                near.overflowed[0] = 1
            elif region.area >= LEAST_AREA and has_room(near, row, contacts.capacity):
                contacts.filled[0], polygons.pair[row] = row + 1, pair
                contacts.first[row], contacts.second[row] = i, j
                describe(polygons, row, region, half_width * GRID, row == first_contact)


@jit
def describe(polygons: Polygons, row: int, region: Region, half_width: float, counts: bool) -> None:
    spans, sizes, contacts, at = polygons.spans, polygons.sizes, polygons.contacts, 4 * row
    spans[at], spans[at + 1] = region.centroid
    spans[at + 2], spans[at + 3] = chord_x, chord_y = region.chord
    sizes[at], sizes[at + 1], sizes[at + 2] = region.area, half_width, 1.0 if counts else 0.0
    sizes[at + 3] = math.sqrt(chord_x * chord_x + chord_y * chord_y)
    contacts.memory[FRICTION * contacts.capacity + row] = 0.0
    contacts.memory[CHORD * contacts.capacity + row] = 0.0


@jit
def hand_down(polygons: Polygons, old_row: int, first_contact: int) -> None:
    """Give an old contact's friction to the new one of its pair that covers the most of it.

    Contacts that merge add their forces and their chords. If one splits, one part keeps its
    stretch and the other starts afresh. Neither adds to the energy in the springs.
    """
    contacts, old, spans = polygons.contacts, polygons.old_contacts, polygons.spans
    x, y = polygons.old_spans[4 * old_row], polygons.old_spans[4 * old_row + 1]
    heir, most = -1, 0.0
    for row in range(first_contact, contacts.filled[0]):
        apart = math.sqrt((spans[4 * row] - x) ** 2 + (spans[4 * row + 1] - y) ** 2)
        shared = (polygons.sizes[4 * row + 3] + polygons.old_sizes[4 * old_row + 3]) / 2 - apart
        if shared > most:
            heir, most = row, shared
    if heir >= 0:
        for k in (FRICTION, CHORD):
            contacts.memory[k * contacts.capacity + heir] += old.memory[k * old.capacity + old_row]
