"""Turns options into a checked list of cases."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from mpisea.cases.ocean import Ocean
from mpisea.cases.options import Options
from mpisea.cases.sizes import BoxPlan, Sizes, plan_box
from mpisea.common.errors import InputError
from mpisea.common.values import Many
from mpisea.floes.shapes import Ellipse, Shape, rings_needed
from mpisea.flows.eddy import Eddy

DEFAULT_SIZE_RATIOS = Many(float)("0.05:1.4:0.05")
DEFAULT_RADII = Many(float)("2000:20000:2000")
DEFAULT_REALIZATIONS = 2000
MOST_CASES = 100_000
MOST_SAMPLES = 100_000
MOST_BOX_SAMPLES = 5e7


@dataclass(frozen=True)
class Case:
    radius: float
    size_ratio: float
    thickness: float
    wind_stress_ratio: float
    wind_speed: float
    concentration: float
    eddy: Eddy | None
    shape: Shape
    outline: int
    """The shape's number in the file of outlines, or −1."""
    sizes: Sizes
    rings: int
    box: BoxPlan | None


@dataclass(frozen=True)
class Plan:
    options: Options
    ocean: Ocean
    cases: list[Case]
    realizations: int
    times: np.ndarray
    table: dict[str, np.ndarray]
    """The release table's columns; empty without one."""
    notes: list[str]
    """How the inputs were read, for the user."""

    @property
    def rows(self) -> int:
        return len(self.cases) * self.realizations

    @property
    def swept(self) -> list[str]:
        """The axes whose product the cases are, slowest first, in the form that was given."""
        options = self.options
        by_ratio = options.size_ratio or not (
            options.radius
            or options.outlines
            or math.isnan(self.cases[0].size_ratio)
            or np.isfinite(self.table.get("radius", math.nan)).all()
        )
        names = ["eddy"] if self.ocean.eddies else []
        names.append("outline" if options.outlines else "aspect_ratio")
        names += ["size_ratio" if by_ratio else "radius", "thickness"]
        names.append("wind_speed" if options.wind_speed else "wind_stress_ratio")
        return [*names, "concentration"]

    @property
    def mixed(self) -> list[str]:
        """Those of radius, size_ratio and thickness that differ between the floes of a case."""
        names = []
        if self.options.size_spread > 1 or np.unique(self.table.get("radius", 0)).size > 1:
            names += ["radius", "size_ratio"]
        if np.unique(self.table.get("thickness", 0)).size > 1:
            names.append("thickness")
        return names

    @property
    def collides(self) -> bool:
        return any(self.options.concentration)


def output_times(options: Options) -> np.ndarray:
    count = math.floor(options.days * 24 / options.output_hours + 1e-9)
    if not 1 <= count <= MOST_SAMPLES:
        raise InputError(
            f"--days and --output-hours give {count:,} samples after the release; 1 to "
            f"{MOST_SAMPLES:,} are possible. Change one of them."
        )
    return np.arange(count + 1) * round(options.output_hours * 3600, 6)


def check_collisions(options: Options, ocean: Ocean) -> None:
    obstacles = {
        "only discs collide: leave out --aspect-ratio and --outlines": options.outlines
        or max(options.aspect_ratio) > 1,
        "they need a periodic flow: use another --flow": not ocean.source.periodic,
        "floes cannot all start at the center: leave out --release": options.release == "center",
        "tracers do not collide: leave out --tracer": options.tracer,
    }
    for reason, present in obstacles.items():
        if present and any(options.concentration):
            raise InputError(f"--concentration asks for collisions, but {reason}, or set it to 0.")


def size_pairs(
    options: Options, eddy: Eddy | None, shape: Shape, table: dict[str, np.ndarray]
) -> list[tuple[float, float]]:
    """The swept (radius, size ratio)."""
    reference = eddy.radius if eddy else options.eddy_radius or math.nan
    radii, ratios = options.radius, options.size_ratio
    if ratios and math.isnan(reference):
        raise InputError(
            "--size-ratio needs an eddy's radius. Choose an eddy with --eddy, state its radius "
            "with --eddy-radius, or give --radius."
        )
    if not radii and not ratios:
        if np.isfinite(table.get("radius", math.nan)).all():
            radii = (float(np.median(table["radius"])),)
        elif options.outlines:
            radii = (getattr(shape, "radius"),)  # noqa: B009 (only polygons have one)
            if not 10 <= radii[0] <= 1e6:
                raise InputError(
                    f"An outline has a radius of {radii[0]:.3g} m. Give --outline-units, or scale "
                    "the outlines with --radius or --size-ratio."
                )
        elif math.isnan(reference):
            radii = DEFAULT_RADII[: 1 if options.tracer else None]
        else:
            ratios = DEFAULT_SIZE_RATIOS[: 1 if options.tracer else None]
    return [(r, r / reference) for r in radii or ()] + [(g * reference, g) for g in ratios or ()]


