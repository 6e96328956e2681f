"""Notes on options that do less, or something else, than a user may expect."""

import numpy as np

from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.options import flag

UNFELT_BY_TRACERS = (
    *("size_ratio", "radius", "aspect_ratio"),
    *("thickness", "wind_stress_ratio", "wind_speed"),
)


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
