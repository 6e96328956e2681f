"""Decides whether this version may finish a file that an earlier one began.

It may if it gives the same rows. Some stored rows are computed again, which shows a change that
touches most floes. **A change of results that such a sample could miss needs a line in `CHANGES`**,
and any change of results raises `mpisea.__version__`.
"""

import dataclasses
import re
from collections.abc import Callable
from typing import NamedTuple

import h5py
import numpy as np

from mpisea.cases.plan import Plan
from mpisea.cases.release import Release
from mpisea.cases.simulate import simulate
from mpisea.floes.drift import longest_step
from mpisea.floes.tracks import Pause
from mpisea.flows.flow import Flow
from mpisea.oceans.field import FieldSpec, PackedSpec
from mpisea.storage.header import map_variables

CASES_CHECKED = 6
"""At most this many drifting cases are sampled, and as many colliding ones."""
FLOES_CHECKED = 16
BOX_SAMPLES_CHECKED = 3
"""A box may take hours, so only its start is computed again."""


class Change(NamedTuple):
    version: str
    """The first with the new results."""
    touches: Callable[[Plan], bool]
    what: str


def draws_more_than_radius(release: Release) -> bool:
    return not release.listed and bool(release.table.keys() - {"radius"})


def outgrows_first_snapshot(plan: Plan) -> bool:
    """Whether a later snapshot of the ocean is faster or finer than the first."""
    field = plan.ocean.source
    return isinstance(field, FieldSpec) and field.of_all != field.at_release


def wind_shortens_steps(plan: Plan) -> bool:
    """Whether the wind could carry a floe over land in a step of 0.3.0's."""
    flow, top_wind = plan.ocean.source, plan.ocean.top_wind
    speed = 0.0 if plan.solver.tracer else max(case.drift_speed(top_wind) for case in plan.cases)
    return longest_step(flow, speed) < longest_step(flow, 0.0)


def has_moved_times(plan: Plan) -> bool:
    """Whether a snapshot of the ocean or the wind is not at its time stamp."""
    field, wind = plan.ocean.source, plan.ocean.wind
    in_ocean = isinstance(field, FieldSpec) and field.has_moved_times
    return in_ocean or bool(wind and wind.has_moved_times)


def has_unusual_release(plan: Plan) -> bool:
    """Whether the release table is read by a heading or a sign that 0.3.0 passed over."""
    if not plan.release.table:
        return False
    from mpisea.cases.release_table import INTERPRETED

    return any(note.startswith(INTERPRETED) for note in plan.notes)


CHANGES = [
    Change("0.2.0", lambda plan: plan.has_control, "free drift now starts all over the flow"),
    Change(
        "0.2.0",
        lambda plan: draws_more_than_radius(plan.release),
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
    Change("0.4.0", outgrows_first_snapshot, "steps and nodes now suit every snapshot"),
    Change("0.4.0", wind_shortens_steps, "steps now allow for the drift in so strong a wind"),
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
    Change("0.4.0", has_unusual_release, "more of the table's headings and signs are now read"),
    Change(
        "0.5.0",
        lambda plan: bool(plan.release.staggering),
        "the table's release_time is now used",
    ),
]


def version_numbers(version: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", version)[:3]]


def known_changes(version: str, plan: Plan) -> list[str]:
    """What has changed in this sweep's results since `version`."""
    return [
        change.what
        for change in CHANGES
        if version_numbers(version) < version_numbers(change.version) and change.touches(plan)
    ]


def same(stored: np.ndarray, fresh: np.ndarray) -> bool:
    fresh = np.broadcast_to(fresh, stored.shape).astype(stored.dtype)
    return np.array_equal(stored, fresh, equal_nan=True)


def sampled_changes(file: h5py.File, plan: Plan, flow: Flow, pause: Pause) -> list[str]:
    """The first difference between a file of the plan's shape and a sample computed now."""
    picture = map_variables(plan.ocean, flow)
    if not all(same(file[name][...], fixed.values) for name, fixed in picture.items()):
        return ["its ocean comes out differently"]
    for colliding in (False, True):
        begun = [
            index
            for index, case in enumerate(plan.cases)
            if bool(case.box) == colliding
            and first_done(file, plan.realizations, index) is not None
        ]
        for k in np.linspace(0, len(begun) - 1, min(len(begun), CASES_CHECKED)).astype(int):
            if name := changed_variable(file, plan, flow, begun[k], pause):
                return [f"'{name}' of case {begun[k]} comes out differently"]
    return []


def first_done(file: h5py.File, realizations: int, index: int) -> int | None:
    """The number of the first floe of a case that is done, if there is one."""
    done = file["done"][index * realizations : (index + 1) * realizations]
    return int(done.argmax()) if done.any() else None


def changed_variable(file: h5py.File, plan: Plan, flow: Flow, index: int, pause: Pause) -> str:
    """A variable in which the first finished floes of a case differ from today's, or nothing."""
    first, most = first_done(file, plan.realizations, index) or 0, FLOES_CHECKED
    if box := plan.cases[index].box:
        first, most = first - first % box.floes, box.floes
        plan = dataclasses.replace(plan, times=plan.times[:BOX_SAMPLES_CHECKED])
    count, start = min(most, plan.realizations - first), index * plan.realizations + first
    rows = slice(start, start + count)
    done = file["done"][rows] == 1
    for name, fresh in simulate(plan, flow, index, first, count, pause).items():
        if name not in file or (box and name in ("samples", "confined")):
            continue
        stored = file[name][rows] if file[name].ndim == 1 else file[name][rows, : plan.times.size]
        if not same(stored[done], np.broadcast_to(fresh, stored.shape)[done]):
            return name
    return ""
