"""The sizes of a case's floes, and the periodic box that they collide in."""

import math
from dataclasses import dataclass, field

import numpy as np

from mpisea.common.errors import InputError
from mpisea.floes.collisions.neighbours import narrowest_box

MOST_CONCENTRATION = 0.8
"""Randomly placed discs jam a little above this."""
QUANTILES = 1000
"""So many radii stand for a power law when a box is sized."""
LEAST_BOX_FLOES = 20
"""The fewest floes that --box-floes may ask for."""
MOST_BOX_FLOES = 250_000
"""One rank holds a whole box, and so many floes take it about 1 GB."""
COUNTS_TRIED = 20
"""A box of outlines may hold this many floes more or fewer, to come nearer its concentration."""
NEAR_SHARE = 0.05
"""A concentration within this share of the one asked for needs no note, and keeps its label."""
FAR_SHARE = 0.25
"""A box that its largest floe has widened is refused if it falls short by more than this share."""


@dataclass(frozen=True)
class Sizes:
    """Radii (m): a power law whose range has `radius` at its geometric middle, or a table's."""

    radius: float
    spread: float
    """The largest radius over the smallest."""
    exponent: float
    """The number density goes as the radius to minus this power."""
    table: np.ndarray | None
    """One radius for each row; NaN stands for `radius`."""
    reach: float
    """No floe extends farther from its centroid than this many of the largest radius."""
    are_outlines: bool = False
    """Whether `table` has the radii of a mix's outlines, which its floes keep."""

    def listed(self) -> np.ndarray:
        """The radius of each of the table's rows."""
        assert self.table is not None
        return np.where(np.isnan(self.table), self.radius, self.table)

    def quantile(self, share: np.ndarray) -> np.ndarray:
        """The radii below which these shares of the floes lie."""
        if self.table is not None:
            return np.quantile(self.listed(), share, method="inverted_cdf")
        if self.spread == 1:
            return np.full(share.shape, self.radius)
        power = 1 - self.exponent
        if power:
            growth = (1 + share * (self.spread**power - 1)) ** (1 / power)
        else:
            growth = self.spread**share
        return growth * self.radius / math.sqrt(self.spread)

    def even(self, count: int) -> np.ndarray:
        """Evenly spaced quantiles, so that all boxes of a case hold the same floes."""
        return self.quantile(_even_shares(count))

    def even_rows(self, count: int) -> np.ndarray:
        """The table's rows that have those radii, each as often as the others, to within one."""
        order = np.argsort(self.listed(), kind="stable")
        return order[np.quantile(np.arange(order.size), _even_shares(count), method="inverted_cdf")]

    def area(self, count: int) -> float:
        """The area (m²) of a box's floes."""
        return float(math.pi * np.sum(self.even(count) ** 2))

    @property
    def smallest(self) -> float:
        return float(self.quantile(np.zeros(1))[0])

    @property
    def largest(self) -> float:
        return float(self.quantile(np.ones(1))[0])

    @property
    def farthest(self) -> float:
        """The most that a floe extends from its centroid (m)."""
        return self.largest * self.reach


def _even_shares(count: int) -> np.ndarray:
    return (np.arange(count) + 0.5) / count


@dataclass(frozen=True)
class BoxPlan:
    size: tuple[float, float]
    """Its width and height (m)."""
    floes: int
    concentration: float
    """The one reached, with a whole number of floes."""
    why_off: str = field(default="", compare=False)
    """Why that is not near the concentration asked for; empty if it is."""


def plan_boxes(
    concentrations: tuple[float, ...],
    sizes: Sizes,
    period: tuple[float, float],
    placed: np.ndarray | None,
    box_floes: int,
    box_periods: int | None,
) -> dict[float, BoxPlan]:
    """The box for each concentration above 0. The arguments are those of `plan_box`."""
    boxes = {
        c: plan_box(c, sizes, period, placed, box_floes, box_periods) for c in concentrations if c
    }
    if placed is not None and len(set(boxes.values())) < len(boxes):
        raise InputError(
            "The table's floes would fill the same box at two of these concentrations, which "
            "would be one run under two labels. Give one --concentration, or ones further apart."
        )
    return boxes


def plan_box(
    concentration: float,
    sizes: Sizes,
    period: tuple[float, float],
    placed: np.ndarray | None,
    box_floes: int,
    box_periods: int | None,
) -> BoxPlan:
    """A box of `box_periods` whole periods (m) a side, or else of about `box_floes` floes.

    `placed` holds a table's rows of x and y, which fill one box.
    """
    if concentration > MOST_CONCENTRATION:
        raise InputError(
            f"A concentration of {concentration:g} cannot be reached: randomly placed floes "
            f"jam just above {MOST_CONCENTRATION}. Lower --concentration."
        )
    if sizes.are_outlines:
        radius = sizes.listed()
    else:
        radius = sizes.even(QUANTILES if placed is None else placed.shape[1])
    per_period = concentration * period[0] * period[1] / (math.pi * np.mean(radius**2))
    # A floe must never be near two images of another.
    fewest = math.floor(narrowest_box(sizes.farthest) / min(period)) + 1
    wanted = box_floes if placed is None else placed.shape[1]
    best = max(1, round(math.sqrt(wanted / per_period)))
    periods = box_periods or max(fewest, best)
    if periods < fewest:
        raise InputError(f"The box is too narrow for these floes. Raise --box-periods to {fewest}.")
    if placed is not None and not box_periods:
        periods = max(periods, math.ceil(max(np.ptp(placed, axis=1) / period)))
    floes = wanted if placed is not None else round(per_period * periods**2)
    if not 1 <= floes <= MOST_BOX_FLOES:
        raise InputError(
            f"A box at concentration {concentration:g} would hold {floes:,} floes of radius "
            f"{sizes.radius:g} m; 1 to {MOST_BOX_FLOES:,} are possible. "
            "Change the radius or --box-periods."
        )
    size = periods * period[0], periods * period[1]
    area = size[0] * size[1]
    if sizes.are_outlines:
        # The area rises unevenly with the count, as the few largest outlines come and go.
        counts = range(max(1, floes - COUNTS_TRIED), floes + COUNTS_TRIED + 1)
        floes = min(counts, key=lambda count: abs(sizes.area(count) / area - concentration))
    reached = sizes.area(floes) / area
    if abs(reached / concentration - 1) <= NEAR_SHARE:
        return BoxPlan(size, floes, reached)
    if placed is None:
        why_off = f"a box holds a whole number of floes, and these {floes:,} come no nearer"
    elif box_periods:
        why_off = "the table's floes fill one box, whose size --box-periods sets"
    elif periods == best:
        why_off = "the table's floes fill one box, which is a whole number of periods wide"
    elif periods > fewest:
        why_off = "the table's floes fill one box, which must be as wide as they lie apart"
    else:
        why_off = (
            f"the table's largest floe, of radius {sizes.largest:g} m, needs a box of {fewest} "
            f"periods a side ({size[0] / 1e3:g} km), lest a floe touch two images of it"
        )
        if reached < (1 - FAR_SHARE) * concentration:
            raise InputError(
                f"A concentration of {concentration:g} cannot be reached: {why_off}. The floes "
                f"cover {reached:.3g} of that. Add floes, or give --concentration {reached:.3g}."
            )
    return BoxPlan(size, floes, reached, why_off)
