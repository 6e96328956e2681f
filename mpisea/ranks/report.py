"""Describes a sweep before it runs."""

import dataclasses

from mpisea.cases.case import Case
from mpisea.cases.notes import tilt_notes
from mpisea.cases.plan import Plan
from mpisea.common.constants import HOUR
from mpisea.common.sweep_format import STILL_FLOW, UNIFORM_FLOW
from mpisea.oceans.field import FieldSpec
from mpisea.ranks import wall_time
from mpisea.ranks.launch import launched, stopping_advice
from mpisea.ranks.memory import field_bytes, rank_bytes
from mpisea.storage.layout import layout_of
from mpisea.storage.room import in_words

MOST_LINES = 60
MINUTE = 60.0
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
        name, understood = source.selection, (*source.understood, *source.notes.lines())
        if plan.ocean.name == UNIFORM_FLOW:
            # The first line is of the still water that lends its map.
            name, understood = UNIFORM_FLOW, understood[1:]
            state = "moving" if plan.ocean.is_moving else "steady"
        lines.append(
            f"Ocean: {name}; {'periodic' if source.periodic else 'with edges'}, "
            f"{state}; top speed {plan.ocean.top_speed:.3g} m/s; {coriolis}."
        )
        lines += [f"  {line}" for line in understood]
    elif plan.ocean.name == STILL_FLOW:
        lines.append(f"Ocean: still, on an endless plane; f = {plan.ocean.coriolis:.3g} 1/s.")
    elif plan.ocean.name == UNIFORM_FLOW:
        lines.append(f"Ocean: an endless plane; f = {plan.ocean.coriolis:.3g} 1/s.")
    for title, series in (("Current", plan.ocean.current), ("Wind", plan.ocean.wind)):
        if series:
            understood = (*series.understood, *series.notes.lines())
            lines += [f"{title}:", *(f"  {line}" for line in understood)]
    lines += tilt_notes(plan.options, plan.ocean)
    if start := plan.ocean.start:
        first, last = 0.0, plan.times[-1]
        if staggering := plan.release.staggering:
            first, last = staggering.release_time.min(), staggering.release_time.max() + last
        lines.append(f"The run lasts from {start.after(first)} to {start.after(last)}.")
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
    if not plan.options.dry_run:
        lines += stopping_advice()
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


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds < 1:
        return "under 1 s"
    if seconds < 2 * MINUTE:
        return f"{seconds:.0f} s"
    if seconds < 2 * HOUR:
        return f"{seconds / MINUTE:.0f} min"
    return f"{seconds / HOUR:,.0f} h"


def timing(plan: Plan, ranks: int) -> list[str]:
    """The cost, the wall time on `ranks` ranks, and how many of them are worth asking for."""
    seconds, useful = wall_time.core_seconds(plan), wall_time.useful_ranks(plan)
    times = [
        f"{duration(wall_time.wall_seconds(plan, count))} on {counted(count, 'rank')}"
        for count in sorted({useful, ranks})
    ]
    limit = f"Beyond {counted(useful, 'rank')} little is gained"
    longest = wall_time.longest_piece(plan)
    if plan.collides and longest > wall_time.LITTLE_SECONDS:
        limit += f": the dearest box takes {duration(longest)}, and cannot be split."
    else:
        limit += f", and the work can keep at most {counted(wall_time.pieces(plan), 'rank')} busy."
    return [
        f"Estimated cost: {seconds / HOUR:.3g} core-hours ({seconds:,.0f} core-seconds), within a "
        "factor of about 3.",
        f"Expected wall time after start-up: {', '.join(times)}.",
        limit,
    ]


def dry_run(plan: Plan, file_size: int, ranks: int | None = None) -> list[str]:
    """What a sweep would do on `ranks` ranks; else on those launched, or a cluster's usual."""
    started = launched()[0]
    writers = min(wall_time.pieces(plan), ranks or max(started, USUAL_RANKS))
    if ranks is None:
        ranks = started if started > 1 else USUAL_RANKS
    return [
        *case_table(plan.cases),
        *overview(plan, file_size),
        f"Memory: {in_words(field_bytes(plan.ocean))} per node for the field, and about "
        f"{in_words(rank_bytes(plan))} per rank.",
        *timing(plan, ranks),
        *keeping_advice(plan, file_size, wall_time.core_seconds(plan), writers),
    ]
