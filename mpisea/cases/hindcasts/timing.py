"""When each floe starts, and which releases the ocean, the wind and the observed tracks can carry.

The tables are read before the ocean, since their times say which of its snapshots are needed.
"""

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mpisea.cases.hindcasts.staggering import Staggering
from mpisea.cases.ocean import Ocean
from mpisea.cases.opening import has_gridded_wind, is_on_still_water
from mpisea.cases.options import SweepOptions
from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.sweep_format import OBSERVED
from mpisea.common.tables.options import ColumnOptions
from mpisea.common.tables.table import Table
from mpisea.readers.calendars import read_date
from mpisea.readers.release_times import SAME_TIME, ReleaseTimes, lie_within, meet_gaps
from mpisea.readers.times import is_index

if TYPE_CHECKING:
    from mpisea.cases.hindcasts.observed_tracks import Hindcast
    from mpisea.cases.hindcasts.sightings import Sightings

OBSERVED_ONLY = ["release_every_days", *fields_of(ColumnOptions)]
MOST_ROWS_NAMED = 10
BRIDGE = "--longest-gap-hours bridges gaps."


@dataclass(frozen=True)
class Tables:
    """What `--release` or `--observed` names, as far as it can be read without the ocean."""

    release: Table | None = None
    seen: "Sightings | None" = None
    rows: np.ndarray = dataclasses.field(default_factory=lambda: np.zeros(0, int))
    """The row of either table at each release, if there are `times`."""
    times: ReleaseTimes | None = None


def _check_observed_options(options: SweepOptions) -> None:
    if options.observed is not None:
        if options.mix_outlines:
            raise InputError(
                "--observed floes keep their own shapes. Leave out --mix-outlines, or give the "
                "releases as a --release table with a release_time."
            )
        if options.without_data().release != "uniform":
            raise InputError("Give --release or --observed, not both.")
        return
    for name in ("flow", "wind"):
        if options.is_observed(name):
            raise InputError(
                f"{flag(name)} {OBSERVED} is measured along tracks. Give their table as --observed."
            )
    if stray := options.first_changed(OBSERVED_ONLY):
        raise InputError(f"{flag(stray)} is for --observed. Leave it out, or give such a table.")


def _refuse_collisions(options: SweepOptions, cause: str) -> None:
    if any(options.concentration):
        raise InputError(
            f"--concentration asks for collisions, whose floes must all start together, but "
            f"{cause} gives each its own time. Leave out one of the two."
        )


def read_tables(options: SweepOptions) -> Tables:
    _check_observed_options(options)
    if options.observed is not None:
        from mpisea.cases.hindcasts.observed_tracks import choose_rows
        from mpisea.cases.hindcasts.sightings import read_sightings

        _refuse_collisions(options, "--observed")
        seen = read_sightings(options)
        rows = choose_rows(seen, options.release_every_days * DAY)
        return Tables(
            None, seen, rows, ReleaseTimes(seen.seconds[rows], seen.are_dates, seen.label)
        )
    if options.without_data().release in ("uniform", "center"):
        return Tables()
    from mpisea.cases.release_table import open_release, read_release_times

    table = open_release(options.release)
    if times := read_release_times(table):
        _refuse_collisions(options, f"the release_time of {table.path}")
    return Tables(table, None, np.arange(len(table.rows)), times)


def with_region(options: SweepOptions, tables: Tables) -> SweepOptions:
    """The options to open the ocean with. Still water gets a map round the observed tracks."""
    if not tables.seen or options.region or has_gridded_wind(options):
        return options
    if not is_on_still_water(options):
        return options
    from mpisea.cases.hindcasts.observed_tracks import region_round

    return dataclasses.replace(options, region=region_round(tables.seen, options.days))


def _with_start(ocean: Ocean, times: ReleaseTimes, options: SweepOptions) -> Ocean:
    """If no series sets the run's start, it is --start-time, or else the first release."""
    if ocean.series() or not times.are_dates:
        return ocean
    given = options.start_time
    is_date = given and not is_index(given)
    start = read_date(str(given), "standard") if is_date else times.first_date()
    return dataclasses.replace(ocean, first_release=start)


class Loss(NamedTuple):
    """A reason to leave releases out."""

    which: np.ndarray
    why: str
    """It follows their number."""
    cure: str
    is_gap: bool = False


def _series_losses(
    ocean: Ocean, starts: np.ndarray, duration: float, is_start_given: bool
) -> list[Loss]:
    """The releases at `starts` (s) that lack an ocean or a wind in their time."""
    is_early = np.nan_to_num(starts) < -SAME_TIME
    losses = []
    if is_start_given:
        losses.append(Loss(is_early, "begin before --start-time", "Give an earlier one."))
    for name, spec in ocean.series().items():
        is_outside = ~lie_within(starts, duration, 0, spec.times[-1])
        cure = f"Give a longer series of the {name}, or lower --days."
        losses.append(Loss(is_outside, f"begin or end outside the time of the {name}", cure))
        in_gap = meet_gaps(starts, duration, spec.gaps)
        losses.append(Loss(in_gap, f"span a gap in the {name}", BRIDGE, is_gap=True))
    return losses


