"""The options that the commands on a sweep file share."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import option
from mpisea.common.options.sample_options import SELECTING, SampleOptions
from mpisea.common.options.values import Choice, Number
from mpisea.common.statistics.bandwidth import AUTO
from mpisea.common.statistics.quantities import QUANTITIES
from mpisea.common.statistics.selections import SELECTIONS
from mpisea.common.text import as_key
from mpisea.common.threads import THREADS_HELP, thread_count
from postproc.labels import bandwidth_text

BANDWIDTH_HELP = (
    f"the kernel's standard deviation, in the quantity's unit, or {AUTO} to choose one for all "
    "the cases; else "
) + ", ".join(
    f"{bandwidth_text(about, about.bandwidth) if about.bandwidth else AUTO} for {name}"
    for name, about in QUANTITIES.items()
)


def bandwidth_or_auto(given: Any) -> float | str:
    """Convert a value of --bandwidth."""
    if str(given).strip().lower() == AUTO:
        return AUTO
    try:
        # A user's own quantity may be of any size, such as a vorticity of 1e-6.
        return Number(1e-30, 1e30)(given)
    except ValueError as error:
        raise ValueError(f"{error} It may also be {AUTO}.") from None


def by_quantity(bandwidth: Any, quantities: Sequence[str]) -> dict[str, float | str | None]:
    """The bandwidth of each quantity, from none, one for all, or one for each."""
    given = values.items(bandwidth)
    if len(given) == 1:
        return dict.fromkeys(quantities, given[0])
    if len(given) != len(quantities):
        raise InputError(
            f"--bandwidth has {len(given)} values. Give one, or one for each of "
            f"{', '.join(quantities)}."
        )
    return dict(zip(quantities, given, strict=True))


def sweeps(given: Any) -> tuple[str, ...]:
    """The paths of one or more sweep files."""
    if hasattr(given, "dims"):
        raise ValueError(f"takes the paths of sweep files, not a {type(given).__name__}.")
    if not (paths := values.paths(given)):
        raise ValueError("takes at least one sweep file.")
    return paths


def parameter_name(given: Any) -> str:
    """Convert a parameter's name. It can be checked only once the files are open, since any setting
    in which they differ is a parameter."""
    return as_key(values.text(given))


def conditions(given: Any) -> tuple[tuple[str, str], ...]:
    """Pairs of a parameter and its value, from words such as thickness=0.5 or from a dict."""
    if isinstance(given, dict):
        given = [f"{name}={value}" for name, value in given.items()]
    parts = [str(word).partition("=") for word in values.items(given)]
    pairs = tuple((as_key(name), value.strip()) for name, _, value in parts)
    if not all(name and value for name, value in pairs):
        raise ValueError("takes NAME=VALUE, such as thickness=0.5.")
    return pairs


@dataclass(frozen=True, kw_only=True)
class SelectionOptions(SampleOptions):
    """Which cases, floes and samples to take. Each command adds its own `file`."""

    where: tuple[tuple[str, str], ...] = option(
        (), conditions, "keep only such cases, as in thickness=0.5", many=True
    )
    select: str | None = option(
        None,
        Choice(*SELECTIONS),
        f"{', '.join(SELECTIONS)}; else confined for free drift round an eddy, inside for a "
        "field's eddy with collisions, or all",
        section=SELECTING,
    )
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep", section=SELECTING
    )


@dataclass(frozen=True, kw_only=True)
class StatisticsOptions(SelectionOptions):
    """The options of the commands that go through all the chosen cases."""

    threads: int = option(1, thread_count, f"cases to analyse at once: {THREADS_HELP}")
