"""The lines that describe a sweep to its user: before it runs, in a dry run, and at its end."""

import dataclasses

from mpisea.cases.case import Case
from mpisea.cases.notes import tilt_notes
from mpisea.cases.ocean import Ocean
from mpisea.cases.plan import Plan
from mpisea.common.constants import HOUR
from mpisea.common.sweep_format import STILL_FLOW, UNIFORM_FLOW
from mpisea.oceans.field import FieldSpec
from mpisea.ranks import wall_time
from mpisea.ranks.launch import launched, stopping_advice
from mpisea.ranks.memory import field_bytes, rank_bytes
from mpisea.storage.disk_space import format_bytes
from mpisea.storage.layout import layout_of

MOST_LINES = 60
"""A list of cases or boxes is cut off here, at about a screen."""
MINUTE = 60.0
USUAL_RANKS = 256
"""A dry run assumes so many, as slurm/site.sh does, unless it is started on several."""
SUGGESTED_TRACKS = 100
"""The advice is to keep this many tracks of a case, but at most a tenth of them."""

# Rules of thumb for when to advise --keep-tracks. They change no result.
LARGE_FILE_BYTES = 10e9
FILE_SYSTEM_RATE = 1e9
"""The bytes a second that one shared file can be expected to take."""
BURST_BYTES = 2e9
"""The bytes that caches can be expected to take at any rate."""


def plural(count: int, noun: str) -> str:
    """A number with its noun: "1 rank", or "1,024 ranks"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def _size_keeping(plan: Plan, tracks: int | None) -> int:
    """The file's size (bytes) with another --keep-tracks."""
    options = dataclasses.replace(plan.options, keep_tracks=tracks)
    return layout_of(dataclasses.replace(plan, options=options)).file_size()


def _field_lines(ocean: Ocean, field: FieldSpec) -> list[str]:
    """What was understood of a gridded ocean."""
    name = field.selection
    understood = [*field.understood, *field.notes.lines()]
    if ocean.name == UNIFORM_FLOW:
        name = UNIFORM_FLOW
        # The first line is of the still water that lends its map.
        understood = understood[1:]
        state = "moving" if ocean.is_moving else "steady"
    elif field.times.size > 1:
        state = f"moving through {field.times.size} snapshots"
    else:
        state = "frozen"
    coriolis = f"f = {field.coriolis:.3g} 1/s"
    if field.map and not field.coriolis_is_given:
        coriolis = "f from each floe's latitude"
    edges = "periodic" if field.periodic else "with edges"
    heading = f"Ocean: {name}; {edges}, {state}; top speed {ocean.top_speed:.3g} m/s; {coriolis}."
    return [heading, *(f"  {line}" for line in understood)]


def _ocean_lines(ocean: Ocean) -> list[str]:
    """What was understood of the ocean and the wind."""
    lines = []
    if isinstance(ocean.source, FieldSpec):
        lines += _field_lines(ocean, ocean.source)
    elif ocean.name == STILL_FLOW:
        lines.append(f"Ocean: still, on an endless plane; f = {ocean.coriolis:.3g} 1/s.")
    elif ocean.name == UNIFORM_FLOW:
        lines.append(f"Ocean: an endless plane; f = {ocean.coriolis:.3g} 1/s.")
    for title, series in (("Current", ocean.current), ("Wind", ocean.wind)):
        if series:
            understood = (*series.understood, *series.notes.lines())
            lines += [f"{title}:", *(f"  {line}" for line in understood)]
    return lines


def overview(plan: Plan, file_size: int) -> list[str]:
    """What was understood, and what will be made. `file_size` is in bytes."""
    lines = [*plan.notes, *_ocean_lines(plan.ocean), *tilt_notes(plan.options, plan.ocean)]
    if start := plan.ocean.start:
        first = 0.0
        last = plan.times[-1]
        if staggering := plan.release.staggering:
            first = staggering.release_time.min()
            last = staggering.release_time.max() + last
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
        f"{plural(len(plan.cases), 'case')} x {plural(plan.realizations, 'floe')} x "
        f"{plan.times.size:,} samples: {format_bytes(file_size)} in {plan.options.output}."
    )
    if plan.is_counted:
        lines.append(
            f"It holds the distributions of all, and {plural(plan.kept, 'track')} a case. "
            f"Every track would take {format_bytes(_size_keeping(plan, None))}."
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


def _case_table(cases: list[Case]) -> list[str]:
    """A row of labels for each case."""
    table = [case.labels() for case in cases[:MOST_LINES]]
    # A label that does not apply is NaN or -1. A swept constant applies, whatever its sign.
    swept = cases[0].swept_constants
    names = [name for name in table[0] if name in swept or any(row[name] >= 0 for row in table)]
    lines = ["case  " + "  ".join(name.rjust(8) for name in names)]
    for index, row in enumerate(table):
        cells = [f"{row[name]:.6g}".rjust(max(8, len(name))) for name in names]
        lines.append(f"{index:4d}  " + "  ".join(cells))
    if len(cases) > MOST_LINES:
        lines.append(f"... and {len(cases) - MOST_LINES:,} more")
    return lines


def _keeping_advice(plan: Plan, file_size: int, seconds: float, ranks: int) -> list[str]:
    """Suggest --keep-tracks for a file that is large, or that `ranks` would write too fast.

    `seconds` is the cost on one core.
    """
    rate = file_size / seconds * ranks
    too_fast = rate > FILE_SYSTEM_RATE and file_size > BURST_BYTES
    if file_size < LARGE_FILE_BYTES and not too_fast:
        return []
    kept = max(1, min(SUGGESTED_TRACKS, plan.realizations // 10))
    size = _size_keeping(plan, kept)
    trouble = "The file is large"
    if too_fast:
        trouble = (
            f"{ranks:,} ranks would write {format_bytes(rate)}/s, more than most file systems take"
        )
    advice = (
        f"{trouble}. With --keep-tracks {kept} it is {format_bytes(size)}: the distributions of "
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
    seconds = wall_time.core_seconds(plan)
    useful = wall_time.useful_ranks(plan)
    times = [
        f"{duration(wall_time.wall_seconds(plan, count))} on {plural(count, 'rank')}"
        for count in sorted({useful, ranks})
    ]
    limit = f"Beyond {plural(useful, 'rank')} little is gained"
    longest = wall_time.longest_piece(plan)
    if plan.collides and longest > wall_time.LITTLE_SECONDS:
        limit += f": the costliest box takes {duration(longest)}, and cannot be split."
    else:
        limit += f", and the work can keep at most {plural(wall_time.pieces(plan), 'rank')} busy."
    return [
        f"Estimated cost: {seconds / HOUR:.3g} core-hours ({seconds:,.0f} core-seconds), within a "
        "factor of about 3.",
        f"Expected wall time after start-up: {', '.join(times)}.",
        limit,
    ]


def dry_run(plan: Plan, file_size: int, ranks: int | None = None) -> list[str]:
    """What a sweep would do on `ranks` ranks; else on those launched, or a cluster's usual."""
    started = launched().size
    if ranks is None:
        ranks = started if started > 1 else USUAL_RANKS
        most_writers = max(started, USUAL_RANKS)
    else:
        most_writers = ranks
    writers = min(wall_time.pieces(plan), most_writers)
    return [
        *_case_table(plan.cases),
        *overview(plan, file_size),
        f"Memory: {format_bytes(field_bytes(plan.ocean))} per node for the field, and about "
        f"{format_bytes(rank_bytes(plan))} per rank.",
        *timing(plan, ranks),
        *_keeping_advice(plan, file_size, wall_time.core_seconds(plan), writers),
    ]
