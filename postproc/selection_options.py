"""The options that the commands on a sweep file share."""

from dataclasses import dataclass
from typing import Any

from mpisea.common import values
from mpisea.common.loops import LoopTest
from mpisea.common.options import REQUIRED, option
from mpisea.common.quantities import QUANTITIES
from mpisea.common.selections import SELECTIONS
from mpisea.common.text import as_key
from mpisea.common.values import Choice, Many, Number
from postproc.labels import PARAMETERS, bandwidth_text

BANDWIDTH = Number(1e-5, 100)
BANDWIDTH_HELP = "the kernel's standard deviation, in the quantity's unit; else " + ", ".join(
    f"{bandwidth_text(name, quantity.bandwidth)} for {name}"
    for name, quantity in QUANTITIES.items()
)
SELECTING, LOOPS = "Which floes and samples count", "The test for closed loops"


def conditions(given: Any) -> tuple[tuple[str, str], ...]:
    """Pairs of a parameter and its value, from words such as thickness=0.5 or from a dict."""
    if isinstance(given, dict):
        given = [f"{name}={value}" for name, value in given.items()]
    parts = [str(word).partition("=") for word in values.items(given)]
    pairs = tuple((as_key(name), value.strip()) for name, _, value in parts)
    if not all(name in PARAMETERS and value for name, value in pairs):
        raise ValueError(f"takes NAME=VALUE, with a name from {', '.join(PARAMETERS)}.")
    return pairs


@dataclass(frozen=True, kw_only=True)
class SelectionOptions:
    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    where: tuple[tuple[str, str], ...] = option(
        (), conditions, "keep only such cases, as in thickness=0.5", many=True
    )
    select: str | None = option(
        None,
        Choice(*SELECTIONS),
        f"{', '.join(SELECTIONS)}; else confined for free drift round an eddy, or all",
        section=SELECTING,
    )
    collisions: tuple[float, ...] | None = option(
        None,
        Many(Number(0), 2),
        "keep the samples whose box has from LOW to HIGH touching pairs",
        section=SELECTING,
    )
    skip_days: float | None = option(
        None,
        Number(0),
        "to drop at the start; else 5, or a sixth of a run of up to 5",
        section=SELECTING,
    )
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep", section=SELECTING
    )
    min_curvature: float = option(
        LoopTest.min_curvature, Number(0, 1), "of a loop, on average (1/m)", section=LOOPS
    )
    min_arc_ratio: float = option(
        LoopTest.min_arc_ratio,
        Number(0),
        "a loop's length over the gap between its ends",
        section=LOOPS,
    )
    min_days: float = option(LoopTest.min_days, Number(0), "a loop's duration", section=LOOPS)
    min_same_sign: float = option(
        LoopTest.min_same_sign,
        Number(0, 1),
        "share of a loop's daily turns that go one way",
        section=LOOPS,
    )

    @property
    def loop_test(self) -> LoopTest:
        return LoopTest(self.min_curvature, self.min_arc_ratio, self.min_days, self.min_same_sign)
