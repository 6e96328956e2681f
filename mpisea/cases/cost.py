"""A rough model of a floe's cost, to order the work and for `--dry-run`.

The constants are fitted to one core of the Zen 4 machine (docs/performance.md).
"""

import math

import numpy as np

from mpisea.cases.plan import Case, Plan
from mpisea.cases.simulate import forcing_of, material_of
from mpisea.floes.box import choose_steps
from mpisea.floes.shapes import disc_nodes

SECONDS_PER_NODE_STEP = (8e-9, 2e-8, 3.5e-8)
"""On an analytic flow, a frozen field and a moving one."""
SECONDS_PER_CONTACT_STEP = 1.5e-8
SECONDS_PER_SAMPLE = 2e-7
STEPS_PER_DETAIL = 8


def seconds_per_floe(plan: Plan, case: Case) -> float:
    flow, duration, options = plan.ocean.source, plan.times[-1], plan.options
    kind = min(getattr(flow, "times", np.zeros(0)).size, 2)
    nodes = options.random_points or len(disc_nodes(case.rings)[0])
    step = SECONDS_PER_NODE_STEP[kind] * (1 if options.tracer else nodes)
    if case.box:
        smallest = float(case.sizes.quantile(np.zeros(1))[0])
        forcing = forcing_of(plan, case)
        long, short = choose_steps(flow, forcing, material_of(options), smallest, case.thickness)
        work = duration * (step / 3 / long + SECONDS_PER_CONTACT_STEP / short)
    else:
        speed = flow.top_speed + 0.015 * case.wind_speed
        crossings = duration * speed / math.hypot(flow.detail, case.radius / 2)
        work = step * max(plan.times.size, STEPS_PER_DETAIL * crossings)
    return float(work / options.step_factor + SECONDS_PER_SAMPLE * plan.times.size)