def _observed_losses(
    hindcast: "Hindcast", ocean: Ocean, rows: np.ndarray, duration: float
) -> list[Loss]:
    """The releases at these rows of the sightings that lack what their tracks should measure."""
    start = hindcast.clock[rows]
    is_off_map = np.isnan(hindcast.place[rows])
    losses = [Loss(is_off_map, "lie on the far side of the Earth", "Check the positions.")]
    if ocean.observed:
        left = hindcast.track_ends(rows) - start
        cure = f"The longest track lasts {left.max() / DAY:.4g} days: see --days."
        losses.append(Loss(left < duration - SAME_TIME, "outlast their observed track", cure))
    for option, along in ocean.observed.items():
        in_gap = ~along.covers(start, start + duration)
        name = "wind" if option == "wind" else "current"
        losses.append(Loss(in_gap, f"span a gap in the observed {name}", BRIDGE, is_gap=True))
    return losses


def _leave_out(losses: list[Loss], tables: Tables) -> tuple[np.ndarray, list[str]]:
    """Which releases are kept, and a note that counts the others, each under its first reason.

    A release table's rows were chosen by the user, so only a gap may cost one.
    """
    assert tables.times
    kept = np.ones(tables.rows.size, bool)
    counts = []
    for loss in losses:
        lost = np.flatnonzero(kept & loss.which)
        if not lost.size:
            continue
        if tables.release and not loss.is_gap:
            place = tables.release.place(lost[0])
            raise InputError(f"{place}: this floe would {loss.why}. {loss.cure}")
        kept[lost] = False
        counts.append(f"{lost.size:,} would {loss.why}. {loss.cure}")
    if not kept.any():
        raise InputError(f"No release of {tables.times.label} can be made: {' '.join(counts)}")
    if not counts:
        return kept, []
    note = f"{np.sum(~kept):,} of {kept.size:,} releases are left out: {' '.join(counts)}"
    if tables.release:
        lost = np.flatnonzero(~kept)
        named = ", ".join(map(str, lost[:MOST_ROWS_NAMED] + 1))
        more = " and more" if lost.size > MOST_ROWS_NAMED else ""
        note += f" They are the table's floes {named}{more}, from 1. The others close ranks."
    return kept, [note]


class Timed(NamedTuple):
    """A sweep's ocean and floes, once their times are settled."""

    ocean: Ocean
    table: dict[str, np.ndarray]
    """The release table's columns, as `Release` holds them."""
    staggering: Staggering | None = None
    hindcast: "Hindcast | None" = None
    notes: tuple[str, ...] = ()
    left_out: str = ""
    """The note on releases that cannot be made, if there are any."""


def settle_times(
    options: SweepOptions, ocean: Ocean, tables: Tables, table: dict[str, np.ndarray], days: float
) -> Timed:
    """`table` has the release table's columns, and each track lasts so many `days`."""
    if not tables.times:
        return Timed(ocean, table)
    if tables.release and "x" not in table:
        raise InputError(
            f"{tables.times.label} has release times but no positions. Add those, or remove them."
        )
    ocean = _with_start(ocean, tables.times, options)
    starts = np.round(tables.times.since(ocean.start), 3)
    losses = _series_losses(ocean, starts, days * DAY, bool(options.start_time))
    notes = list(tables.times.notes)
    hindcast = None
    if tables.seen:
        from mpisea.cases.hindcasts.observed_tracks import Hindcast

        hindcast = Hindcast.of(tables.seen, ocean, options)
        asked = filter(options.is_observed, ("flow", "wind"))
        ocean = dataclasses.replace(
            ocean, observed={name: hindcast.forcing(name) for name in asked}
        )
        losses += _observed_losses(hindcast, ocean, tables.rows, days * DAY)
    kept, left_out = _leave_out(losses, tables)
    rows = tables.rows[kept]
    if hindcast:
        table, notes = hindcast.release_table(rows, has_outlines=bool(options.outlines))
        clock = hindcast.clock[rows]
    else:
        table = {name: column[rows] for name, column in table.items()}
        clock = starts[kept]
    spacing = {option: along.spacing(clock) for option, along in ocean.observed.items()}
    if "flow" in ocean.observed:
        ocean = dataclasses.replace(ocean, change_rate=ocean.observed["flow"].change_rate())
    if hindcast:
        notes = hindcast.describe(rows, spacing) + [f"  {note}" for note in notes]
    staggering = Staggering(starts[kept], rows, clock, ocean.observed, spacing)
    return Timed(ocean, table, staggering, hindcast, (*notes, *left_out), "".join(left_out))
