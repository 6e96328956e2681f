"""The ocean of a sweep and the wind over it, in a form that can be sent to every rank."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.cases.along_tracks import AlongTracks
from mpisea.cases.options import FlowConstants, SweepOptions
from mpisea.cases.still_water import still_plane, still_region
from mpisea.cases.stream_function import SampledFunction
from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.sweep_format import FIELD_FLOW, OBSERVED, STILL_FLOW, UNIFORM_FLOW
from mpisea.floes.tracks import Pause
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow
from mpisea.flows.gridded_surroundings import Pole, gridded_air, moving_grid
from mpisea.flows.registry import ANALYTIC_FLOWS
from mpisea.flows.uniform import UniformCurrent
from mpisea.oceans.eddy_list import listed_eddies, read_eddies
from mpisea.oceans.field import FASTEST_CURRENT, Field, FieldSpec, open_field
from mpisea.oceans.own_axes import OwnAxes
from mpisea.oceans.series import Loaded, Series
from mpisea.oceans.table_series import TableSeries, table_series
from mpisea.oceans.wind import open_still_water, open_wind
from mpisea.oceans.wind_spec import WindSpec
from mpisea.readers.calendars import Date
from mpisea.readers.field_options import DEFAULT_CORIOLIS, FieldOptions
from mpisea.readers.notes import NO_NOTES, Notes
from mpisea.readers.release_times import ReleaseTimes
from mpisea.readers.request import Request, request_of, wind_request_of
from mpisea.readers.series_table import CURRENT, WIND, is_series

FILE_ONLY = [
    *("eddy", "start_time", "snapshot_hours"),
    *(name for name in fields_of(FieldOptions) if name != "coriolis"),
]
AT_REST = (STILL_FLOW, OBSERVED)
FUNCTION_ONLY = ["bounds", "periodic"]
WIND_ONLY = ["wind_u_variable", "wind_v_variable", "wind_components", "wind_member"]
OF_ANY_SERIES = ["start_time", "longest_gap_hours"]

Contents = dict[str, Series | SampledFunction | TableSeries]
"""What fills each of `Ocean.parts`, by its option. `fill` does so, and says what it found."""


@dataclass(frozen=True)
class Ocean:
    source: Flow | FieldSpec
    """An analytic flow, or all of a field but its values."""
    coriolis: float
    """f (1/s)."""
    eddies: list[Eddy]
    """Those to release round. With none, floes are released over the whole field."""
    projection: str = ""
    name: str = FIELD_FLOW
    constants: dict[str, float] = dataclasses.field(default_factory=dict)
    """Those of an analytic flow, by their options' names."""
    wind: WindSpec | None = None
    """That of `--wind`. A steady wind belongs to a case."""
    known_eddies: list[Eddy] = dataclasses.field(default_factory=list)
    """All that the flow has, whether floes are released round them or not."""
    current: WindSpec | None = None
    """That of a table as `--flow`. `source` is then water at rest, which gives the map."""
    observed: dict[str, AlongTracks] = dataclasses.field(default_factory=dict)
    """What each floe feels along its own observed track, by the option wind or flow."""
    first_release: Date | None = None
    """The run's start, if floes have their own dates and nothing else moves."""
    change_rate: float = 0.0
    """Of the current, as `ChangeRate` gives it (1/s)."""

    def part_sizes(self) -> dict[str, int]:
        """How many single-precision numbers each node must hold of each input, in their order."""
        field = self.source if isinstance(self.source, FieldSpec) else None
        specs = {"flow": field, "wind": self.wind, "current": self.current}
        return {name: spec.size for name, spec in specs.items() if spec}

    @property
    def memory_size(self) -> int:
        return sum(self.part_sizes().values())

    def series(self) -> dict[str, FieldSpec | WindSpec]:
        """All that changes with the date, by what messages call it."""
        field = self.source if isinstance(self.source, FieldSpec) else None
        specs = {"ocean": field, "current": self.current, "wind": self.wind}
        return {name: spec for name, spec in specs.items() if spec and spec.times.size > 1}

    @property
    def snapshot_times(self) -> np.ndarray:
        """Of all the `series` (s)."""
        return np.unique(np.concatenate([[0.0], *(spec.times for spec in self.series().values())]))

    @property
    def start(self) -> Date | None:
        """The date of the run's start, if anything has dates."""
        dates = [spec.start for spec in (self.wind, self.current) if spec and spec.start]
        of_field = self.source.start if isinstance(self.source, FieldSpec) else None
        return self.first_release or next(iter(dates), of_field)

    @property
    def snapshots(self) -> int:
        """0 for an analytic flow, 1 for a frozen field, and more for a moving one."""
        return self.source.times.size if isinstance(self.source, FieldSpec) else 0

    @property
    def is_moving(self) -> bool:
        """Whether the current changes with time."""
        return bool({"ocean", "current"} & self.series().keys()) or "flow" in self.observed

    @property
    def has_varying_wind(self) -> bool:
        return bool(self.wind) or "wind" in self.observed

    @property
    def own_axes(self) -> OwnAxes | None:
        return self.source.own_axes if isinstance(self.source, FieldSpec) else None

    @property
    def has_edges(self) -> bool:
        return isinstance(self.source, FieldSpec) and not self.source.periodic

    @property
    def speed_at_release(self) -> float:
        """U (m/s), the top speed to which the wind stress ratio refers."""
        if isinstance(self.source, FieldSpec):
            return self.source.at_release.top_speed
        return self.source.top_speed

    @property
    def top_wind(self) -> float:
        """The fastest wind of `--wind` (m/s), or 0 without one."""
        return self.top_of("wind", self.wind)

    @property
    def top_speed(self) -> float:
        """The fastest current (m/s)."""
        return self.source.top_speed + self.top_of("flow", self.current)

    def top_of(self, option: str, spec: WindSpec | None) -> float:
        if option in self.observed:
            return float(abs(self.observed[option].values).max())
        return spec.top_speed if spec else 0.0

    @property
    def notes(self) -> dict[str, Notes]:
        """What reading assumed and doubted, by the option that named the files."""
        flow = self.source.notes if isinstance(self.source, FieldSpec) else NO_NOTES
        return {"flow": flow, "wind": self.wind.notes if self.wind else NO_NOTES}

    def warn(self) -> None:
        for notes in self.notes.values():
            notes.warn()

    def with_scales(self, loaded: dict[str, Loaded]) -> "Ocean":
        """With the scales of all the snapshots, which loading found in each of `parts`."""
        source, wind, current = self.source, self.wind, self.current
        change_rate = self.change_rate
        if isinstance(source, FieldSpec):
            source = source.with_scales(loaded["flow"].scales)
            source = dataclasses.replace(source, notes=source.notes + loaded["flow"].notes)
            change_rate += loaded["flow"].change_rate
        if wind:
            wind = dataclasses.replace(wind, top_speed=loaded["wind"].scales.top_speed)
        if current:
            current = dataclasses.replace(current, top_speed=loaded["current"].scales.top_speed)
            change_rate += loaded["current"].change_rate
        return dataclasses.replace(
            self, source=source, wind=wind, current=current, change_rate=change_rate
        )

    def parts(self, memory: np.ndarray) -> dict[str, np.ndarray]:
        """The memory of each input of `part_sizes`. With no memory there are none."""
        sizes = self.part_sizes()
        pieces = np.split(memory, np.cumsum(list(sizes.values()), dtype=int))
        return {name: piece for name, piece in zip(sizes, pieces, strict=False) if piece.size}

    def flow(self, memory: np.ndarray) -> Flow:
        """Without what is `observed`, which differs from floe to floe: see `Staggering`."""
        source, wind, current, parts = self.source, self.wind, self.current, self.parts(memory)
        flow = source.flow(parts["flow"]) if isinstance(source, FieldSpec) else source
        sampler, air = flow.sampler, flow.air
        if current:
            grid = moving_grid(current.x, current.y, current.times, current.view(parts["current"]))
            sampler = UniformCurrent(grid, Pole.at(current.pole), sampler)
        if wind:
            # Each case gives the air its own drag.
            air = gridded_air(wind.x, wind.y, wind.times, wind.view(parts["wind"]), 0.0, wind.pole)
        return dataclasses.replace(
            flow,
            sampler=sampler,
            air=air,
            top_speed=self.top_speed,
            top_wind=self.top_wind,
            snapshot_times=self.snapshot_times,
        )


