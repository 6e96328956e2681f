"""The changes of results between versions, which keep a later one from finishing a file.

A resume also computes some stored rows again, which shows a change that touches most floes.
**A change of results that such a sample could miss needs a line in `CHANGES`**, and any change of
results raises `mpisea.__version__`.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from mpisea.cases.plan import Plan
from mpisea.cases.release import Release
from mpisea.floes.drift import longest_step
from mpisea.oceans.field import FieldSpec, PackedSpec


class Change(NamedTuple):
    version: str
    """The first version with the new results."""
    touches: Callable[[Plan], bool]
    """Whether the change alters a sweep's results."""
    what: str
    """The clause that tells the user."""


def _draws_more_than_radius(release: Release) -> bool:
    """Whether a release table without positions gives the floes anything but their radius."""
    return not release.listed and bool(release.table.keys() - {"radius"})


def _outgrows_first_snapshot(plan: Plan) -> bool:
    """Whether a later snapshot of the ocean is faster or finer than the first."""
    field = plan.ocean.source
    return isinstance(field, FieldSpec) and field.of_all != field.at_release


def _wind_shortens_steps(plan: Plan) -> bool:
    """Whether the wind could carry a floe over land in a step of 0.3.0's."""
    if plan.solver.tracer:
        return False
    speed = max(case.drift_speed(plan.ocean.top_wind) for case in plan.cases)
    return longest_step(plan.ocean.source, speed) < longest_step(plan.ocean.source, 0.0)


def has_moved_times(plan: Plan) -> bool:
    """Whether a snapshot of the ocean or the wind is not at its time stamp."""
    field = plan.ocean.source
    wind = plan.ocean.wind
    in_ocean = isinstance(field, FieldSpec) and field.has_moved_times
    return in_ocean or bool(wind and wind.has_moved_times)


CHANGES = [
    Change("0.2.0", lambda plan: plan.has_control, "free drift now starts all over the flow"),
    Change(
        "0.2.0",
        lambda plan: _draws_more_than_radius(plan.release),
        "the table's thickness and angle are now used",
    ),
    Change(
        "0.2.0",
        lambda plan: bool(plan.ocean.projection),
        "floes now follow the map's scale and their own latitude's f",
    ),
    Change(
        "0.3.0",
        lambda plan: "aspect_ratio" in plan.release.table,
        "the table's aspect_ratio is now used",
    ),
    Change("0.4.0", _outgrows_first_snapshot, "steps and nodes now suit every snapshot"),
    Change("0.4.0", _wind_shortens_steps, "steps now allow for the drift in so strong a wind"),
    Change(
        "0.4.0",
        lambda plan: any(case.box for case in plan.cases),
        "colliding floes now take other steps",
    ),
    Change(
        "0.4.0",
        lambda plan: isinstance(plan.ocean.source, PackedSpec),
        "a periodic field is now held on another grid",
    ),
    Change(
        "0.4.0",
        has_moved_times,
        "a mean now stands at the middle of its bounds, and a forecast when it is valid",
    ),
    Change(
        "0.4.0",
        lambda plan: plan.release.has_unusual_columns,
        "more of the table's headings and signs are now read",
    ),
    Change(
        "0.5.0",
        lambda plan: bool(plan.release.staggering),
        "the table's release_time is now used",
    ),
]


def version_numbers(version: str) -> list[int]:
    """A version's major, minor and patch numbers, by which versions are ordered."""
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def known_changes(version: str, plan: Plan) -> list[str]:
    """What has changed in this sweep's results since `version`."""
    return [
        change.what
        for change in CHANGES
        if version_numbers(version) < version_numbers(change.version) and change.touches(plan)
    ]
