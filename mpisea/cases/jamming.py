"""Finds out whether shapes can be packed, before a sweep has made its file."""

import math

import numpy as np

from mpisea.cases.case import Case
from mpisea.cases.release import Release
from mpisea.cases.solver import chosen
from mpisea.floes.collisions.neighbours import narrowest_box
from mpisea.floes.tracks import Pause
from mpisea.flows.flow import Flow

TRIAL_FLOES = 250
"""A sample of a large box has at least so many."""
LEAST_SAVING = 4
"""A box is packed whole unless it holds so many samples."""
JAMMING_MARGIN = 1.06
"""A large box jams sooner than its sample, but not at a concentration lower by this factor."""


def check_packing(release: Release, flow: Flow, cases: list[Case], pause: Pause) -> None:
    """Refuse the most crowded case if it jams. Discs need no trial: their limit is known."""
    shaped = [case for case in cases if case.box and not case.has_only_discs]
    if shaped and release.scattered:
        case = max(shaped, key=lambda case: (case.concentration, case.sizes.reach))
        if not _can_pack(release, flow, case, pause):
            raise release.jam(case)


def _can_pack(release: Release, flow: Flow, case: Case, pause: Pause) -> bool:
    """Whether the first box can be packed. A large one is tried only if a sample leaves a doubt."""
    assert case.box is not None
    numbers = np.arange(case.box.floes)
    width, height = case.box.size
    floes = release.drawn(flow, case, numbers)

    def packs(some: np.ndarray, tighter: float = 1.0) -> bool:
        scale = math.sqrt(np.sum(floes.radius[some] ** 2) / np.sum(floes.radius**2) / tighter)
        size = scale * width, scale * height
        return release.packed(chosen(floes, some), some, size, pause) is not None

    # A sample's box must still be wide enough for the largest floe.
    widths = min(width, height) / narrowest_box(case.sizes.farthest)
    every = min(numbers.size // TRIAL_FLOES, int(widths**2 / 2))
    if every < LEAST_SAVING:
        return packs(numbers)
    sample = np.argsort(floes.radius, kind="stable")[every // 2 :: every]
    return packs(sample, JAMMING_MARGIN) or (packs(sample) and packs(numbers))