def refuse_options(options: SweepOptions, names: list[str], purpose: str) -> None:
    for name in filter(options.changed, names):
        cure = "change --flow" if options.changed("flow") else "name one with --flow"
        raise InputError(f"{flag(name)} is for {purpose}. Leave it out, or {cure}.")


def unused_constants(options: SweepOptions, ocean: Ocean) -> list[str]:
    """A note for each constant that was set for another flow than this."""
    return [
        f"{flag(name)} is not used: it belongs to another --flow."
        for name in fields_of(FlowConstants)
        if options.changed(name) and name not in ocean.constants
    ]


def analytic_ocean(options: SweepOptions, coriolis: float) -> Ocean:
    kind = ANALYTIC_FLOWS[options.flow]
    constants = {name: getattr(options, name) for name in fields_of(kind)}
    vortex = kind(**constants)
    flow = vortex.flow()
    if flow.top_speed > FASTEST_CURRENT:
        raise InputError(
            f"This vortex reaches {flow.top_speed:.3g} m/s; the limit is {FASTEST_CURRENT:g}. "
            "Weaken it."
        )
    eddies = [vortex.eddy()]
    return Ocean(
        flow, coriolis, eddies, name=options.flow, constants=constants, known_eddies=eddies
    )


def has_wind_files(options: SweepOptions) -> bool:
    return options.wind is not None and not options.is_observed("wind")


