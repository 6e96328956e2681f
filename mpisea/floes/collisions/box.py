"""Tracks of colliding floes in a doubly periodic box.

Contacts take short leapfrog steps. The area integrals are done only once in a longer step,
and the short steps follow a law of the slip that is fitted to them: see `slip_law.py`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import BoxFailed, BoxFailure
from mpisea.floes.collisions.contact import Material, contact_frequency
from mpisea.floes.collisions.leapfrog import Box, Stepper, arrays_in, make_box
from mpisea.floes.collisions.overlaps.kinds import distinct_shapes, has_edges
from mpisea.floes.collisions.slip_law import renew
from mpisea.floes.drift import wind_drift
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.shapes import Ellipse, Shape
from mpisea.floes.tracks import (
    Checkpointing,
    Floes,
    Pause,
    Tracks,
    as_tracks,
    make_record,
    never_saved,
    observe_all,
    output_columns,
)
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import GriddedAir
from mpisea.flows.surroundings import STEADY_AIR
from mpisea.native.kernel import bound, call

LONGEST_DRAG_STEP = 3600.0
"""No drag step (s) is longer, however slow the flow."""
STEPS_PER_DETAIL = 5
"""The fewest drag steps in which a floe crosses the flow's detail. More buy accuracy with time."""
USUAL_SPEED = 0.3
"""Above this speed (m/s) a floe slips more, so the steps in a detail grow as the speed's root."""
LEAST_SPEED = 0.01
"""Floes are expected to move at least this fast (m/s), so that steps are finite in still water."""
STEPS_PER_SNAPSHOT = 8
"""The fewest drag steps between two snapshots of the current or the wind. With three, a tide spoilt
the spin of thin ice by 15 %."""
LEAST_SNAPSHOT_STEP = 45.0
"""Frequent snapshots make no drag step (s) shorter than this, which bounds their cost."""
LONGEST_WINDY_STEP = 600.0
"""The longest drag step (s) under a wind that varies, whose stress is not linear in time."""
FIRST_STEPS = np.array([1 / 32, 1 / 8, 1 / 2])
"""Further renewals, in drag steps from the release, while the wind's slip builds up from none."""
DRAG_TIMES_PER_STEP = 3.0
"""A short step may last so many of the drag's own times at the greatest slip. It is stable to 7."""
LEAST_SHORT_STEPS = 8
"""The fewest contact steps in one drag step."""
CONTACT_PHASE = 0.35
"""Radians of the stiffest expected contact's oscillation in one short step: 18 steps to a period.
An impact of discs then keeps its energy to about 0.3 % (docs/model.md)."""
UPDATES_PER_PAUSE = 5_000_000
"""Steps of single floes between two pauses."""
DISC = Ellipse()
FROZEN = np.zeros(1)
"""The snapshot times of a flow that does not change."""


def choose_steps(
    flow: Any,
    forcing: Forcing,
    material: Material,
    radius: float,
    thickness: float,
    shape: Shape = DISC,
    snapshot_times: np.ndarray = FROZEN,
    wind_varies: bool = False,
) -> tuple[float, float]:
    """The drag step and contact step (s) for a flow's scales and the least radius and thickness.

    `snapshot_times` are those (s) of the current and the wind. `wind_varies` if the wind varies.
    """
    drag_density = math.hypot(forcing.drag_cos, forcing.drag_sin)
    wind_stress = math.hypot(forcing.wind_x, forcing.wind_y)
    slip = math.sqrt(wind_stress / drag_density) if drag_density else 0
    speed = max(flow.top_speed + slip, LEAST_SPEED)
    # Under linear drag or none, the wind may carry the whole crowd faster than its floes meet.
    travel = max(speed, flow.top_speed + wind_drift(forcing, material.density * thickness))
    # How fast (1/s) the drag and the Coriolis force change a floe's velocity.
    rate = drag_density * (2 * speed * forcing.quadratic + forcing.linear_speed)
    rate = rate / (material.density * thickness) + abs(forcing.coriolis)
    # A large floe feels the current's mean, which changes only over its own size.
    detail = math.hypot(flow.detail, radius / 2)
    steps_per_detail = STEPS_PER_DETAIL * math.sqrt(max(flow.top_speed / USUAL_SPEED, 1))
    longest = LONGEST_WINDY_STEP if wind_varies else LONGEST_DRAG_STEP
    if snapshot_times.size > 1:
        interval = float(np.median(np.diff(snapshot_times)))
        longest = min(longest, max(interval / STEPS_PER_SNAPSHOT, LEAST_SNAPSHOT_STEP))
    drag_step = 1 / max(1 / longest, steps_per_detail * travel / detail)
    # Two floes meet head-on at twice the speed of one.
    frequency = contact_frequency(material, radius, 2 * speed, shape)
    fastest = max(
        LEAST_SHORT_STEPS / drag_step, rate / DRAG_TIMES_PER_STEP, frequency / CONTACT_PHASE
    )
    return drag_step, 1 / fastest


