"""Describes a sweep before it runs."""

import math

from mpisea.cases.cost import seconds_per_floe
from mpisea.cases.plan import Case, Plan
from mpisea.cases.simulate import case_values
from mpisea.native.lanes import WIDTH
from mpisea.ranks.schedule import MOST_UNIT_SAMPLES
from mpisea.readers.field import FieldSpec
from mpisea.storage.existing import in_words
from mpisea.storage.layout import file_size

RANK_BYTES = 175e6
BYTES_PER_SAMPLE = 200
MOST_LINES = 60


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def overview(plan: Plan) -> list[str]:
    lines, source = list(plan.notes), plan.ocean.source
    if isinstance(source, FieldSpec):
        state = (
            f"moving through {source.times.size} snapshots" if source.times.size > 1 else "frozen"
        )
        lines.append(
            f"Ocean: {source.selection}; {'periodic' if source.periodic else 'with edges'}, "
            f"{state}; top speed {source.top_speed:.3g} m/s; f = {source.coriolis:.3g} 1/s."
        )
    boxes = {(case.radius, case.concentration): case.box for case in plan.cases if case.box}
    lines += [
        f"Concentration {asked:g} at radius {radius:g} m: reached {box.concentration:.4f}, with "
        f"{box.floes} floes in a box of {box.size[0] / 1e3:g} x {box.size[1] / 1e3:g} km."
        for (radius, asked), box in list(boxes.items())[:MOST_LINES]
    ]
    return [
        *lines,
        f"{counted(len(plan.cases), 'case')} x {counted(plan.realizations, 'floe')} x "
        f"{plan.times.size:,} samples: {in_words(file_size(plan))} in {plan.options.output}.",
    ]


def simulated(plan: Plan, case: Case) -> int:
    group = case.box.floes if case.box else WIDTH
    return group * math.ceil(plan.realizations / group)


def dry_run(plan: Plan) -> list[str]:
    table = [case_values(case) for case in plan.cases[:MOST_LINES]]
    names = [name for name in table[0] if any(row[name] >= 0 for row in table)]
    lines = ["case  " + "  ".join(name.rjust(8) for name in names)]
    for index, row in enumerate(table):
        lines.append(f"{index:4d}  " + "  ".join(f"{row[n]:{max(8, len(n))}.6g}" for n in names))
    lines += [f"... and {len(plan.cases) - MOST_LINES:,} more"] * (len(plan.cases) > MOST_LINES)
    group = max(case.box.floes if case.box else WIDTH for case in plan.cases)
    per_rank = RANK_BYTES + BYTES_PER_SAMPLE * max(MOST_UNIT_SAMPLES, group * plan.times.size)
    seconds = sum(simulated(plan, case) * seconds_per_floe(plan, case) for case in plan.cases)
    most = sum(
        simulated(plan, case) // (case.box.floes if case.box else WIDTH) for case in plan.cases
    )
    return [
        *lines,
        *overview(plan),
        f"Memory: {in_words(4 * plan.ocean.memory_size)} per node for the field, and about "
        f"{in_words(per_rank)} per rank.",
        f"Estimated cost: {seconds / 3600:.3g} core-hours ({seconds:,.0f} core-seconds), within a "
        "factor of about 3.",
        f"The work can keep at most {most:,} ranks busy.",
    ]
