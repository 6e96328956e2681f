"""The whole calculation: fit the prior, solve each day, and judge the result."""

from typing import NamedTuple

import numpy as np

from mpisea.common.progress import Progress
from postproc.mapping.fields import Fields, UnderFloes, solve_day
from postproc.mapping.fitting import fit_prior
from postproc.mapping.grid import Grid
from postproc.mapping.prior import Prior
from postproc.mapping.steps import Steps
from postproc.mapping.withheld import Skill, choose_withheld, judge


class Ocean(NamedTuple):
    """In km and days."""

    grid: Grid
    fields: Fields
    """On (time, y, x)."""
    under: UnderFloes
    prior: Prior
    skill: Skill


def estimate_ocean(steps: Steps, grid: Grid, seed: int, quiet: bool) -> Ocean:
    random = np.random.default_rng(seed)
    withheld = choose_withheld(steps, random)
    prior = fit_prior(steps[~np.isin(steps.floe, withheld)], random)
    under, places = UnderFloes.empty(len(steps)), grid.places
    fields = np.empty((len(Fields._fields), grid.times.size, *places.shape), np.float32)
    progress = Progress(grid.times.size, "days", quiet)
    for day, time in enumerate(grid.times.tolist()):
        today = np.flatnonzero(grid.day_of_step == day)
        fields[:, day] = solve_day(steps, today, time, places, prior, withheld, under)
        progress.show(day + 1)
    progress.close(grid.times.size)
    return Ocean(grid, Fields(*fields), under, prior, judge(steps, under))
