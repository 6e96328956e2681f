"""Notes on options that do less, or something else, than a user may expect, or too little."""

import math

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.sizes import LEAST_BOX_FLOES, plan_box
from mpisea.common.constants import HOUR
from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import flag
from mpisea.common.statistics.bootstrap import LEAST_GROUPS, has_enough_groups
from mpisea.common.sweep_format import CONSTANTS, FIELD_FLOW
from mpisea.common.text import as_ranges
from mpisea.flows.eddy import Eddy

UNFELT_BY_TRACERS = (
    *("size_ratio", "radius", "aspect_ratio"),
    *("thickness", "wind_stress_ratio", "wind_speed"),
    *CONSTANTS,
)
OF_CONTACTS = ("youngs_modulus", "poisson_ratio", "friction")
OF_THE_AIR = ("air_drag", "air_density", "air_turning_angle", "wind_direction")
MOST_EDDIES_NAMED = 6
TIDAL_RATE = 0.1
"""A current's rate of change over f: the share of the sea's tilt that the geostrophic term misses.
Tides have about 1, and eddies about 0.02."""


def hindcast_notes(options: SweepOptions) -> list[str]:
    """What would keep `postproc compare` from scoring a sweep along observed tracks."""
    if options.observed is None:
        return []
    notes = []
    samples_a_day = 24 / options.output_hours
    if options.days < 1 or not math.isclose(samples_a_day, round(samples_a_day)):
        notes.append(
            "postproc compare needs a sample on each whole day: see --days, --output-hours."
        )
    if options.keep_tracks is not None:
        notes.append("postproc compare needs every track: leave out --keep-tracks.")
    if options.wind is None and not any(options.wind_speed or options.wind_stress_ratio or ()):
        notes.append("There is no wind. For that of the observed table, give --wind observed.")
    return notes


def tilt_notes(options: SweepOptions, ocean: Ocean) -> list[str]:
    """Whether the tilt suits the current. The ocean must have the scales of all its snapshots."""
    if options.tracer:
        return []
    if options.tilt == "unsteady":
        return [] if ocean.is_moving else ["--tilt unsteady changes nothing on a steady current."]
    if ocean.change_rate <= TIDAL_RATE * abs(ocean.coriolis):
        return []
    return [
        f"The current changes by its own size in {1 / ocean.change_rate / HOUR:.2g} hours, as a "
        "tide does. Under the geostrophic tilt, floes slip against it where they should follow: "
        "give --tilt unsteady."
    ]


def mix_notes(given: SweepOptions, cases: list[Case], table: dict[str, np.ndarray]) -> list[str]:
    """Where the floes of a mix of outlines get their shapes and sizes."""
    mix = cases[0].mix
    sizes = cases[0].sizes
    if not (mix and mix.outlines):
        return []
    if table:
        default = "the case's" if given.radius or given.size_ratio else "its outline's"
        if "x" not in table and default != "the case's" and np.isnan(table["outline"]).any():
            default = "that of the outline it names, else the outlines' median"
        size = f"A floe's radius is the table's, or else {default}."
    elif sizes.are_outlines:
        size = f"They keep their own radii, of {sizes.smallest:.0f} to {sizes.largest:.0f} m."
    elif given.radius or given.size_ratio:
        size = "They are scaled to the case's sizes, and lose their own."
    else:
        size = f"--size-spread replaces their own radii, about the median of {sizes.radius:.0f} m."
    count = len(mix.outlines)
    notes = [f"Each case mixes the {count} outlines. {size}"]
    fewest = min((case.box.floes for case in cases if case.box), default=count)
    if sizes.are_outlines and fewest < count:
        notes.append(
            f"Boxes of {fewest} floes all hold the same {fewest} outlines, evenly spaced by size. "
            "To use every outline, raise --box-floes or --box-periods."
        )
    return notes


def tracer_notes(options: SweepOptions) -> list[str]:
    if not options.tracer:
        return []
    notes = []
    if swept := [flag(name) for name in UNFELT_BY_TRACERS if np.size(getattr(options, name)) > 1]:
        notes.append(
            f"Tracers do not feel {' or '.join(swept)}: from one start, these cases have the same "
            "track under different labels. Give one value, or leave out --tracer."
        )
    if options.wind is not None or any(options.wind_speed or options.wind_stress_ratio or ()):
        notes.append("Tracers move with the water alone, whatever the wind.")
    return notes


