"""Where floes start. A floe's release depends only on the seed and its number in the case."""

import math

import numpy as np

from mpisea.cases.plan import Case, Plan
from mpisea.common.errors import InputError
from mpisea.floes.packing import overlapping, pack
from mpisea.floes.shapes import rule_of
from mpisea.floes.tracks import Floes, Pause
from mpisea.flows.flow import Flow

SIZE, ANGLE, PLACE = range(3)
POINTS = 2**32
"""The draw of the random points, far beyond those of all tries at a place."""
MOST_TRIES = 5000


def mixed(bits: np.ndarray) -> np.ndarray:
    """The output function of the SplitMix64 generator."""
    bits = bits + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


def uniform(seed: int, numbers: np.ndarray, *draws: int) -> np.ndarray:
    """A row of numbers in [0, 1) for each draw, hashed from the seed and the floes' numbers."""
    stream = mixed(mixed(np.array([seed], np.uint64)) + np.array(draws, np.uint64))
    bits = mixed(stream[:, None] + mixed(numbers.astype(np.uint64)))
    return (bits >> np.uint64(11)) * 2.0**-53


def point_shares(seed: int, group: int, counters: np.ndarray) -> np.ndarray:
    """Two rows of numbers in [0, 1), for the random points that a group of floes shares."""
    return uniform(seed, (group << 32) + counters, POINTS, POINTS + 1)


def afloat(flow: Flow, case: Case, floes: Floes) -> np.ndarray:
    """Whether each floe lies wholly on water."""
    rule = rule_of(case.shape, case.rings)
    nodes = np.concatenate([[0], rule.nodes[:, :2] @ (1, 1j), rule.rim[:, :2] @ (1, 1j)])
    axes = floes.radius * np.exp(1j * floes.angle * rule.turning)
    points = (floes.x + 1j * floes.y)[:, None] + np.outer(axes, nodes)
    return np.isfinite(flow.at(points.real, points.imag)).all(axis=(0, 2))


def scattered(plan: Plan, flow: Flow, case: Case, numbers: np.ndarray, attempt: int) -> np.ndarray:
    options, draw = plan.options, PLACE + 2 * attempt
    centred = options.release == "center"
    shares = uniform(options.seed, numbers, draw, draw + 1)
    if case.eddy is None or (plan.collides and not centred):
        corner, extent = np.array(flow.bounds[::2])[:, None], np.array(flow.extent)[:, None]
        return corner + extent * (np.full_like(shares, 0.5) if centred else shares)
    if centred:
        return np.outer([case.eddy.x, case.eddy.y], np.ones(numbers.size))
    reach = 1.0 if options.flow == "rankine" else options.release_reach
    return np.stack(case.eddy.scatter(shares, reach))


def from_table(plan: Plan, name: str, numbers: np.ndarray, otherwise: np.ndarray) -> np.ndarray:
    if name not in plan.table or "x" not in plan.table:
        return otherwise
    return np.where(np.isnan(plan.table[name][numbers]), otherwise, plan.table[name][numbers])


def release(plan: Plan, flow: Flow, case: Case, numbers: np.ndarray, pause: Pause) -> Floes:
    """The floes with these numbers: any of a drifting case, or those of one box."""
    options, count = plan.options, numbers.size
    size, turn = uniform(options.seed, numbers, SIZE, ANGLE)
    random_angle = (
        options.release_angle is None and options.release != "center" and "x" not in plan.table
    )
    angle = np.full(count, math.radians(options.release_angle or 0))
    if random_angle and (case.outline >= 0 or case.shape.aspect_ratio > 1):
        angle = 2 * np.pi * turn
    # A box's sizes are shuffled, so that a box which is stored only in part is a fair sample.
    radius = case.sizes.even(count)[np.argsort(size)] if case.box else case.sizes.quantile(size)
    if "x" in plan.table:
        radius = np.full(count, case.radius)
    x, y = scattered(plan, flow, case, numbers, 0)
    given = {
        "x": x,
        "y": y,
        "angle": angle,
        "radius": radius,
        "thickness": np.full(count, case.thickness),
    }
    floes = Floes(**{name: from_table(plan, name, numbers, v) for name, v in given.items()})
    if "x" in plan.table or options.release == "center":
        return floes
    if case.box:
        place = pack(radius, case.box.size, uniform(options.seed, numbers, PLACE, PLACE + 1), pause)
        if place is None:
            raise InputError(
                f"A concentration of {case.concentration:g} cannot be reached: "
                f"the box's {count} floes "
                "jam before their overlaps are gone. Lower --concentration, or raise --box-floes."
            )
        floes.x[:], floes.y[:] = place + np.array(flow.bounds[::2])[:, None]
    elif plan.ocean.has_edges:
        move_to_water(plan, flow, case, numbers, floes)
    return floes


def move_to_water(plan: Plan, flow: Flow, case: Case, numbers: np.ndarray, floes: Floes) -> None:
    dry = np.arange(numbers.size)
    for attempt in range(1, MOST_TRIES):
        some = Floes(*(values[dry] for values in vars(floes).values()))
        dry = dry[~afloat(flow, case, some)]
        if not dry.size:
            return
        floes.x[dry], floes.y[dry] = scattered(plan, flow, case, numbers[dry], attempt)
    raise InputError(
        f"There is hardly any open water for a floe of radius {case.radius:g} m. "
        "Lower the radius, or choose another --region."
    )


def check_release(plan: Plan, flow: Flow, case: Case) -> None:
    """Refuse a case whose floes cannot start."""
    listed = "x" in plan.table
    if not plan.ocean.has_edges and not (listed and case.box):
        return
    numbers = np.arange(plan.realizations if listed else 1)
    if case.box:
        floes = release(plan, flow, case, numbers, lambda: None)
        rows = overlapping(np.stack([floes.x, floes.y]), floes.radius, case.box.size)[:6] + 1
        if rows.size:
            raise InputError(
                f"{plan.options.release}: the floes of rows {', '.join(map(str, rows))} overlap "
                f"in a periodic box {case.box.size[0]:g} m wide. Move them apart, or raise "
                "--box-periods."
            )
        return
    parts = np.array_split(numbers, math.ceil(numbers.size / 1000))
    if not any(
        afloat(flow, case, release(plan, flow, case, part, lambda: None)).any() for part in parts
    ):
        raise InputError(
            f"Every floe of radius {case.radius:g} m would start on land or outside the field. "
            "Check the positions given by --release."
        )
