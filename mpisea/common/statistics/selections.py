"""Which floes and samples count."""

from typing import NamedTuple

import numpy as np

from mpisea.common.options.sample_options import Criteria
from mpisea.common.statistics.circuits import pivot
from mpisea.common.statistics.interior import Interior
from mpisea.common.statistics.loops import LoopTest
from mpisea.common.statistics.quantities import (
    Rows,
    Subset,
    cached_on_rows,
    circuit_of,
    place_of,
    true_place_of,
    velocity_of,
)

SELECTIONS = {
    "all": "all floes",
    "confined": "floes that stayed in the eddy",
    "loop": "floes on closed loops",
    "trapped": "floes on closed loops round their own eddy",
    "inside": "floes while inside the eddy",
}
NEED_AN_EDDY = ("confined", "trapped")
"""The selections that only a case with an eddy of its own can make."""


class Circle(NamedTuple):
    """An eddy's complex centre and its radius (m)."""

    centre: complex
    radius: float


class Target(NamedTuple):
    """The eddies that the selections of one case refer to."""

    circle: Circle | None
    """The eddy that its floes were released round, if any."""
    interior: Interior
    """The water within that eddy, or else within all the flow's eddies."""


def possible(has_eddy: bool, knows_eddies: bool) -> list[str]:
    """A sweep's selections, by whether its cases have an eddy, and whether its flow has any."""
    names = list(SELECTIONS)
    if not has_eddy:
        names = [name for name in names if name not in NEED_AN_EDDY]
    if not knows_eddies:
        names.remove("inside")
    return names


@cached_on_rows
def _on_loops(rows: Rows, test: LoopTest) -> np.ndarray:
    return test.passes(true_place_of(rows), rows.times)


@cached_on_rows
def inside(rows: Rows, interior: Interior) -> np.ndarray:
    return interior.contains(rows["x"], rows["y"])


def _ever_inside(rows: Rows, interior: Interior) -> np.ndarray:
    """Whether each floe is ever inside. Most that are begin there, so that is tried first."""
    x, y = rows["x"], rows["y"]
    found = interior.contains(x[:, 0], y[:, 0])
    found[~found] = interior.contains(x[~found], y[~found]).any(axis=1)
    return found


@cached_on_rows
def _pivot_of(rows: Rows) -> np.ndarray:
    return pivot(place_of(rows), velocity_of(rows))


def chosen(rows: Rows, selection: str, test: LoopTest, target: Target) -> np.ndarray:
    """Whether a selection keeps each floe, or for `inside` any sample of it."""
    if selection == "all":
        return np.isfinite(rows["x"][:, 0])
    if selection == "confined":
        return rows["confined"] == 1
    if selection == "inside":
        return _ever_inside(rows, target.interior)
    loops = _on_loops(rows, test)
    if selection == "loop":
        return loops
    assert target.circle is not None
    return loops & (abs(_pivot_of(rows) - target.circle.centre) < target.circle.radius)


def samples(rows: Rows, selection: str, criteria: Criteria, target: Target) -> np.ndarray:
    """Which samples count: on (floe, time), or on (floe, 1) where whole tracks do."""
    if selection == "inside":
        counted = inside(rows, target.interior)
    else:
        counted = chosen(rows, selection, criteria.test, target)[:, None]
    if not criteria.pairs:
        return counted
    low, high = criteria.pairs
    return counted & (rows["touching_pairs"] >= low) & (rows["touching_pairs"] <= high)


def only(values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """The values at `samples`, and NaN elsewhere. A value for a whole track needs all of them."""
    whole = samples if values.shape[1] > 1 else samples.all(axis=1, keepdims=True)
    return np.where(whole, values, np.nan)


def whole_loop_area(rows: Rows) -> np.ndarray:
    """The area of each floe's loop (m²); NaN where it closes none. The largest gives R_traj."""
    found = circuit_of(rows)
    return np.where(found.loops >= 1, found.area, np.nan)


def largest_loop_area(rows: Rows, floes: np.ndarray, so_far: float) -> float:
    """The largest `whole_loop_area` of some floes, or `so_far` if that is larger (m²)."""
    place = true_place_of(rows)
    width = np.fmax.reduce(place.real, axis=1) - np.fmin.reduce(place.real, axis=1)
    height = np.fmax.reduce(place.imag, axis=1) - np.fmin.reduce(place.imag, axis=1)
    # A loop fits in the rectangle round its track, which spares most tracks their circuit.
    candidates = floes & ~(width * height <= so_far)
    if not candidates.any():
        return so_far
    return float(np.fmax.reduce(whole_loop_area(Subset(rows, candidates)), initial=so_far))
