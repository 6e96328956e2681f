"""Quadrature rules as kernels read them: one for all floes, or one for each floe.

Both kinds answer the same questions about the batch that begins at floe `first`. A number in
an answer is a scalar if the floes share it, and lanes if they do not.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mpisea.flows.flow import padded
from mpisea.native.lanes import WIDTH, Flat, jit_method, load


@jit_method
def node_counts(rule: Any, first: int) -> tuple[int, int]:
    """The numbers of nodes in the area and on the rim."""
    return rule.node_counts(first)


@jit_method
def area_row(rule: Any, first: int, node: int) -> Any:
    """A node's x and y in radii from the centroid, and its share of the area."""
    return rule.area_row(first, node)


@jit_method
def rim_row(rule: Any, first: int, node: int) -> Any:
    """A point's x and y, and the two components of its piece of the rim over the area."""
    return rule.rim_row(first, node)


@jit_method
def gyration_of(rule: Any, first: int) -> Any:
    """⟨|r|²⟩ over R²: the moment of inertia over M R²."""
    return rule.gyration_of(first)


class Rule(NamedTuple):
    """One shape's nodes about its centroid, in single precision."""

    nodes: Flat
    """Rows of x, y and weight. The weights sum to 1."""
    node_count: int
    rim: Flat
    """Rows of x, y and the line element's two components over the area, counter-clockwise."""
    rim_count: int
    gyration: float
    """⟨|r|²⟩: the moment of inertia over M R²."""
    turning: float
    """1 if the nodes turn with the floe; 0 for a disc, where they need not."""

    def node_counts(self, first: int) -> tuple[int, int]:
        return self.node_count, self.rim_count

    def area_row(self, first: int, node: int) -> Any:
        return self.nodes[3 * node], self.nodes[3 * node + 1], self.nodes[3 * node + 2]

    def rim_row(self, first: int, node: int) -> Any:
        rim = self.rim
        row = 4 * node
        return rim[row], rim[row + 1], rim[row + 2], rim[row + 3]

    def gyration_of(self, first: int) -> Any:
        return self.gyration


class MixedRule(NamedTuple):
    """A rule for each floe, on (row, column, lane). All of them turn with their floes."""

    nodes: Flat
    node_starts: Flat
    """For each batch, its first row in `nodes`; then the number of rows."""
    rim: Flat
    rim_starts: Flat
    gyration: Flat
    turning: float = 1.0

    def node_counts(self, first: int) -> tuple[int, int]:
        batch = first // WIDTH
        nodes = self.node_starts
        rim = self.rim_starts
        return nodes[batch + 1] - nodes[batch], rim[batch + 1] - rim[batch]

    def area_row(self, first: int, node: int) -> Any:
        nodes = self.nodes
        at = 3 * WIDTH * (self.node_starts[first // WIDTH] + node)
        return load(nodes, at), load(nodes, at + WIDTH), load(nodes, at + 2 * WIDTH)

    def rim_row(self, first: int, node: int) -> Any:
        rim = self.rim
        at = 4 * WIDTH * (self.rim_starts[first // WIDTH] + node)
        x, y = load(rim, at), load(rim, at + WIDTH)
        return x, y, load(rim, at + 2 * WIDTH), load(rim, at + 3 * WIDTH)

    def gyration_of(self, first: int) -> Any:
        return load(self.gyration, first)


def mixed_rule(rules: Sequence[Rule]) -> MixedRule:
    """Join one rule for each floe. A batch costs as much as its floe with the most nodes."""
    batches = padded(np.arange(len(rules)), int).reshape(-1, WIDTH)
    nodes = []
    rims = []
    for batch in batches:
        nodes.append(_side_by_side([rules[k].nodes for k in batch]))
        rims.append(_side_by_side([rules[k].rim for k in batch]))
    gyration = padded(np.array([rule.gyration for rule in rules]), np.float32)
    return MixedRule(*_joined(nodes), *_joined(rims), gyration)


def _side_by_side(tables: list[np.ndarray]) -> np.ndarray:
    """A batch's tables on (row, column, lane).

    A short table repeats its last place with no weight. That adds an exact zero to each sum, and
    meets no land that the floe does not, so a floe's result does not depend on its batch.
    """
    block = np.zeros((max(map(len, tables)), tables[0].shape[1], WIDTH), np.float32)
    for lane, table in enumerate(tables):
        block[: len(table), :, lane] = table
        block[len(table) :, :2, lane] = table[-1, :2]
    return block


def _joined(blocks: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The blocks in one array, and where each begins."""
    return np.concatenate(blocks), np.cumsum([0, *map(len, blocks)])
