"""Computes one unit of work: the rows of the sweep file for some floes of one case."""

import functools
import math
from typing import Any

import numpy as np

from mpisea.cases.options import Options
from mpisea.cases.plan import Case, Plan
from mpisea.cases.release import point_shares, release
from mpisea.common.errors import RunError
from mpisea.floes.box import collide
from mpisea.floes.contact import Material
from mpisea.floes.drift import drift
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.passive import passive_tracks
from mpisea.floes.random_points import with_random_points
from mpisea.floes.shapes import rule_of
from mpisea.floes.tracks import Floes, Pause, Tracks, as_tracks, make_fleet
from mpisea.flows.flow import Flow
from mpisea.readers.projection import projector

TOLERANCE = 0.5
"""The estimated error of one step (m), of the embedded third-order method."""
POINT_GROUP = 16
"""With --random-points, this many consecutive drifting floes share one set of points."""


def forcing_of(plan: Plan, case: Case) -> Forcing:
    options, f = plan.options, float(plan.ocean.coriolis)
    turn = math.radians(options.turning_angle) * (-1 if f < 0 else 1)
    grip, quadratic = options.ocean_density * options.ocean_drag, options.drag == "quadratic"
    stress = options.air_density * options.air_drag * case.wind_speed**2
    direction = math.radians(options.wind_direction)
    return Forcing(
        f,
        grip * math.cos(turn),
        grip * math.sin(turn),
        float(quadratic),
        0.0 if quadratic else options.linear_drag_speed,
        stress * math.cos(direction),
        stress * math.sin(direction),
    )


def material_of(options: Options) -> Material:
    shear_ratio = 1 / (2 * (1 + options.poisson_ratio))
    return Material(options.ice_density, options.youngs_modulus, shear_ratio, options.friction)


def tracks_of(
    plan: Plan, flow: Flow, case: Case, floes: Floes, group: int, times: np.ndarray, pause: Pause
) -> Tracks:
    options = plan.options
    if options.tracer:
        return passive_tracks(flow, floes, times, options.step_factor, pause)
    rule = rule_of(case.shape, case.rings)
    if options.random_points:
        draw = functools.partial(point_shares, options.seed, group)
        rule = with_random_points(rule, case.shape, options.random_points, draw)
    model = Model(flow.sampler, rule, forcing_of(plan, case))
    if case.box:
        material = material_of(options)
        return collide(
            flow, model, floes, case.box.size, material, times, options.step_factor, pause
        )
    fleet, tolerance = make_fleet(floes, options.ice_density), TOLERANCE * options.step_factor**4
    return as_tracks(drift(flow, model, fleet, times, tolerance, pause), floes.x.size)


def case_values(case: Case) -> dict[str, Any]:
    """The swept values, by their names in the file."""
    names = "radius size_ratio thickness wind_stress_ratio wind_speed concentration outline".split()
    return {name: getattr(case, name) for name in names} | {
        "aspect_ratio": case.shape.aspect_ratio,
        "eddy": case.eddy.number if case.eddy else -1,
    }


def simulate(
    plan: Plan, flow: Flow, index: int, first: int, count: int, pause: Pause
) -> dict[str, Any]:
    """Every variable of `count` rows of a case. A single number stands for all the rows."""
    case, box = plan.cases[index], plan.cases[index].box
    numbers = np.arange(first, first + (box.floes if box else count))
    floes = release(plan, flow, case, numbers, pause)
    groups = np.zeros_like(numbers)
    if plan.options.random_points:
        groups = numbers // (box.floes if box else POINT_GROUP)
    parts = []
    for group in range(groups[0], groups[-1] + 1):
        some = Floes(**{name: values[groups == group] for name, values in vars(floes).items()})
        parts.append(tracks_of(plan, flow, case, some, group, plan.times, pause))
    tracks = parts[0]
    if len(parts) > 1:
        tracks = {name: np.concatenate([part[name] for part in parts]) for name in tracks}
    rows: dict[str, Any] = {name: values[:count] for name, values in tracks.items()}
    x, y, radius = rows["x"], rows["y"], floes.radius[:count]
    samples = np.isfinite(x).sum(axis=1)
    ended = samples < plan.times.size
    if ended.any() and not plan.ocean.has_edges:
        raise RunError(
            f"A floe of case {index} blew up. Lower --step-factor, or check the constants."
        )
    if plan.ocean.projection:
        lon, lat = projector(plan.ocean.projection)(x, y, inverse=True)
        rows |= {"longitude": lon + 0 * x, "latitude": lat + 0 * x}
    return (
        {"contacts": 0, "touching_pairs": 0}
        | case_values(case)
        | rows
        | {
            "case": index,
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


def rehearse(plan: Plan, flow: Flow) -> None:
    """Take one short step of each kind of case, which compiles every kernel that is needed."""
    for case in {bool(case.box): case for case in plan.cases}.values():
        floes = release(plan, flow, case, np.arange(min(2, plan.realizations)), lambda: None)
        tracks_of(plan, flow, case, floes, 0, np.array([0.0, 1.0]), lambda: None)
