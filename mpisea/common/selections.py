"""Which floes count."""

from typing import NamedTuple

import numpy as np

from mpisea.common.circuits import pivot
from mpisea.common.loops import LoopTest
from mpisea.common.quantities import Rows, place_of, true_place_of, velocity_of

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


def chosen(rows: Rows, selection: str, test: LoopTest, eddy: Circle | None) -> np.ndarray:
    """Whether a selection keeps each floe, of those released round `eddy`."""
    if selection == "all":
        return np.isfinite(rows["x"][:, 0])
    if selection == "confined":
        return rows["confined"] == 1
    loops = test.passes(true_place_of(rows), rows.times)
    if selection == "loop":
        return loops
    assert eddy is not None
    return loops & (abs(pivot(place_of(rows), velocity_of(rows)) - eddy.centre) < eddy.radius)