def has_gridded_wind(options: SweepOptions) -> bool:
    return has_wind_files(options) and not is_series(options.wind, WIND)


def has_current_table(options: SweepOptions) -> bool:
    is_named = isinstance(options.flow, str) and options.flow in (*ANALYTIC_FLOWS, *AT_REST)
    return not is_named and is_series(options.flow, CURRENT)


def is_on_still_water(options: SweepOptions) -> bool:
    """Whether the flow has no grid: it is at rest, or its current is the same all over a floe."""
    return (isinstance(options.flow, str) and options.flow in AT_REST) or has_current_table(options)


def check_wind_options(options: SweepOptions) -> None:
    if not has_wind_files(options):
        for name in filter(options.changed, WIND_ONLY):
            raise InputError(f"{flag(name)} is for --wind. Leave it out, or give a wind's files.")
    if options.wind is not None and options.changed("wind_direction"):
        raise InputError("--wind has its own directions. Leave out --wind-direction.")


def first_coriolis(options: SweepOptions) -> Any:
    """The f (1/s) that the ocean is read with, or None if --coriolis is not given."""
    return values.items(options.coriolis)[0]


def check_constants(options: SweepOptions, ocean: Ocean, water: Any) -> None:
    """Refuse constants that this ocean cannot follow from case to case, or from place to place."""
    chart = ocean.source.map if isinstance(ocean.source, FieldSpec) else None
    is_from_height = isinstance(water, Field) and "ssh" in water.source.names
    if "coriolis" in options.swept_constants() and (chart or is_from_height):
        raise InputError(
            "--coriolis takes one value on a map, or with a current from sea surface height: f is "
            "then part of the ocean. Run a sweep for each value, and give postproc all the files."
        )
    if chart and any(values.items(options.air_turning_angle)):
        f = chart.table[..., 1]
        if f.min() < 0 < f.max():
            raise InputError(
                "--air-turning-angle turns the other way in the south, and this map reaches both "
                "hemispheres. Choose a --region in one."
            )


