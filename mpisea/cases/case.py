"""One combination of the swept values, and the product of them all."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.cases.mixes import Mix, own_radii
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.physics import Physics, count_physics, swept_physics
from mpisea.cases.sizes import BoxPlan, Sizes, plan_boxes
from mpisea.common.errors import InputError
from mpisea.common.options.values import Many
from mpisea.common.sweep_format import CASE_NAMES, STILL_FLOW, UNIFORM_FLOW
from mpisea.floes.drift import wind_drift
from mpisea.floes.dynamics import Forcing
from mpisea.floes.polygon import Polygon
from mpisea.floes.shapes import Ellipse, Shape, rings_needed
from mpisea.flows.eddy import Eddy

DEFAULT_SIZE_RATIOS = Many(float)("0.05:1.4:0.05")
DEFAULT_RADII = Many(float)("2000:20000:2000")
UNIFORM_RINGS = 2
"""The least rule is exact where the current is the same all over a floe."""
MOST_CASES = 100_000
"""Every rank is sent every case, so their number is bounded."""


@dataclass(frozen=True)
class Case:
    """The units of the swept values are those of `sweep_format.LABELS`."""

    radius: float
    size_ratio: float
    thickness: float
    wind_stress_ratio: float
    wind_speed: float
    concentration: float
    eddy: Eddy | None
    shape: Shape
    """In a mix, an ellipse of the median aspect ratio, which only labels the case."""
    outline: int
    """The shape's number in the file of outlines, or −1."""
    mix: Mix | None
    """None if all floes have the same shape."""
    sizes: Sizes
    rings: int
    """The rings of the quadrature rule; in a mix, the most that a floe may need."""
    physics: Physics
    swept_constants: tuple[str, ...]
    """The names of the constants in `physics` that differ between the sweep's cases."""
    forcing: Forcing
    box: BoxPlan | None
    """None for free drift."""
    thinnest: float
    """The least thickness (m) of its floes, which a release table may set."""
    seconds_per_floe: float = math.nan
    """The estimated cost, which the plan fills in."""

    @property
    def has_only_discs(self) -> bool:
        return self.shape == Ellipse() and not self.mix

    @property
    def has_polygons(self) -> bool:
        return self.outline >= 0 or bool(self.mix and self.mix.outlines)

    def strongest_forcing(self, top_wind: float) -> Forcing:
        """Under the fastest wind (m/s) of `--wind`, or else under the case's own steady one."""
        if not top_wind:
            return self.forcing
        return self.physics.forcing(bool(self.forcing.quadratic), top_wind)

    def drift_speed(self, top_wind: float) -> float:
        """The most (m/s) that the wind adds to a floe's speed."""
        mass_per_area = self.physics.ice_density * self.thinnest
        return wind_drift(self.strongest_forcing(top_wind), mass_per_area)

    def labels(self) -> dict[str, Any]:
        """The swept values, by their names in the file."""
        numbers = {
            "aspect_ratio": self.shape.aspect_ratio,
            "eddy": self.eddy.number if self.eddy else -1,
        }
        constants = {name: getattr(self.physics, name) for name in self.swept_constants}
        return constants | {name: (vars(self) | numbers)[name] for name in CASE_NAMES}


class Wind(NamedTuple):
    stress_ratio: float
    speed: float
    """The speed of the wind (m/s)."""


def _size_pairs(
    options: SweepOptions, eddy: Eddy | None, outlines: list[Polygon]
) -> list[tuple[float, float]]:
    """The swept (radius, size ratio) of cases that have these `outlines`, or none."""
    reference = eddy.radius if eddy else options.eddy_radius or math.nan
    radii = options.radius
    ratios = options.size_ratio
    if ratios and math.isnan(reference):
        raise InputError(
            "--size-ratio needs an eddy's radius. Choose an eddy with --eddy, state its radius "
            "with --eddy-radius, or give --radius."
        )
    # A tracer has no size, so one case of it is enough.
    count = 1 if options.tracer else None
    if not radii and not ratios:
        if outlines:
            radii = (float(np.median(own_radii(outlines))),)
        elif math.isnan(reference):
            radii = DEFAULT_RADII[:count]
        else:
            ratios = DEFAULT_SIZE_RATIOS[:count]
    if radii:
        return [(radius, radius / reference) for radius in radii]
    return [(ratio * reference, ratio) for ratio in ratios or ()]


def _swept_winds(options: SweepOptions, physics: Physics, top_speed: float) -> list[Wind]:
    """The steady winds. One from `--wind` has no single speed, so its labels are NaN."""
    if options.wind is not None:
        return [Wind(math.nan, math.nan)]
    if not top_speed and any(options.wind_stress_ratio or ()):
        ocean = "--flow still has none"
        if options.flow != STILL_FLOW:
            ocean = "this ocean has none at the release"
        raise InputError(
            f"--wind-stress-ratio compares the wind with a current, and {ocean}. Give --wind-speed."
        )
    ocean_stress = physics.ocean_drag_density * top_speed**2
    # The wind speed (m/s) at which the stress ratio is 1.
    unit_speed = math.sqrt(ocean_stress / physics.air_drag_density)
    if options.wind_speed:
        if not unit_speed:
            return [Wind(math.inf if speed else 0.0, speed) for speed in options.wind_speed]
        return [Wind((speed / unit_speed) ** 2, speed) for speed in options.wind_speed]
    ratios = options.wind_stress_ratio or (0.0,)
    return [Wind(ratio, unit_speed * math.sqrt(ratio)) for ratio in ratios]


