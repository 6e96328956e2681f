"""Which floes count."""

from typing import NamedTuple

import numpy as np

from mpisea.common.circuits import pivot
from mpisea.common.loops import LoopTest
from mpisea.common.quantities import (
    Rows,
    circuit_of,
    kept_with_rows,
    place_of,
    true_place_of,
    velocity_of,
)

SELECTIONS = {
    "all": "all floes",
    "confined": "floes that stayed in the eddy",
    "loop": "floes on closed loops",
    "trapped": "floes on closed loops round their own eddy",
}
NEED_AN_EDDY = ("confined", "trapped")


class Circle(NamedTuple):
    """An eddy's complex centre and its radius (m)."""

    centre: complex
    radius: float


def possible(has_eddy: bool) -> list[str]:
    return [name for name in SELECTIONS if has_eddy or name not in NEED_AN_EDDY]


@kept_with_rows
def on_loops(rows: Rows, test: LoopTest) -> np.ndarray:
    return test.passes(true_place_of(rows), rows.times)


def chosen(rows: Rows, selection: str, test: LoopTest, eddy: Circle | None) -> np.ndarray:
    """Whether a selection keeps each floe, of those released round `eddy`."""
    if selection == "all":
        return np.isfinite(rows["x"][:, 0])
    if selection == "confined":
        return rows["confined"] == 1
    loops = on_loops(rows, test)
    if selection == "loop":
        return loops
    assert eddy is not None
    return loops & (abs(pivot(place_of(rows), velocity_of(rows)) - eddy.centre) < eddy.radius)


def with_pairs(rows: Rows, floes: np.ndarray, pairs: tuple[float, ...] | None) -> np.ndarray:
    """The samples of `floes` at which the box's touching pairs are in a range, if one is given.

    They are on (floe, time), or else on (floe, 1).
    """
    if not pairs:
        return floes[:, None]
    (low, high), touching = pairs, rows["touching_pairs"]
    return floes[:, None] & (touching >= low) & (touching <= high)


def only(values: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """NaN but at `samples`. A value for a whole track needs all of them."""
    whole = samples if values.shape[1] > 1 else samples.all(axis=1, keepdims=True)
    return np.where(whole, values, np.nan)


def whole_loop_area(rows: Rows) -> np.ndarray:
    """Of each floe's loop (m²); NaN where it closes none. The largest gives R_traj."""
    found = circuit_of(rows)
    return np.where(found.loops >= 1, found.area, np.nan)
