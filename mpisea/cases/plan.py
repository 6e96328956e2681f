"""Turns options into a checked plan of the sweep."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mpisea.cases.case import Case, make_cases, rings_for
from mpisea.cases.cost import rule_bytes, seconds_per_floe
from mpisea.cases.floe_files import override_options, read_floes, with_one_size
from mpisea.cases.hindcasts.timing import Tables, Timed, read_tables, settle_times, with_region
from mpisea.cases.notes import (
    box_count_notes,
    constant_notes,
    eddy_share_notes,
    hindcast_notes,
    mix_notes,
    tracer_notes,
    wind_notes,
)
from mpisea.cases.ocean import Contents, Ocean
from mpisea.cases.opening import open_ocean, unused_constants
from mpisea.cases.options import SweepOptions
from mpisea.cases.random_numbers import TABLE_ROW, uniform
from mpisea.cases.release import Release
from mpisea.cases.solver import Solver
from mpisea.common.constants import DAY, HOUR
from mpisea.common.digest import digest_of
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import flag
from mpisea.common.options.sample_options import Criteria, criteria
from mpisea.common.statistics.interior import Interior
from mpisea.common.statistics.selections import possible
from mpisea.floes.polygon import Polygon
from mpisea.floes.tracks import Pause
from mpisea.oceans.series import Loaded

DEFAULT_REALIZATIONS = 2000
"""As many floes as the paper releases."""
MOST_SAMPLES = 100_000
MOST_BOX_SAMPLES = 5e7
MOST_RULE_BYTES = 4e9
"""A rank holds a whole batch or box. These three limits keep that within a few GB."""
MOST_OBSERVED_SAMPLES = 1e7
"""Every rank is sent them with the plan, in about 40 bytes each."""


@dataclass(frozen=True)
class Plan:
    """All that a rank needs to know of the sweep, but for a field's values."""

    options: SweepOptions
    """As they were given, for the record."""
    ocean: Ocean
    release: Release
    solver: Solver
    cases: list[Case]
    outlines: list[Polygon]
    """The shapes of `--outlines`, by their numbers."""
    realizations: int
    times: np.ndarray
    """The times (s) of a track's samples, from its release."""
    swept: list[str]
    """The axes whose product the cases are, slowest first, in the form that was given."""
    mixed: list[str]
    """The labels of a case that differ between the floes of it."""
    notes: list[str]
    """How the inputs were read, for the user."""
    digests: dict[str, str]
    """The digests of the tables and the outlines as they were parsed, by their options' names."""
    observations: dict[str, np.ndarray]
    """The values of `sweep_format.OBSERVATIONS`, for the floes whose tracks are kept."""
    left_out: str
    """Which releases cannot be made and why, in words; empty if all can."""

    @property
    def floes(self) -> int:
        return len(self.cases) * self.realizations

    @property
    def kept(self) -> int:
        """How many floes of each case have their tracks stored.

        One always has: its row says what concentration a box reached, and lets a later version
        check that it gives the same results.
        """
        if self.options.keep_tracks is None:
            return self.realizations
        return min(max(self.options.keep_tracks, 1), self.realizations)

    @property
    def is_counted(self) -> bool:
        """Whether the ranks count the distributions, as the file cannot give them later."""
        return self.kept < self.realizations

    def criteria(self) -> Criteria:
        return criteria(self.options.sample_settings(), self.times, "The sweep")

    @property
    def selections(self) -> list[str]:
        """The selections that a new file counts."""
        return possible(bool(self.ocean.eddies), bool(self.ocean.known_eddies))

    def interior(self, case: Case) -> Interior:
        """Where the selection `inside` keeps the samples of a case."""
        eddies = [case.eddy] if case.eddy else self.ocean.known_eddies
        boundaries = [x + 1j * y for x, y in (eddy.outline() for eddy in eddies)]
        centres = [complex(eddy.x, eddy.y) for eddy in eddies]
        source = self.ocean.source
        return Interior(centres, boundaries, source.extent if source.periodic else None)

    @property
    def collides(self) -> bool:
        return any(case.box for case in self.cases)

    @property
    def has_control(self) -> bool:
        """Whether free drift leaves its eddy for the whole flow, to compare with collisions."""
        drifts_round_eddy = any(case.eddy and not case.box for case in self.cases)
        return self.release.whole_flow and drifts_round_eddy


def _output_times(days: float, output_hours: float) -> np.ndarray:
    # Rounding must not cost the last sample of a run that is a whole number of intervals.
    count = math.floor(days * 24 / output_hours + 1e-9)
    if not 1 <= count <= MOST_SAMPLES:
        raise InputError(
            f"--days and --output-hours give {count:,} samples after the release; 1 to "
            f"{MOST_SAMPLES:,} are possible. Change one of them."
        )
    return np.arange(count + 1) * round(output_hours * HOUR, 6)