def wind_notes(options: SweepOptions, ocean: Ocean) -> list[str]:
    if not ocean.projection or not any(options.wind_speed or options.wind_stress_ratio or ()):
        return []
    directions = " or ".join(f"{angle:g}°" for angle in values.items(options.wind_direction))
    return [
        f"The wind blows toward {directions} from the map's x axis everywhere, so its compass "
        "bearing varies. For one bearing, give --wind a table of one row."
    ]


def _why_unfelt(options: SweepOptions, constant: str) -> str:
    """Why the floes do not feel a swept constant, and the cure; empty if they do."""
    has_ratio = any(options.wind_stress_ratio or ())
    if constant in OF_CONTACTS and not any(options.concentration):
        return "no floes collide. Give --concentration too"
    if constant == "linear_drag_speed" and options.drag != "linear":
        return "the drag is quadratic. Give --drag linear too"
    if constant in ("air_drag", "air_density") and has_ratio:
        return "--wind-stress-ratio fixes the wind's stress. Give --wind-speed in its place"
    is_calm = options.wind is None and not (has_ratio or any(options.wind_speed or ()))
    if constant in OF_THE_AIR and is_calm:
        return "there is no wind. Give --wind-speed too"
    return ""


def constant_notes(options: SweepOptions) -> list[str]:
    """Which swept constants would give the same tracks under different labels."""
    if options.tracer:
        return []
    reasons = {name: _why_unfelt(options, name) for name in options.swept_constants()}
    return [f"{flag(name)} changes no track, as {why}." for name, why in reasons.items() if why]


def eddy_share_notes(ocean: Ocean, realizations: int) -> list[str]:
    """How many of the floes, which start all over a periodic field, its chosen eddies will hold."""
    if ocean.name != FIELD_FLOW or not ocean.eddies:
        return []
    width, height = ocean.source.extent

    def floes_in(eddies: list[Eddy]) -> str:
        share = sum(np.pi * eddy.radius**2 for eddy in eddies) / (width * height)
        expected = share * realizations
        return f"{expected:,.0f}" if expected >= 10 else f"{expected:.2g}"

    named = ocean.eddies[:MOST_EDDIES_NAMED]
    each = ", ".join(f"{floes_in([eddy])} in eddy {eddy.name}" for eddy in named)
    return [
        f"Floes fill the whole field, and postproc takes those inside the eddy. Of a case's "
        f"{realizations:,}, expect at any one time about {each}.",
        f"All {len(ocean.known_eddies)} eddies hold about {floes_in(ocean.known_eddies)}. To pool "
        f"them, give --eddy-radius {named[0].radius:.0f} in place of --eddy, and give postproc "
        "--select inside.",
    ]


def _has_enough_boxes(box_floes: int, realizations: int) -> bool:
    """Whether a case's boxes, of which the last may be stored in part, give intervals."""
    whole, rest = divmod(realizations, box_floes)
    return whole >= LEAST_GROUPS or has_enough_groups(np.array([box_floes] * whole + [rest]))


def _box_floes_that_suffice(cases: list[Case], ocean: Ocean, realizations: int) -> int | None:
    """A --box-floes with which all these cases have enough boxes. None if there is no such value.

    A box is a whole number of periods wide, so it may hold far more floes than were asked for.
    """
    kinds = {(id(case.sizes), case.concentration): case for case in cases}.values()
    period = ocean.source.extent
    wanted = realizations // LEAST_GROUPS
    while wanted >= LEAST_BOX_FLOES:
        try:
            boxes = [plan_box(c.concentration, c.sizes, period, None, wanted, None) for c in kinds]
        except InputError:
            return None
        if all(_has_enough_boxes(box.floes, realizations) for box in boxes):
            return wanted
        wanted //= 2
    return None


def box_count_notes(
    cases: list[Case], ocean: Ocean, realizations: int, is_listed: bool
) -> list[str]:
    """Which cases will have no intervals, and the cures that would work for them all."""
    floes = {number: case.box.floes for number, case in enumerate(cases) if case.box}
    short = [number for number in floes if not _has_enough_boxes(floes[number], realizations)]
    if not short:
        return []
    if is_listed:
        return [f"The table's floes fill one box, and intervals need {LEAST_GROUPS} boxes."]
    advice = f"Raise --realizations to {LEAST_GROUPS * max(floes.values())}"
    if wanted := _box_floes_that_suffice([cases[k] for k in floes], ocean, realizations):
        advice += f", or size the boxes by --box-floes {wanted}."
    else:
        advice += ". A lower --box-floes will not do, as a box is at least one period of the flow."
    which = f"Case {short[0]} has" if len(short) == 1 else f"Cases {as_ranges(short)} have"
    return [f"{which} fewer than {LEAST_GROUPS} boxes, and so will have no intervals. {advice}"]
