"""The distributions that a sweep counts as it runs, when it keeps only some of its tracks.

Counts are integers, on bins that are fixed before any is made, so their sum does not depend on who
counted what. They are kept by groups of consecutive floes, which the intervals resample.
"""

import numpy as np

from mpisea.common.statistics.quantities import QUANTITIES
from mpisea.common.sweep_format import Variable

MOST_GROUPS = 32
"""The groups of a case. More would narrow the intervals a little, and enlarge the file."""
BINS = 2048
"""The bins of each histogram. They trade the file's size against the widths in `bin_edges`."""
SERIES = [(name, against) for name, about in QUANTITIES.items() for against in about.references]
"""Each quantity, with each of its references."""

GROUP_VARIABLES = {
    "counted_floes": (Variable("<i8", "1", "number of floes in the group"), ()),
    "counted_ended": (Variable("<i8", "1", "number that met land or the edge of the field"), ()),
    "counted_on_land": (Variable("<i8", "1", "number of those that began there"), ()),
    "counted_area": (Variable("<f8", "m2", "area of the largest whole loop of a trapped floe"), ()),
    "counted_chosen": (Variable("<i8", "1", "number of floes in the selection"), ("selection",)),
    "counted_kept": (Variable("<i8", "1", "number of those with a sample"), ("selection",)),
    "counted_samples": (
        Variable("<u4", "1", "number of samples in the bin"),
        ("selection", "series", "bin"),
    ),
    "counted_done": (Variable("i1", "1", "1 once the group is whole on disk"), ()),
}
"""Each variable is on `group`, and on the dimensions beside it. The samples are stored in the
smallest type that suffices."""


def bin_edges(centre: float, scale: float) -> np.ndarray:
    """The bins' edges: even in (1 + |value − centre| / scale)^(−1/4), half of them on each side.

    A bin is 0.4 % of the scale wide at the centre, and 1.2 % of the distance a hundred scales out.
    The outermost also hold all that lies beyond.
    """
    even = np.linspace(-1, 1, BINS + 1)
    return centre + scale * np.sign(even) * (np.maximum(1 - abs(even), 1 / BINS) ** -4 - 1)