def _swept_shapes(
    options: SweepOptions, outlines: list[Polygon], table: dict[str, np.ndarray]
) -> list[tuple[Shape, Mix | None]]:
    """The cases' `shape` and `mix`."""
    if options.mix_outlines:
        median = float(np.median([outline.aspect_ratio for outline in outlines]))
        reach = max(outline.reach for outline in outlines)
        return [(Ellipse(median), Mix(outlines, reach, options.node_factor))]
    if outlines:
        return [(outline, None) for outline in outlines]
    found: list[tuple[Shape, Mix | None]] = []
    for ratio in options.aspect_ratio:
        ratios = np.nan_to_num(table.get("aspect_ratio", [ratio]), nan=ratio)
        mix = Mix([], Ellipse(ratios.max()).reach, options.node_factor)
        found.append((Ellipse(ratio), mix if np.ptp(ratios) else None))
    return found


def _sizes_of(
    options: SweepOptions, radius: float, shape: Shape, mix: Mix | None, table: np.ndarray | None
) -> Sizes:
    """`table` has a release table's radii. Outlines in a mix keep their own, if none are given."""
    is_given = options.radius or options.size_ratio or options.size_spread > 1 or table is not None
    if mix and mix.outlines and not is_given:
        radii = own_radii(mix.outlines)
        reach = max(outline.radius * outline.reach for outline in mix.outlines) / radii.max()
        return Sizes(radius, 1.0, options.size_exponent, radii, reach, are_outlines=True)
    return Sizes(radius, options.size_spread, options.size_exponent, table, (mix or shape).reach)


def rings_for(sizes: Sizes, ocean: Ocean, options: SweepOptions) -> int:
    """A case's `rings`: those that its largest floe needs on the ocean's finest detail."""
    is_still_hindcast = ocean.name == STILL_FLOW and options.observed is not None
    if ocean.name == UNIFORM_FLOW or is_still_hindcast:
        return UNIFORM_RINGS
    return rings_needed(sizes.farthest / ocean.source.detail, options.node_factor)


def _swept_floes(
    options: SweepOptions, ocean: Ocean, outlines: list[Polygon], table: dict[str, np.ndarray]
) -> Iterator[tuple[dict[str, Any], dict[float, BoxPlan]]]:
    """The product of eddy, shape and size: the fields of a `Case`, and its possible boxes."""
    flow = ocean.source
    placed = np.stack([table["x"], table["y"]]) if "x" in table else None
    eddies: list[Eddy | None] = [*ocean.eddies] or [None]
    shapes = _swept_shapes(options, outlines, table)
    box_floes = options.box_floes
    if options.mix_outlines and not options.changed("box_floes"):
        box_floes = max(box_floes, len(outlines))
    for eddy, (number, (shape, mix)) in itertools.product(eddies, enumerate(shapes)):
        pairs = _size_pairs(options, eddy, outlines if mix else outlines[number : number + 1])
        _check_case_count(options, len(eddies) * len(shapes) * len(pairs))
        for radius, ratio in pairs:
            sizes = _sizes_of(options, radius, shape, mix, table.get("radius"))
            fields = {
                "radius": radius,
                "size_ratio": ratio,
                "eddy": eddy,
                "shape": shape,
                "outline": number if outlines and not mix else -1,
                "mix": mix,
                "sizes": sizes,
                "rings": rings_for(sizes, ocean, options),
            }
            boxes = plan_boxes(
                options.concentration, sizes, flow.extent, placed, box_floes, options.box_periods
            )
            yield fields, boxes


def _check_case_count(options: SweepOptions, kinds_of_floe: int) -> None:
    """Refuse too many cases, before they are made."""
    winds = options.wind_speed or options.wind_stress_ratio or (0.0,)
    others = len(options.thickness) * len(winds) * len(options.concentration)
    if count_physics(options) * kinds_of_floe * others > MOST_CASES:
        raise InputError(f"The sweep has over {MOST_CASES:,} cases, the limit. Sweep fewer values.")


def make_cases(
    options: SweepOptions, ocean: Ocean, outlines: list[Polygon], table: dict[str, np.ndarray]
) -> list[Case]:
    """The product of constants, eddy, shape, size, thickness, wind and concentration, in order."""
    if ocean.name == UNIFORM_FLOW and any(options.wind_stress_ratio or ()):
        raise InputError(
            "--wind-stress-ratio compares the wind with a flow's top speed, which a measured "
            "current does not have. Give --wind-speed."
        )
    floes = list(_swept_floes(options, ocean, outlines, table))
    swept_constants = tuple(options.swept_constants())
    thicknesses = np.unique(table.get("thickness", math.nan))
    cases = []
    for physics in swept_physics(options, ocean.coriolis):
        winds = _swept_winds(options, physics, ocean.speed_at_release)
        product = itertools.product(floes, options.thickness, winds, options.concentration)
        for (fields, boxes), thickness, wind, concentration in product:
            steady_speed = wind.speed if options.wind is None else 0.0
            case = Case(
                **fields,
                thickness=thickness,
                wind_stress_ratio=wind.stress_ratio,
                wind_speed=wind.speed,
                concentration=concentration,
                physics=physics,
                swept_constants=swept_constants,
                forcing=physics.forcing(options.drag == "quadratic", steady_speed),
                box=boxes.get(concentration),
                thinnest=float(np.nan_to_num(thicknesses, nan=thickness).min()),
            )
            cases.append(case)
    return cases