def _check_combination(options: SweepOptions, periodic: bool) -> None:
    """Refuse options that cannot go together."""
    obstacles = {
        "they need a periodic flow: use another --flow": not periodic,
        "floes cannot all start at the center: leave out --release": options.release == "center",
        "tracers do not collide: leave out --tracer": options.tracer,
    }
    for reason, present in obstacles.items():
        if present and any(options.concentration):
            raise InputError(f"--concentration asks for collisions, but {reason}, or set it to 0.")
    if options.sample_settings() and options.keep_tracks is None:
        name = next(iter(options.sample_settings()))
        raise InputError(
            f"{flag(name)} selects what --keep-tracks counts. With every track stored, give it "
            "to postproc instead."
        )
    if options.mix_outlines and not options.outlines:
        raise InputError("--mix-outlines draws shapes from a file. Give --outlines too.")
    if options.collisions and not any(options.concentration):
        raise InputError("--collisions selects among colliding floes. Give --concentration too.")
    if options.random_points and options.tracer:
        raise InputError("A tracer has no area. Leave out --random-points or --tracer.")


def _swept_axes(options: SweepOptions, first: Case) -> list[str]:
    """The names of the axes whose product the cases are, slowest first."""
    axes = list(first.swept_constants)
    if first.eddy:
        axes.append("eddy")
    if not options.mix_outlines:
        axes.append("outline" if options.outlines else "aspect_ratio")
    has_own_size = options.outlines and not (options.radius or options.size_ratio)
    if not has_own_size:
        by_radius = not options.size_ratio and (options.radius or math.isnan(first.size_ratio))
        axes.append("radius" if by_radius else "size_ratio")
    axes.append("thickness")
    if options.wind is None:
        axes.append("wind_speed" if options.wind_speed else "wind_stress_ratio")
    return [*axes, "concentration"]


def _mixed_values(cases: list[Case], table: dict[str, np.ndarray]) -> list[str]:
    """The labels of a case that differ between its floes."""

    def varies(name: str) -> bool:
        """Whether a column, with a case's value in its empty cells, holds two values."""
        labels = {getattr(case, name) for case in cases} if name in table else ()
        return any(np.ptp(np.nan_to_num(table[name], nan=label)) for label in labels)

    sizes = cases[0].sizes
    has_sizes = sizes.smallest < sizes.largest or varies("radius")
    differs = {
        "radius": has_sizes,
        "size_ratio": has_sizes,
        "thickness": varies("thickness"),
        "aspect_ratio": any(case.mix for case in cases),
        "outline": bool(cases[0].mix) and cases[0].has_polygons,
    }
    return [name for name in differs if differs[name]]


def _concentration_notes(cases: list[Case]) -> list[str]:
    """Why a case's boxes are not near its concentration, once for each that is asked for."""
    reasons = {
        case.concentration: case.box.why_off for case in cases if case.box and case.box.why_off
    }
    return [
        f"Concentration {asked:g} is not reached: {why}. postproc labels by the one reached."
        for asked, why in reasons.items()
    ]


def _check_boxes(cases: list[Case], solver: Solver, samples: int) -> None:
    """Refuse a box that one rank could not hold."""
    if any(case.box and case.box.floes * samples > MOST_BOX_SAMPLES for case in cases):
        raise InputError(
            f"A box would record over {MOST_BOX_SAMPLES:,.0f} samples, the limit. "
            "Raise --output-hours or the radius."
        )
    if any(rule_bytes(case, solver) > MOST_RULE_BYTES for case in cases):
        raise InputError(
            f"The points in a box's floes would take over {MOST_RULE_BYTES / 1e9:g} GB, the limit. "
            "Lower --random-points, --node-factor or the size of the box."
        )


def _make_solver(options: SweepOptions) -> Solver:
    return Solver(
        tracer=options.tracer,
        step_factor=options.step_factor,
        random_points=options.random_points,
        seed=options.seed,
        tilt=options.tilt,
    )


def _shuffled(release: Release, kept: int) -> Release:
    """The table's floes in a random order, but for the first `kept`, whose tracks are stored.

    The intervals resample groups of consecutive floes, which in a sorted table would be unlike.
    """
    rest = np.arange(kept, release.table["x"].size)
    order = np.argsort(uniform(release.seed, rest, TABLE_ROW)[0], kind="stable")
    return release.of_rows(np.r_[:kept, rest[order]])


def _with_costs(
    cases: list[Case], solver: Solver, ocean: Ocean, release: Release, times: np.ndarray
) -> list[Case]:
    factor = 1.0
    if release.staggering:
        factor = release.staggering.cost_factor(is_moving=bool(ocean.series()))
    costs = (factor * seconds_per_floe(case, solver, ocean, times) for case in cases)
    return [
        dataclasses.replace(case, seconds_per_floe=cost)
        for case, cost in zip(cases, costs, strict=True)
    ]