def wind_pairs(options: Options, top_speed: float) -> list[tuple[float, float]]:
    """The swept (stress ratio, speed)."""
    ocean_stress = options.ocean_density * options.ocean_drag * top_speed**2
    unit_speed = math.sqrt(ocean_stress / (options.air_density * options.air_drag))
    if options.wind_speed:
        return [((s / unit_speed) ** 2 if unit_speed else math.inf, s) for s in options.wind_speed]
    return [(ratio, unit_speed * math.sqrt(ratio)) for ratio in options.wind_stress_ratio or (0.0,)]


def make_cases(
    options: Options, ocean: Ocean, shapes: list[Shape], table: dict[str, np.ndarray]
) -> list[Case]:
    """The product of eddy, shape, size, thickness, wind and concentration, in that order."""
    flow, cases = ocean.source, []
    placed = np.stack([table["x"], table["y"]]) if "x" in table else None
    others = options.thickness, wind_pairs(options, flow.top_speed), options.concentration
    eddies: list[Eddy | None] = [*ocean.eddies] or [None]
    for eddy, (number, shape) in itertools.product(eddies, enumerate(shapes)):
        pairs = size_pairs(options, eddy, shape, table)
        if len(eddies) * len(shapes) * len(pairs) * math.prod(map(len, others)) > MOST_CASES:
            raise InputError(
                f"The sweep has over {MOST_CASES:,} cases, the limit. Sweep fewer values."
            )
        for radius, ratio in pairs:
            sizes = Sizes(radius, options.size_spread, options.size_exponent, table.get("radius"))
            rings = rings_needed(sizes.largest * shape.reach / flow.detail, options.node_factor)
            boxes = {c: plan_box(options, c, sizes, flow.extent, placed) for c in others[2] if c}
            form = eddy, shape, number if options.outlines else -1, sizes, rings
            for thickness, (stress, speed), concentration in itertools.product(*others):
                box = boxes.get(concentration)
                cases.append(
                    Case(radius, ratio, thickness, stress, speed, concentration, *form, box)
                )
    return cases


def make_plan(options: Options, ocean: Ocean) -> Plan:
    times, notes, table = output_times(options), [], dict[str, np.ndarray]()
    check_collisions(options, ocean)
    if options.random_points and options.tracer:
        raise InputError("A tracer has no area. Leave out --random-points or --tracer.")
    realizations = options.realizations or (
        1 if options.release == "center" else DEFAULT_REALIZATIONS
    )
    if options.release not in ("uniform", "center"):
        from mpisea.cases.release_table import read_release

        table, unused = read_release(options.release, ocean.projection)
        if "x" in table:
            realizations = table["x"].size
            notes += ["--realizations gives way to the table's rows."] * bool(options.realizations)
        notes.append(f"From the release table: {', '.join(table)}.")
        notes += [f"Its other columns are not used: {', '.join(unused)}."] * bool(unused)
        if options.size_spread > 1 and table.keys() & {"x", "radius"}:
            raise InputError("Give --size-spread or a release table, not both.")
    has_control = any(options.concentration) and not all(options.concentration)
    if has_control and ocean.eddies and "x" not in table:
        notes.append("Free drift starts all over the flow, as the colliding floes do.")
    shapes: list[Shape] = [Ellipse(ratio) for ratio in options.aspect_ratio]
    if options.outlines:
        from mpisea.cases.outlines import read_outlines

        polygons, units = read_outlines(options.outlines, options.outline_units)
        shapes = list(polygons)
        notes.append(f"Read {len(shapes)} outlines, with coordinates in {units}.")
    cases = make_cases(options, ocean, shapes, table)
    if any(case.box and case.box.floes * times.size > MOST_BOX_SAMPLES for case in cases):
        raise InputError(
            f"A box would record over {MOST_BOX_SAMPLES:,.0f} samples, the limit. "
            "Raise --output-hours or the radius."
        )
    return Plan(options, ocean, cases, realizations, times, table, notes)
