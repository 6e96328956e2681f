"""Which samples count. A sweep that keeps only some tracks must settle this before it runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import fields_of, flag, option
from mpisea.common.options.values import Many, Number
from mpisea.common.statistics.loops import LoopTest

SELECTING = "Which floes and samples count"
LOOPS = "The test for closed loops"
SPIN_UP_DAYS = 5
"""Statistics skip this long by default, while the floes forget their release."""
SPIN_UP_PARTS = 6
"""A run that is no longer skips one part in this many, as 5 days are of the usual 30."""
TIME_TOLERANCE = 1e-3
"""A sample this much (s) before the end of the spin-up still counts, to allow for rounding."""


class Criteria(NamedTuple):
    """The settings that decide which samples count, beside the selection."""

    start: int
    """The first column of the tracks that counts."""
    test: LoopTest
    pairs: tuple[float, ...] | None
    """The least and the most touching pairs in a box at a sample that counts."""


def first_column(times: np.ndarray, skip_days: float | None, name: str) -> int:
    """Where statistics begin: after 5 days, or after a sixth of a run that is no longer."""
    days = times[-1] / DAY
    if skip_days is None:
        skip_days = SPIN_UP_DAYS if days > SPIN_UP_DAYS else days / SPIN_UP_PARTS
    if skip_days > days:
        raise InputError(f"{name} ends on day {days:g}. Lower --skip-days.")
    return int(np.searchsorted(times, skip_days * DAY - TIME_TOLERANCE))


def _loop_option(name: str, number: Number, meaning: str) -> Any:
    """Declare the option for one field of `LoopTest`, whose default the help gives."""
    return option(None, number, f"{meaning}; else {getattr(LoopTest, name):g}", section=LOOPS)


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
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
    min_curvature: float | None = _loop_option(
        "min_curvature", Number(0, 1), "of a loop, on average (1/m)"
    )
    min_arc_ratio: float | None = _loop_option(
        "min_arc_ratio", Number(0), "a loop's length over the gap between its ends"
    )
    min_days: float | None = _loop_option("min_days", Number(0), "a loop's duration")
    min_same_sign: float | None = _loop_option(
        "min_same_sign", Number(0, 1), "share of a loop's daily turns that go one way"
    )

    def sample_settings(self) -> dict[str, Any]:
        """The values of the `SampleOptions` that were given, by name."""
        found = {name: getattr(self, name) for name in fields_of(SampleOptions)}
        return {name: value for name, value in found.items() if value is not None}


def recorded_settings(config: Mapping[str, Any]) -> dict[str, Any]:
    """The `SampleOptions` that a sweep was given, from its file's `config`."""
    keys = {name: flag(name)[2:] for name in fields_of(SampleOptions)}
    return {name: config[key] for name, key in keys.items() if key in config}


def criteria(settings: Mapping[str, Any], times: np.ndarray, name: str) -> Criteria:
    """What `SampleOptions` mean for the sweep `name`, whose samples are at `times` (s)."""
    test = LoopTest(**{key: settings[key] for key in fields_of(LoopTest) if key in settings})
    pairs = tuple(settings["collisions"]) if "collisions" in settings else None
    return Criteria(first_column(times, settings.get("skip_days"), name), test, pairs)
