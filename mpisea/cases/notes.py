"""Notes on options that do less, or something else, than a user may expect."""

import math

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.constants import HOUR
from mpisea.common.options import values
from mpisea.common.options.declaration import flag
from mpisea.common.sweep_format import CONSTANTS

UNFELT_BY_TRACERS = (
    *("size_ratio", "radius", "aspect_ratio"),
    *("thickness", "wind_stress_ratio", "wind_speed"),
    *CONSTANTS,
)
OF_CONTACTS = ("youngs_modulus", "poisson_ratio", "friction")
OF_THE_AIR = ("air_drag", "air_density", "air_turning_angle", "wind_direction")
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
    mix, sizes = cases[0].mix, cases[0].sizes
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


def why_unfelt(options: SweepOptions, constant: str) -> str:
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
    reasons = {name: why_unfelt(options, name) for name in options.swept_constants()}
    return [f"{flag(name)} changes no track, as {why}." for name, why in reasons.items() if why]
