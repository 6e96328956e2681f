"""Notes on options that do less, or something else, than a user may expect."""

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.options import flag

UNFELT_BY_TRACERS = (
    *("size_ratio", "radius", "aspect_ratio"),
    *("thickness", "wind_stress_ratio", "wind_speed"),
)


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
    return [
        f"The wind blows toward {options.wind_direction:g}° from the map's x axis everywhere, so "
        "its compass bearing varies. For one bearing, give --wind a table of one row."
    ]
