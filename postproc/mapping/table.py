"""The columns that the table gains: those of `invert`, with the map's estimates where it can."""

from statistics import NormalDist
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from postproc.mapping.ocean import Ocean
from postproc.mapping.steps import Steps
from postproc.observations.observations import Observations

HALF_WIDTH = NormalDist().inv_cdf(0.95)
"""The half-width of a 90 % interval, in standard deviations."""
CALIBRATION_FLAGS = (
    "size_outside",
    "aspect_outside",
    "crowded_shape_outside",
    "wind_outside",
    "rate_outside",
    "crowded",
)
"""Flags that do not concern a row whose estimate is the map's."""


def with_map(
    added: dict[str, Any], seen: Observations, steps: Steps, ocean: Ocean
) -> dict[str, Any]:
    """Replace the estimates in `added`, which are from each floe's rotation alone."""
    under = ocean.under
    is_mapped = np.isfinite(under.vorticity) & (ocean.skill.support != "none")
    rows = steps.row[is_mapped]
    middle = under.vorticity[is_mapped] / DAY
    reach = HALF_WIDTH * under.error[is_mapped] / DAY
    added["vorticity"][rows] = middle
    added["vorticity_low"][rows] = middle - reach
    added["vorticity_high"][rows] = middle + reach
    flags = [list(filter(None, text.split(";"))) for text in added["flag"]]
    for row in rows:
        flags[row] = [word for word in flags[row] if word not in CALIBRATION_FLAGS]
    everyone = np.arange(len(flags))
    marks = {
        "no_position": np.setdiff1d(everyone[seen.floes.radius > 0], steps.row),
        "outlier": steps.row[under.is_outlier],
        "weak_map": rows if ocean.skill.support == "weak" else [],
        "no_map": np.setdiff1d(everyone, rows),
    }
    for word, marked in marks.items():
        for row in marked:
            flags[row].append(word)
    return added | {"flag": [";".join(words) for words in flags]}
