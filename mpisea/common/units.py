"""Units as people spell them, and their factors to SI."""

import math
import re
from typing import TypeAlias

from mpisea.common.constants import DAY, HOUR
from mpisea.common.text import tidy

Units: TypeAlias = dict[str, float]
"""For each `unit_key`, the unit's size in SI."""

SPELLINGS = {
    r"kilomet(er|re)s?": "km",
    r"centimet(er|re)s?": "cm",
    r"met(er|re)s?": "m",
    r"seconds?|secs?": "s",
    r"hours?|hrs?": "h",
    r"days?": "d",
    r"radians?": "rad",
    r"degrees?|degs?": "deg",
    r"pixels?": "px",
    r"per[ _]?cent|pct": "%",
}


def unit_key(unit: str) -> str:
    """Reduce a unit to one spelling: 'm s-1', 'meters/second' and 'm_per_s' all give 'm/s'."""
    key = re.sub(r"\*\*|[\^{}]", "", tidy(unit).lower().replace("°", "deg"))
    for pattern, short in SPELLINGS.items():
        key = re.sub(pattern, short, key)
    # As in 'm s-1' and 'm.s_1'.
    key = re.sub(r"[ _.*·]*([shd])[-_]1$", r"/\1", key)
    # As in 'm / s', 'm_per_s' and 'deg_d'.
    key = re.sub(r"[ _]*(/|per)[ _]*|[ _]+(?=[shd]$)", "/", key)
    return "1" + key if key.startswith("/") else key


LENGTH: Units = {"m": 1.0, "km": 1e3, "cm": 1e-2}
AREA: Units = {"m2": 1.0, "km2": 1e6}
DURATION: Units = {"s": 1.0, "h": HOUR, "d": DAY}
ANGLE: Units = {"rad": 1.0, "deg": math.pi / 180}
SHARE: Units = {"1": 1.0, "fraction": 1.0, "%": 0.01, "tenths": 0.1}


def per_time(units: Units) -> Units:
    """Each of `units` per second, hour and day."""
    return {f"{a}/{t}": size / span for a, size in units.items() for t, span in DURATION.items()}


SPEED = per_time(LENGTH)
RATE = per_time(ANGLE) | {"1/s": 1.0}
