"""The options that the commands on a sweep file share."""

from dataclasses import dataclass
from typing import Any

from mpisea.common import values
from mpisea.common.options import REQUIRED, option
from mpisea.common.quantities import QUANTITIES
from mpisea.common.sample_options import SELECTING, SampleOptions
from mpisea.common.selections import SELECTIONS
from mpisea.common.text import as_key
from mpisea.common.values import Choice, Number
from postproc.labels import PARAMETERS, bandwidth_text

BANDWIDTH = Number(1e-5, 100)
BANDWIDTH_HELP = "the kernel's standard deviation, in the quantity's unit; else " + ", ".join(
    f"{bandwidth_text(name, quantity.bandwidth)} for {name}"
    for name, quantity in QUANTITIES.items()
)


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
class SelectionOptions(SampleOptions):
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
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep", section=SELECTING
    )