def refuse_file_options(options: SweepOptions, allowed: Iterable[str] = ()) -> None:
    """Refuse what only an ocean's files need: not what other series need too."""
    has_series = options.wind is not None or options.observed is not None
    shared = OF_ANY_SERIES if has_series or has_current_table(options) else []
    names = [name for name in FILE_ONLY if name not in (*shared, *allowed)]
    refuse_options(options, names, "a field file")


@contextlib.contextmanager
def open_still_field(options: SweepOptions, pause: Pause) -> Iterator[Field | None]:
    """Water at rest under a gridded wind, or else in a region. None if there is neither."""
    refuse_file_options(options, allowed=["region"])
    if has_gridded_wind(options):
        with open_still_water(wind_request_of(options), pause) as field:
            yield field
    elif options.region:
        request = Request(
            still_region(options.region), land="missing", coriolis=first_coriolis(options)
        )
        with open_field(request, pause) as field:
            lines = "water at rest within --region", field.grid.understood()[0]
            field.spec = dataclasses.replace(field.spec, selection=STILL_FLOW, understood=lines)
            yield field
    else:
        yield None


def open_water(
    options: SweepOptions, releases: ReleaseTimes | None, stack: contextlib.ExitStack, pause: Pause
) -> tuple[Ocean, Field | SampledFunction | None]:
    """The ocean without its wind, and what holds its values. Files stay open with `stack`."""
    coriolis = DEFAULT_CORIOLIS if options.coriolis is None else first_coriolis(options)
    if callable(options.flow):
        refuse_file_options(options)
        sampled = SampledFunction(options.flow, options.bounds, options.periodic, coriolis, pause)
        return Ocean(sampled.spec, coriolis, []), sampled
    refuse_options(options, FUNCTION_ONLY, "a function psi(x, y), from Python")
    name = options.flow if isinstance(options.flow, str) else ""
    if name in ANALYTIC_FLOWS:
        refuse_file_options(options)
        refuse_options(options, ["eddy_radius"], "a field file")
        return analytic_ocean(options, coriolis), None
    if is_on_still_water(options):
        name = STILL_FLOW if name == STILL_FLOW else UNIFORM_FLOW
        if still := stack.enter_context(open_still_field(options, pause)):
            return Ocean(still.spec, still.spec.coriolis, [], still.spec.projection, name), still
        return Ocean(still_plane(), coriolis, [], name=name), None
    # A check of convergence must show the packing's error too.
    may_pack = not options.tracer and options.node_factor <= 1
    request = request_of(options, may_pack=may_pack, releases=releases)
    field = stack.enter_context(open_field(request, pause))
    spec = field.spec
    eddies = read_eddies(field.source, spec, options.eddy) if options.eddy else []
    known = listed_eddies(field.source, spec)
    return Ocean(spec, spec.coriolis, eddies, spec.projection, known_eddies=known), field


@contextlib.contextmanager
def open_ocean(
    options: SweepOptions, pause: Pause = lambda: None, releases: ReleaseTimes | None = None
) -> Iterator[tuple[Ocean, Contents]]:
    """The ocean with its wind, and the way to their values. `pause` may raise to end reading."""
    check_wind_options(options)
    with contextlib.ExitStack() as stack:
        reading = dataclasses.replace(options, coriolis=first_coriolis(options))
        ocean, water = open_water(reading, releases, stack, pause)
        check_constants(options, ocean, water)
        contents: Contents = {"flow": water} if water else {}
        below = water if isinstance(water, Field) else None
        if has_current_table(options):
            request = Request(
                options.flow,
                start_time=options.start_time,
                longest_gap_hours=options.longest_gap_hours,
                days=options.days,
                releases=releases,
                is_table=True,
            )
            current = table_series(request, CURRENT, below.spec if below else None, pause)
            contents["current"] = current
            ocean = dataclasses.replace(ocean, current=current.spec)
        if has_wind_files(options):
            request = wind_request_of(reading, releases=releases, leader=ocean.current)
            wind = stack.enter_context(open_wind(request, below, pause))
            contents["wind"] = wind
            ocean = dataclasses.replace(ocean, wind=wind.spec)
        yield ocean, contents
