"""Notes on whether a sweep with collisions has enough floes for its statistics."""

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.ocean import Ocean
from mpisea.cases.sizes import LEAST_BOX_FLOES, plan_box
from mpisea.common.errors import InputError
from mpisea.common.statistics.bootstrap import LEAST_GROUPS, has_enough_groups
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.common.text import as_ranges
from mpisea.flows.eddy import Eddy

MOST_EDDIES_NAMED = 6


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


def has_enough_boxes(box_floes: int, realizations: int) -> bool:
    """Whether a case's boxes, of which the last may be stored in part, give intervals."""
    whole, rest = divmod(realizations, box_floes)
    return whole >= LEAST_GROUPS or has_enough_groups(np.array([box_floes] * whole + [rest]))


def box_floes_that_suffice(cases: list[Case], ocean: Ocean, realizations: int) -> int | None:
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
        if all(has_enough_boxes(box.floes, realizations) for box in boxes):
            return wanted
        wanted //= 2
    return None


def box_count_notes(
    cases: list[Case], ocean: Ocean, realizations: int, is_listed: bool
) -> list[str]:
    """Which cases will have no intervals, and the cures that would work for them all."""
    floes = {number: case.box.floes for number, case in enumerate(cases) if case.box}
    short = [number for number in floes if not has_enough_boxes(floes[number], realizations)]
    if not short:
        return []
    if is_listed:
        return [f"The table's floes fill one box, and intervals need {LEAST_GROUPS} boxes."]
    advice = f"Raise --realizations to {LEAST_GROUPS * max(floes.values())}"
    if wanted := box_floes_that_suffice([cases[k] for k in floes], ocean, realizations):
        advice += f", or size the boxes by --box-floes {wanted}."
    else:
        advice += ". A lower --box-floes will not do, as a box is at least one period of the flow."
    which = f"Case {short[0]} has" if len(short) == 1 else f"Cases {as_ranges(short)} have"
    return [f"{which} fewer than {LEAST_GROUPS} boxes, and so will have no intervals. {advice}"]