def fit_to_snapshots(plan: Plan, loaded: dict[str, Loaded]) -> Plan:
    """The plan whose steps, nodes and costs suit every snapshot of the `loaded` ocean and wind."""
    if not loaded:
        return plan
    ocean = plan.ocean.with_scales(loaded)
    cases = [
        dataclasses.replace(case, rings=rings_for(case.sizes, ocean, plan.options))
        for case in plan.cases
    ]
    _check_boxes(cases, plan.solver, plan.times.size)
    cases = _with_costs(cases, plan.solver, ocean, plan.release, plan.times)
    return dataclasses.replace(plan, ocean=ocean, cases=cases)


def _with_observations(plan: Plan, timed: Timed) -> Plan:
    """With what the file keeps of `--observed`, and the digest of that table."""
    hindcast = timed.hindcast
    staggering = timed.staggering
    if not (hindcast and staggering):
        return plan
    if plan.kept * plan.times.size > MOST_OBSERVED_SAMPLES:
        raise InputError(
            f"The observed tracks would have over {MOST_OBSERVED_SAMPLES:,.0f} samples, the limit. "
            "Raise --release-every-days or --output-hours, or lower --days."
        )
    observations = hindcast.record(staggering.row[: plan.kept], plan.times)
    observations["observed_time"] = staggering.release_time[: plan.kept]
    digest = hindcast.seen.digest()
    digests = {"observed": digest} | {name: digest_of(name, digest) for name in plan.ocean.observed}
    return dataclasses.replace(plan, observations=observations, digests=plan.digests | digests)


def make_plan(given: SweepOptions, ocean: Ocean, tables: Tables | None = None) -> Plan:
    """A plan that knows only the ocean's first snapshot. `fit_to_snapshots` completes it."""
    options = given.without_data()
    times = _output_times(options.days, options.output_hours)
    _check_combination(options, ocean.source.periodic)
    criteria(options.sample_settings(), times, "The sweep")  # Refuses too many days to skip.
    tables = tables or read_tables(given)
    outlines, table, notes, digests, has_unusual_columns = read_floes(given, ocean, tables.release)
    if tables.release and tables.times:
        release_times = tables.times.are_dates, tables.times.seconds
        digests["release"] = digest_of(digests["release"], *release_times)
    timed = settle_times(options, ocean, tables, table, times[-1] / DAY)
    ocean = timed.ocean
    table = timed.table
    notes = [*unused_constants(options, ocean), *notes, *timed.notes, *hindcast_notes(options)]
    if timed.hindcast:
        options, size_notes = with_one_size(options, table)
        notes += size_notes
    if table:
        options, option_notes = override_options(options, table)
        notes += option_notes
    solver = _make_solver(options)
    cases = make_cases(options, ocean, outlines, table)
    _check_boxes(cases, solver, times.size)
    notes += mix_notes(given, cases, table) + tracer_notes(options) + wind_notes(options, ocean)
    notes += constant_notes(options) + _concentration_notes(cases)
    release = Release(
        name=timed.hindcast.seen.label if timed.hindcast else options.release,
        table=table,
        seed=options.seed,
        angle=options.release_angle,
        reach=options.release_reach,
        whole_flow=any(options.concentration) and "x" not in table,
        has_land=ocean.has_edges,
        staggering=timed.staggering,
        has_unusual_columns=has_unusual_columns,
    )
    cases = _with_costs(cases, solver, ocean, release, times)
    at_centre = len(outlines) if options.mix_outlines else 1
    usual_count = at_centre if options.release == "center" else DEFAULT_REALIZATIONS
    realizations = options.realizations or usual_count
    if release.scattered and any(options.concentration):
        notes += eddy_share_notes(ocean, realizations)
    notes += box_count_notes(cases, ocean, realizations, release.listed)
    plan = Plan(
        options=given.without_data(),
        ocean=ocean,
        release=release,
        solver=solver,
        cases=cases,
        outlines=outlines,
        realizations=realizations,
        times=times,
        swept=_swept_axes(options, cases[0]),
        mixed=_mixed_values(cases, table),
        notes=notes,
        digests=digests,
        observations={},
        left_out=timed.left_out,
    )
    plan = _with_observations(plan, timed)
    # In a box, or with random points, a floe's track depends on its place in the table.
    if plan.is_counted and release.listed and not (plan.collides or solver.random_points):
        return dataclasses.replace(plan, release=_shuffled(release, plan.kept))
    return plan


@contextlib.contextmanager
def open_plan(
    options: SweepOptions, pause: Pause = lambda: None
) -> Iterator[tuple[Plan, Contents]]:
    """Read all the inputs: a plan as `make_plan` gives it, and the way to the snapshots' values."""
    tables = read_tables(options)
    with open_ocean(with_region(options, tables), pause, tables.times) as (ocean, contents):
        yield make_plan(options, ocean, tables), contents
