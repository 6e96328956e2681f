"""Cases whose floes differ in shape: outlines dealt from a file, or a table's ellipses."""

from dataclasses import dataclass

import numpy as np

from mpisea.cases.random_numbers import OUTLINE, uniform
from mpisea.common.errors import InputError
from mpisea.floes.polygon import Polygon
from mpisea.floes.rules import Rule
from mpisea.floes.shapes import Ellipse, rings_needed, rule_of
from mpisea.floes.tracks import Floes, Pause

LEAST_RADIUS = 10
MOST_RADIUS = 1e6
"""The radii (m) that a floe may take from its outline: the range of `--radius`."""


@dataclass(frozen=True)
class Mix:
    outlines: list[Polygon]
    """Empty if the floes are ellipses."""
    reach: float
    """The greatest of the shapes', in radii."""
    node_factor: float

    def shapes(self, outline: np.ndarray, aspect_ratio: np.ndarray) -> np.ndarray:
        """Each floe's shape, from its outline's number or else its aspect ratio."""
        if self.outlines:
            return np.array(self.outlines)[outline.astype(int)]
        return np.array([Ellipse(ratio) for ratio in aspect_ratio.tolist()])

    def labels(self, shapes: np.ndarray) -> dict[str, np.ndarray]:
        """What the file says of each of these shapes."""
        numbers = {outline: number for number, outline in enumerate(self.outlines)}
        return {
            "aspect_ratio": np.array([shape.aspect_ratio for shape in shapes]),
            "outline": np.array([numbers.get(shape, -1) for shape in shapes]),
        }

    def rules(self, floes: Floes, detail: float, pause: Pause = lambda: None) -> list[Rule]:
        """Each floe's, with the rings that its own size needs. `detail` is the flow's (m)."""
        rules = []
        for shape, radius in zip(floes.shape, floes.radius.tolist(), strict=True):
            rings = rings_needed(radius * shape.reach / detail, self.node_factor)
            rules.append(rule_of(shape, rings))
            pause()
        return rules


def own_radii(outlines: list[Polygon]) -> np.ndarray:
    """The radii (m) of outlines that are to keep their sizes."""
    for outline in outlines:
        if not LEAST_RADIUS <= outline.radius <= MOST_RADIUS:
            raise InputError(
                f"An outline has a radius of {outline.radius:.3g} m. Give --outline-units, or "
                "scale the outlines with --radius or --size-ratio."
            )
    return np.array([outline.radius for outline in outlines])


def dealt(seed: int, count: int, numbers: np.ndarray, start: int = 0) -> np.ndarray:
    """For each floe's number, one of `count` outlines, dealt like cards from shuffled packs.

    From floe `start` on, every `count` floes in a row have each outline once.
    """
    pack, card = np.divmod(numbers - start, count)
    packs, which = np.unique(pack, return_inverse=True)
    cards = start + count * packs[:, None] + np.arange(count)
    shares = uniform(seed, cards.ravel(), OUTLINE).reshape(cards.shape)
    return np.argsort(shares, axis=1, kind="stable")[which, card]


def with_outlines(
    table: dict[str, np.ndarray], outlines: list[Polygon], keep_sizes: bool, seed: int
) -> dict[str, np.ndarray]:
    """A release table in which each placed floe has an outline, and maybe that one's radius."""
    empty = np.full_like(next(iter(table.values())), np.nan)
    outline = table.get("outline", empty)
    if "x" in table:
        drawn = dealt(seed, len(outlines), np.arange(outline.size))
        outline = np.where(np.isnan(outline), drawn, outline)
    radius = table.get("radius", empty).copy()
    unsized = np.isnan(radius) & np.isfinite(outline)
    if keep_sizes and unsized.any():
        radius[unsized] = own_radii(outlines)[outline[unsized].astype(int)]
    return table | {"outline": outline, "radius": radius}
