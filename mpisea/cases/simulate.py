"""Computes one unit of work: the rows of the sweep file for some floes of one case."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.hindcasts.staggering import Group
from mpisea.cases.jamming import check_packing
from mpisea.cases.plan import Plan
from mpisea.cases.solver import chosen, joined
from mpisea.common.errors import BoxFailed, BoxFailure, InputError, RunError
from mpisea.floes.tracks import Checkpointing, Floes, Pause, Tracks, never_saved
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import GriddedAir
from mpisea.readers.projection import projector


def _until_ended(values: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The `values` along tracks, with NaN from where each floe has ended, as its `x` has."""
    return np.where(np.isnan(x), x, values)


def _move(
    plan: Plan,
    flow: Flow,
    case: Case,
    numbers: np.ndarray,
    pause: Pause,
    saving: Checkpointing = never_saved,
) -> tuple[Floes, Tracks]:
    """The floes with these numbers, and their tracks, with any wind that varies along them."""
    floes = plan.release.floes(flow, case, numbers, pause)
    staggering = plan.release.staggering
    groups: Iterable[Group] = [Group(np.arange(numbers.size), flow, 0.0)]
    if staggering:
        groups = staggering.groups(flow, numbers, plan.times[-1])
    parts = []
    order = []
    for members, own_flow, start in groups:
        some = numbers[members]
        times = start + plan.times
        part = plan.solver.tracks(
            own_flow, case, chosen(floes, members), some, times, pause, saving
        )
        if staggering and "wind" in staggering.observed:
            wind = staggering.felt("wind", some, plan.times)
            part["wind_u"] = _until_ended(wind.real, part["x"])
            part["wind_v"] = _until_ended(wind.imag, part["x"])
        elif isinstance(flow.air, GriddedAir):
            wind = flow.air.at(part["x"], part["y"], times)
            part |= {"wind_u": wind.real, "wind_v": wind.imag}
        parts.append(part)
        order.append(members)
    return floes, joined(parts, order) if len(parts) > 1 else parts[0]


def simulate(
    plan: Plan,
    flow: Flow,
    index: int,
    first: int,
    count: int,
    pause: Pause,
    saving: Checkpointing = never_saved,
) -> dict[str, Any]:
    """Every variable of `count` floes of case `index`, from its floe `first` on.

    A single number stands for all the rows. With collisions, `first` begins a box.
    """
    case = plan.cases[index]
    box = plan.cases[index].box
    numbers = np.arange(first, first + (box.floes if box else count))
    floes, tracks = _move(plan, flow, case, numbers, pause, saving)
    rows: dict[str, Any] = {name: values[:count] for name, values in tracks.items()}
    x = rows["x"]
    y = rows["y"]
    radius = floes.radius[:count]
    samples = np.isfinite(x).sum(axis=1)
    ended = samples < plan.times.size
    if ended.any() and not plan.ocean.has_edges:
        message = f"A floe of case {index} blew up. Lower --step-factor, or check the constants."
        raise BoxFailed(BoxFailure.BLEW_UP, message) if box else RunError(message)
    if plan.ocean.projection:
        lon, lat = projector(plan.ocean.projection)(x, y, inverse=True)
        rows |= {"longitude": _until_ended(lon, x), "latitude": _until_ended(lat, x)}
    if plan.release.staggering:
        rows["release_time"] = plan.release.staggering.release_time[numbers]
    return (
        {"contacts": 0, "touching_pairs": 0}
        | case.labels()
        | (case.mix.labels(floes.shape[:count]) if case.mix else {})
        | rows
        | {
            "case": index,
            "trajectory_id": index * plan.kept + numbers[:count],
            "realization": numbers[:count],
            "radius": radius,
            "size_ratio": case.size_ratio * (radius / case.radius),
            "thickness": floes.thickness[:count],
            "samples": samples,
            "ended": ended,
            "confined": case.eddy.contains(x, y).all(axis=1) if case.eddy else False,
            "box": first // box.floes if box else -1,
            "box_width": box.size[0] if box else math.nan,
            "box_height": box.size[1] if box else math.nan,
            "concentration_reached": box.concentration if box else 0.0,
        }
    )


def _kind_of(case: Case) -> tuple[bool, ...]:
    """What decides which kernels a case needs."""
    return bool(case.mix), bool(case.box), bool(case.box) and case.has_only_discs


def rehearse(plan: Plan, flow: Flow, pause: Pause = lambda: None) -> None:
    """Take one short step of each kind of case, which compiles every kernel that is needed.

    Shapes that jam are refused here too, as there is no file yet.
    """
    check_packing(plan.release, flow, plan.cases, pause)
    # The bins of a colliding case's counts come from floes in free drift.
    kinds = {_kind_of(case): case for case in plan.cases}
    for case in [*kinds.values()] if plan.is_counted else ():
        pilot = dataclasses.replace(case, box=None)
        kinds.setdefault(_kind_of(pilot), pilot)
    brief = dataclasses.replace(plan, times=np.array([0.0, 1.0]))
    for case in kinds.values():
        try:
            _move(brief, flow, case, np.arange(min(2, plan.realizations)), lambda: None)
        except BoxFailed as error:
            raise InputError(str(error)) from None
