"""Opens the ocean and the wind that a sweep's options name, and refuses options of other flows."""

import contextlib
import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from mpisea.cases.ocean import Contents, Ocean
from mpisea.cases.options import FlowConstants, SweepOptions
from mpisea.cases.still_water import still_plane, still_region
from mpisea.cases.stream_function import SampledFunction
from mpisea.common.errors import InputError
from mpisea.common.model_constants import DEFAULT_CORIOLIS
from mpisea.common.options import values
from mpisea.common.options.declaration import fields_of, flag
from mpisea.common.sweep_format import OBSERVED, STILL_FLOW, UNIFORM_FLOW
from mpisea.floes.tracks import Pause
from mpisea.flows.registry import ANALYTIC_FLOWS
from mpisea.oceans.eddy_list import listed_eddies, read_eddies
from mpisea.oceans.field import FASTEST_CURRENT, Field, FieldSpec, open_field
from mpisea.oceans.uniform_series import table_series
from mpisea.oceans.wind import open_still_water, open_wind
from mpisea.readers.field_options import FieldOptions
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


def _refuse_options(options: SweepOptions, names: list[str], purpose: str) -> None:
    if name := options.first_changed(names):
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


def _has_wind_files(options: SweepOptions) -> bool:
    return options.wind is not None and not options.is_observed("wind")


def has_gridded_wind(options: SweepOptions) -> bool:
    return _has_wind_files(options) and not is_series(options.wind, WIND)


def _has_current_table(options: SweepOptions) -> bool:
    is_named = isinstance(options.flow, str) and options.flow in (*ANALYTIC_FLOWS, *AT_REST)
    return not is_named and is_series(options.flow, CURRENT)


def is_on_still_water(options: SweepOptions) -> bool:
    """Whether the flow has no grid: it is at rest, or its current is the same all over a floe."""
    is_at_rest = isinstance(options.flow, str) and options.flow in AT_REST
    return is_at_rest or _has_current_table(options)


def _check_wind_options(options: SweepOptions) -> None:
    name = options.first_changed(WIND_ONLY)
    if name and not _has_wind_files(options):
        raise InputError(f"{flag(name)} is for --wind. Leave it out, or give a wind's files.")
    if options.wind is not None and options.changed("wind_direction"):
        raise InputError("--wind has its own directions. Leave out --wind-direction.")


def _first_coriolis(options: SweepOptions) -> Any:
    """The f (1/s) that the ocean is read with, or None if --coriolis is not given."""
    return values.items(options.coriolis)[0]


def _check_constants(options: SweepOptions, ocean: Ocean, water: Any) -> None:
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


def _refuse_file_options(options: SweepOptions, allowed: Iterable[str] = ()) -> None:
    """Refuse what only an ocean's files need: not what other series need too."""
    has_series = options.wind is not None or options.observed is not None
    shared = OF_ANY_SERIES if has_series or _has_current_table(options) else []
    names = [name for name in FILE_ONLY if name not in (*shared, *allowed)]
    _refuse_options(options, names, "a field file")


@contextlib.contextmanager
def _open_still_field(options: SweepOptions, pause: Pause) -> Iterator[Field | None]:
    """Water at rest under a gridded wind, or else in a region. None if there is neither."""
    _refuse_file_options(options, allowed=["region"])
    if has_gridded_wind(options):
        with open_still_water(wind_request_of(options), pause) as field:
            yield field
    elif options.region:
        request = Request(
            still_region(options.region), land="missing", coriolis=_first_coriolis(options)
        )
        with open_field(request, pause) as field:
            lines = "water at rest", field.grid.understood()[0]
            field.spec = dataclasses.replace(field.spec, selection=STILL_FLOW, understood=lines)
            yield field
    else:
        yield None


def _open_water(
    options: SweepOptions, releases: ReleaseTimes | None, stack: contextlib.ExitStack, pause: Pause
) -> tuple[Ocean, Field | SampledFunction | None]:
    """The ocean without its wind, and what holds its values. Files stay open with `stack`."""
    coriolis = DEFAULT_CORIOLIS if options.coriolis is None else _first_coriolis(options)
    if callable(options.flow):
        _refuse_file_options(options)
        sampled = SampledFunction(options.flow, options.bounds, options.periodic, coriolis, pause)
        return Ocean(sampled.spec, coriolis, []), sampled
    _refuse_options(options, FUNCTION_ONLY, "a function psi(x, y), from Python")
    name = options.flow if isinstance(options.flow, str) else ""
    if name in ANALYTIC_FLOWS:
        _refuse_file_options(options)
        _refuse_options(options, ["eddy_radius"], "a field file")
        return analytic_ocean(options, coriolis), None
    if is_on_still_water(options):
        name = STILL_FLOW if name == STILL_FLOW else UNIFORM_FLOW
        if still := stack.enter_context(_open_still_field(options, pause)):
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
    _check_wind_options(options)
    with contextlib.ExitStack() as stack:
        # A field is read with one f, even if that is swept.
        reading = dataclasses.replace(options, coriolis=_first_coriolis(options))
        ocean, water = _open_water(reading, releases, stack, pause)
        _check_constants(options, ocean, water)
        contents: Contents = {"flow": water} if water else {}
        below = water if isinstance(water, Field) else None
        if _has_current_table(options):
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
        if _has_wind_files(options):
            request = wind_request_of(reading, releases=releases, leader=ocean.current)
            wind = stack.enter_context(open_wind(request, below, pause))
            contents["wind"] = wind
            ocean = dataclasses.replace(ocean, wind=wind.spec)
        yield ocean, contents