def steps_for(
    flow: Flow, model: Model, floes: Floes, material: Material, factor: float = 1.0
) -> np.ndarray:
    """The drag step and contact step (s) that suit all the floes, in the strongest wind."""
    forcing = model.forcing
    wind_varies = isinstance(model.air, GriddedAir)
    if wind_varies:
        forcing = forcing._replace(wind_x=model.air.top_stress())
    shapes, which = distinct_shapes(floes)
    least = np.full(len(shapes), np.inf)
    thinnest = floes.thickness.min()
    np.minimum.at(least, which, floes.radius)
    steps = [
        choose_steps(
            flow, forcing, material, radius, thinnest, shape, flow.snapshot_times, wind_varies
        )
        for radius, shape in zip(least, shapes, strict=True)
    ]
    contact_factor = factor
    if has_edges(shapes):
        # Polygons that are jammed edge to edge would be unstable at much longer contact steps.
        contact_factor = min(factor, 1.0)
    return np.min(steps, axis=0) * (factor, contact_factor)


def check_contacts(box: Box, time: float) -> None:
    """Give up a box whose contacts can no longer be trusted, at `time` (s)."""
    deepest = box.contacts.deepest
    most = box.geometry.most_penetration
    if deepest[0] > most:
        radii = " and ".join(f"{box.fleet.radius[int(floe)]:.0f}" for floe in deepest[1:])
        raise BoxFailed(
            BoxFailure.SANK,
            f"On day {time / DAY:.3g}, two floes of radius {radii} m sank into each other by over "
            f"{most:.0%} of a half-width, where the contact law fails. Raise "
            "--youngs-modulus, lower --step-factor, or blunt any thin spikes of the outlines.",
        )
    if box.near.overflowed[0]:
        raise BoxFailed(
            BoxFailure.CROWDED,
            f"On day {time / DAY:.3g}, more floes or edges lay close together than a box can "
            "follow. Simplify the outlines, or lower --concentration.",
        )


def collide(
    flow: Flow,
    model: Model,
    floes: Floes,
    size: tuple[float, float],
    material: Material,
    times: np.ndarray,
    step_factor: float,
    pause: Pause,
    saving: Checkpointing = never_saved,
) -> Tracks:
    """Tracks in a box of `size`, with each floe's `contacts` and the box's `touching_pairs`."""
    box = make_box(floes, size, material, model.rule.gyration)
    count = floes.x.size
    fleet = box.fleet
    clock = box.drag.clock
    stepper = Stepper(box)
    renew_drag = bound(renew, model._replace(air=STEADY_AIR), model.air, fleet, box.drag)
    drag_step, contact_step = steps_for(flow, model, floes, material, step_factor)
    record = make_record(fleet.size, times.size)
    touching = np.zeros((times.size, count), np.int32)
    first_steps = drag_step * FIRST_STEPS
    stops = np.union1d(flow.stops(times), first_steps[first_steps < times[1]])
    columns = output_columns(stops, times)
    # The number of the next stop, and the drag steps that have been taken toward it.
    progress = np.zeros(2, np.int64)

    def advance(start: float, stop: float, save_if_due: Callable[[], None]) -> None:
        """Take the drag steps that are left between two stops (s)."""
        drag_steps = math.ceil((stop - start) / drag_step)
        seconds = (stop - start) / drag_steps
        contact_steps = math.ceil(seconds / contact_step)
        steps_per_pause = max(1, UPDATES_PER_PAUSE // (fleet.size * contact_steps))
        if progress[1] == 0:
            clock[:] = start, 0.0, 0.0
            renew_drag()
        for done in range(progress[1] + 1, drag_steps + 1):
            stepper.run(seconds / contact_steps, contact_steps)
            clock[1] = done * seconds
            clock[2] = seconds
            check_contacts(box, start + done * seconds)
            renew_drag()
            if done % steps_per_pause == 0 or done == drag_steps:
                progress[1] = done
                save_if_due()
                pause()

    state = dict(arrays_in(box)) | dict(arrays_in(record, "record"))
    with saving(state | {"touching": touching, "progress": progress}) as save_if_due:
        for index in range(progress[0], stops.size):
            start = float(stops[index - 1]) if index else 0.0
            stop = float(stops[index])
            if stop > start:
                advance(start, stop, save_if_due)
            if columns[index] >= 0:
                call(observe_all, model, fleet, stop, record, columns[index])
                touching[columns[index]] = stepper.touching()
                check_contacts(box, stop)
            progress[:] = index + 1, 0
    pairs = np.broadcast_to(touching.sum(axis=1) // 2, touching.T.shape)
    return as_tracks(record, count) | {"contacts": touching.T, "touching_pairs": pairs}
