"""A rough model of a floe's cost, to order the work and for `--dry-run`.

The constants are fitted to `python -m benchmarks out estimates`, on one core of a Zen 3 CPU.
"""

import math
from typing import NamedTuple

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.solver import MIXED_AT_ONCE, Solver
from mpisea.common.constants import FLOES_PER_POINT_SET
from mpisea.floes.collisions.box import choose_steps
from mpisea.floes.disc_rule import disc_nodes
from mpisea.floes.drift import longest_step
from mpisea.floes.polygon import Polygon, polygon_nodes

SECONDS_PER_NODE_STEP = (1.2e-8, 1.7e-8, 4e-8)
"""The cost of one step at one node: on an analytic flow, a frozen field and a moving one."""
SECONDS_PER_CONTACT_STEP = (2.7e-8, 5e-8, 1.5e-7)
"""The cost of one contact step of a disc, of an ellipse and of an outline."""
STEPS_PER_RENEWAL = 0.5
"""A renewal of the drag in a box costs as much as so many steps of free drift."""
SECONDS_PER_SAMPLE = 1.5e-7
USUAL_STEP = 21600.0
"""The step (s) of a drifting floe in a slow current."""
STEPS_PER_DETAIL = 0.5
"""The further steps that it takes while it crosses the flow's detail."""
STEPS_PER_WIND = 3
"""The steps that a drifting floe takes from one snapshot of a wind to the next."""
BYTES_PER_NODE = 60
"""The memory for a node of a mix's rules, with the rim's points and the copies made on the way."""
BYTES_PER_CORNER = 600
"""The memory for a corner of a colliding outline, in the lists of edges near each other."""


def _node_count(case: Case, solver: Solver) -> int:
    """About how many points the area of the case's largest floe has."""
    if solver.tracer or solver.random_points:
        return solver.random_points or 1
    return polygon_nodes(case.rings) if case.has_polygons else len(disc_nodes(case.rings)[0])


def rule_bytes(case: Case, solver: Solver) -> int:
    """The memory that the floes of a mix need at once, for their own quadrature rules."""
    if not case.mix:
        return 0
    drifting = FLOES_PER_POINT_SET if solver.random_points else MIXED_AT_ONCE
    return BYTES_PER_NODE * _node_count(case, solver) * (case.box.floes if case.box else drifting)


def shape_bytes(case: Case, solver: Solver) -> float:
    """The memory that a case needs beyond what discs would."""
    shapes = case.mix.outlines if case.mix else [case.shape]
    corners = [len(shape.corners) for shape in shapes if isinstance(shape, Polygon)]
    in_box = case.box.floes * sum(corners) / len(corners) if case.box and corners else 0
    return rule_bytes(case, solver) + BYTES_PER_CORNER * in_box


class Scales(NamedTuple):
    """What the choice of steps needs to know of a `Flow`, before there is one."""

    top_speed: float
    detail: float
    cell: float
    longest_step: float


def _stop_count(ocean: Ocean, times: np.ndarray) -> float:
    """About how many steps the samples, the snapshots and the wind force on one track."""
    counts = [times.size]
    for name, spec in ocean.series().items():
        snapshots = spec.times.size * min(1, times[-1] / spec.times[-1])
        counts.append(snapshots * (STEPS_PER_WIND if name == "wind" else 1))
    for along in ocean.observed.values():
        counts.append(STEPS_PER_WIND * times[-1] / np.median(along.steps()))
    return max(counts)


def seconds_per_floe(case: Case, solver: Solver, ocean: Ocean, times: np.ndarray) -> float:
    source = ocean.source
    duration = times[-1]
    flow = Scales(ocean.top_speed, source.detail, source.cell, source.longest_step)
    nodes = _node_count(case, solver)
    step = SECONDS_PER_NODE_STEP[min(ocean.snapshots, 2)] * nodes
    stops = _stop_count(ocean, times)
    if case.box:
        smallest = case.sizes.smallest
        shape = case.shape
        if case.mix and case.mix.outlines:
            # The smallest floes set the step.
            shape = min(case.mix.outlines, key=lambda outline: outline.radius)
        material = case.physics.material()
        forcing = case.strongest_forcing(ocean.top_wind)
        moments = ocean.snapshot_times
        long, short = choose_steps(
            flow, forcing, material, smallest, case.thinnest, shape, moments, bool(ocean.wind)
        )
        of_disc, of_ellipse, of_outline = SECONDS_PER_CONTACT_STEP
        contact = of_disc if case.has_only_discs else of_ellipse
        if case.has_polygons:
            contact = of_outline
        work = duration * (STEPS_PER_RENEWAL * step / long + contact / short)
    else:
        drift_speed = 0.0 if solver.tracer else case.drift_speed(ocean.top_wind)
        speed = flow.top_speed + drift_speed
        crossings = duration * speed / math.hypot(flow.detail, case.radius / 2)
        usual_step = min(USUAL_STEP, longest_step(flow, drift_speed))
        work = step * (max(stops, duration / usual_step) + STEPS_PER_DETAIL * crossings)
    return float(work / solver.step_factor + SECONDS_PER_SAMPLE * times.size)
