"""Describes a sweep before it runs."""

import dataclasses
import math

from mpisea.cases.case import Case
from mpisea.cases.plan import Plan
from mpisea.common.constants import HOUR
from mpisea.common.sweep_format import STILL_FLOW
from mpisea.ranks import schedule
from mpisea.ranks.launch import launched
from mpisea.ranks.memory import field_bytes, rank_bytes
from mpisea.readers.field import FieldSpec
from mpisea.storage.layout import layout_of
from mpisea.storage.room import in_words

MOST_LINES = 60
USUAL_RANKS, SUGGESTED_TRACKS = 256, 100
LARGE_FILE_BYTES = 10e9
FILE_SYSTEM_RATE, BURST_BYTES = 1e9, 2e9
"""The bytes a second that one shared file can be expected to take, and those that caches hold."""


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def size_keeping(plan: Plan, tracks: int | None) -> int:
    """The file's size (bytes) with another --keep-tracks."""
    options = dataclasses.replace(plan.options, keep_tracks=tracks)
    return layout_of(dataclasses.replace(plan, options=options)).file_size()


def overview(plan: Plan, file_size: int) -> list[str]:
    """What was understood, and what will be made. `file_size` is in bytes."""
    lines, source = list(plan.notes), plan.ocean.source
    if isinstance(source, FieldSpec):
        state = (
            f"moving through {source.times.size} snapshots" if source.times.size > 1 else "frozen"
        )
        coriolis = f"f = {source.coriolis:.3g} 1/s"
        if source.map and not source.coriolis_is_given:
            coriolis = "f from each floe's latitude"
        lines.append(
            f"Ocean: {source.selection}; {'periodic' if source.periodic else 'with edges'}, "
            f"{state}; top speed {source.top_speed:.3g} m/s; {coriolis}."
        )
        lines += [f"  {line}" for line in source.understood]
    elif plan.ocean.name == STILL_FLOW:
        lines.append(f"Ocean: still, on an endless plane; f = {plan.ocean.coriolis:.3g} 1/s.")
    if plan.ocean.wind:
        lines += ["Wind:", *(f"  {line}" for line in plan.ocean.wind.understood)]
    if start := plan.ocean.start:
        lines.append(f"The run lasts from {start} to {start.after(plan.times[-1])}.")
    if plan.has_control:
        lines.append("Free drift starts all over the flow, as the colliding floes do.")
    boxes = dict.fromkeys((c.radius, c.concentration, c.box) for c in plan.cases if c.box)
    lines += [
        f"Concentration {asked:g} at radius {radius:g} m: reached {box.concentration:.4f}, with "
        f"{box.floes} floes in a box of {box.size[0] / 1e3:g} x {box.size[1] / 1e3:g} km."
        for radius, asked, box in list(boxes)[:MOST_LINES]
    ]
    lines.append(
        f"{counted(len(plan.cases), 'case')} x {counted(plan.realizations, 'floe')} x "
        f"{plan.times.size:,} samples: {in_words(file_size)} in {plan.options.output}."
    )
    if plan.is_counted:
        lines.append(
            f"It holds the distributions of all, and {counted(plan.kept, 'track')} a case. "
            f"Every track would take {in_words(size_keeping(plan, None))}."
        )
    return lines


def endings(rows: int, ended: int, on_land: int) -> list[str]:
    """What became of a sweep's floes. Those that `ended` include those that began `on_land`."""
    lines = [f"{ended - on_land:,} of {rows:,} floes met land or the edge, and end there."]
    if on_land:
        lines.append(
            f"{on_land:,} more started on land or outside the field, and have no track. "
            "--dry-run --figure FILE shows where."
        )
    return lines


def case_table(cases: list[Case]) -> list[str]:
    table = [case.labels() for case in cases[:MOST_LINES]]
    names = [name for name in table[0] if any(row[name] >= 0 for row in table)]
    lines = ["case  " + "  ".join(name.rjust(8) for name in names)]
    for index, row in enumerate(table):
        lines.append(f"{index:4d}  " + "  ".join(f"{row[n]:{max(8, len(n))}.6g}" for n in names))
    if len(cases) > MOST_LINES:
        lines.append(f"... and {len(cases) - MOST_LINES:,} more")
    return lines


def keeping_advice(plan: Plan, file_size: int, seconds: float, ranks: int) -> list[str]:
    """Suggest --keep-tracks for a file that is large, or that `ranks` would write too fast.

    `seconds` is the cost on one core.
    """
    rate = file_size / seconds * ranks
    too_fast = rate > FILE_SYSTEM_RATE and file_size > BURST_BYTES
    if file_size < LARGE_FILE_BYTES and not too_fast:
        return []
    kept = max(1, min(SUGGESTED_TRACKS, plan.realizations // 10))
    size = size_keeping(plan, kept)
    trouble = "The file is large"
    if too_fast:
        trouble = (
            f"{ranks:,} ranks would write {in_words(rate)}/s, more than most file systems take"
        )
    advice = (
        f"{trouble}. With --keep-tracks {kept} it is {in_words(size)}: the distributions of "
        f"every floe, and the tracks of {kept} in each case."
    )
    return [advice] if size < file_size / 2 else []


def dry_run(plan: Plan, file_size: int) -> list[str]:
    seconds = sum(schedule.seconds(case, plan.realizations) for case in plan.cases)
    grains = (schedule.grain(plan, case) for case in range(len(plan.cases)))
    most = sum(math.ceil(plan.realizations / grain) for grain in grains)
    return [
        *case_table(plan.cases),
        *overview(plan, file_size),
        f"Memory: {in_words(field_bytes(plan.ocean))} per node for the field, and about "
        f"{in_words(rank_bytes(plan))} per rank.",
        f"Estimated cost: {seconds / HOUR:.3g} core-hours ({seconds:,.0f} core-seconds), within a "
        "factor of about 3.",
        f"The work can keep at most {most:,} ranks busy.",
        *keeping_advice(plan, file_size, seconds, min(most, max(launched()[0], USUAL_RANKS))),
    ]
