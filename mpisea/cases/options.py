"""The options of a sweep."""

import copy
import dataclasses
import functools
import os
import re
from dataclasses import dataclass
from typing import Any

from mpisea.cases.sizes import LEAST_BOX_FLOES
from mpisea.common.model_constants import ModelConstants
from mpisea.common.options import values
from mpisea.common.options.declaration import fields_of, option
from mpisea.common.options.sample_options import SampleOptions
from mpisea.common.options.values import Choice, Many, Number
from mpisea.common.sweep_format import CONSTANTS, OBSERVED, STILL_FLOW
from mpisea.common.tables.options import ColumnOptions
from mpisea.flows.registry import ANALYTIC_FLOWS
from mpisea.readers.field_options import COMPONENTS, FieldOptions, one_or_several

Swept = tuple[float, ...]
INPUTS = ("flow", "wind", "release", "observed", "outlines")
"""The options that may name a file. All but the last may hold data from Python instead."""

# Each declares an option under one heading of the help.
shapes = functools.partial(option, section="Shapes and sizes")
releases = functools.partial(option, section="The release")
winds = functools.partial(option, section="Wind")
collisions = functools.partial(option, section="Collisions")
fields = functools.partial(option, section="Sweeping a field")
function = functools.partial(option, section="A stream function as the flow, from Python")
constants = functools.partial(option, section="Constants of the model")
numerics = functools.partial(option, section="Numerics and output")

FlowConstants: Any = dataclasses.make_dataclass(
    "FlowConstants",
    [
        (name, field.type, copy.copy(field))
        for kind in ANALYTIC_FLOWS.values()
        for name, field in fields_of(kind).items()
    ],
    frozen=True,
    kw_only=True,
)
"""The options that the analytic flows declare."""


def _name_path_or_data(*names: str) -> Any:
    """A converter to one of `names` or an absolute path, which lets data in memory through."""
    name_or_path = values.name_or_path(*names)

    def convert(given: Any) -> Any:
        if values.is_in_memory(given):
            return given
        if isinstance(given, str) and given.startswith("<") and given.endswith(">"):
            raise ValueError(f"was a {given[1:-1]} in memory. Pass it again, from Python.")
        return name_or_path(given)

    return convert


def _wind_sources(given: Any) -> Any:
    """A wind's files or data. Numbers that name no file were surely meant as speeds."""
    sources = [] if hasattr(given, "dims") else values.items(given)
    words = [str(source) for source in sources if not values.is_in_memory(source)]
    speeds = [word for word in words if re.fullmatch(r"[\d.,:]+( ?m/s)?", word)]
    if speeds and not any(map(os.path.exists, speeds)):
        typed = " ".join(speed.removesuffix("m/s").strip() for speed in speeds)
        raise ValueError(f"takes the files of a wind. For a steady one, give --wind-speed {typed}.")
    return one_or_several(_name_path_or_data(OBSERVED))(given)


@dataclass(frozen=True, kw_only=True)
class SweepOptions(ModelConstants, SampleOptions, FlowConstants, FieldOptions, ColumnOptions):
    """Release floes over an ocean, for every combination of the swept options (marked *), and
    write their tracks to one HDF5 file. A swept option takes a list (0.1 0.5 1) or an inclusive
    range (0.05:1.4:0.05). Values are SI, and angles are degrees."""

    EXAMPLE = (
        "python -m mpisea.sweep --size-ratio 0.1 0.5 1 --realizations 500 -o sizes.h5",
        "mpirun -n 8 python -m mpisea.sweep --flow qg.nc --radius 2000:20000:2000 --resume",
    )

    FOR_SEVERAL_VALUES = (
        "Only the options marked * in --help are swept. To compare values of another, or to pool "
        "seeds, run a sweep for each and give postproc all the files."
    )

    output: str = option("sweep.h5", values.path, "the sweep file", short="-o")
    flow: Any = option(
        "taylor-green",
        one_or_several(_name_path_or_data(*ANALYTIC_FLOWS, STILL_FLOW, OBSERVED)),
        f"{', '.join(ANALYTIC_FLOWS)}, {STILL_FLOW}, the netCDF files or pattern of one ocean, a "
        f"table of time, u_ocean and v_ocean (m/s), or {OBSERVED}; from Python also an xarray "
        "Dataset, or a function psi(x, y) with bounds",
        many=True,
    )
    size_ratio: Swept | None = option(
        None,
        Many(Number(1e-3, 20)),
        "* floe radius over eddy radius; else 0.05:1.4:0.05",
        group="size",
    )
    radius: Swept | None = option(
        None,
        Many(Number(10, 1e6)),
        "* of the disc of equal area (m); else 2000:20000:2000 on a field with no eddy",
        group="size",
    )
    thickness: Swept = option((0.5,), Many(Number(0.01, 100)), "* of the floes (m)")
    realizations: int | None = option(
        None,
        Number(1, 1e9, whole=True),
        "floes per case; else 2000, 1 at the center, or a table's rows",
    )
    days: float = option(30.0, Number(1e-4, 3650), "length of each track")
    output_hours: float = option(6.0, Number(1e-4, 1e5), "between samples")
    keep_tracks: int | None = option(
        None,
        Number(0, 1e9, whole=True),
        "store the distributions of all floes, and this many tracks per case (0 still keeps one); "
        "else every track",
    )
    resume: bool = option(False, values.switch, "finish the output, or start it", group="existing")
    overwrite: bool = option(False, values.switch, "replace an existing output", group="existing")
    dry_run: bool = option(False, values.switch, "print the cases, sizes and cost, and stop")
    figure: str | None = option(
        None, values.path, "with --dry-run, draw the field, its land and the releases in this file"
    )

    release: Any = releases(
        "uniform",
        _name_path_or_data("uniform", "center"),
        "uniform, center, or a CSV file of floes; from Python also a DataFrame",
    )
    observed: Any = releases(
        None,
        one_or_several(_name_path_or_data()),
        "release floes where and when those of these tables were seen, for 'postproc compare'",
        many=True,
    )
    # An option in a group is left out of the file's record at its default, as in older files.
    release_every_days: float = releases(
        1.0, Number(1e-3, 3650), "between the releases along an observed track", group="every"
    )
    release_angle: float | None = releases(
        None,
        Number(-360, 360),
        "of a floe's long axis; else random in a uniform release, 0 in others",
    )
    seed: int = releases(0, Number(0, 1e15, whole=True), "of the releases")
    tracer: bool = releases(False, values.switch, "follow passive tracers in place of floes")

    wind: Any = winds(
        None,
        _wind_sources,
        "the 10 m wind: netCDF files, a table of time, u_wind and v_wind (m/s), or observed; "
        "from Python also a Dataset or DataFrame",
        many=True,
        group="wind",
    )
    wind_stress_ratio: Swept | None = winds(
        None,
        Many(Number(0, 100)),
        "* wind stress over the drag at the flow's top speed",
        group="wind",
    )
    wind_speed: Swept | None = winds(None, Many(Number(0, 70)), "* m/s; else calm", group="wind")
    wind_u_variable: str | None = winds(None, values.text, "--wind's eastward or x component")
    wind_v_variable: str | None = winds(None, values.text, "--wind's northward or y component")
    wind_components: str | None = winds(
        None, COMPONENTS, "east-north or grid: how they point, if the file does not settle it"
    )
    wind_member: int | None = winds(
        None, Number(0, 1e4, whole=True), "of an ensemble of winds, by its index from 0"
    )

    aspect_ratio: Swept = shapes(
        (1.0,), Many(Number(1, 10)), "* long over short axis", group="shape"
    )
    outlines: str | None = shapes(
        None,
        values.name_or_path(),
        "* a GeoJSON file, each of whose polygons is a shape",
        group="shape",
    )
    mix_outlines: bool = shapes(
        False, values.switch, "each floe draws its shape from --outlines, which are then not swept"
    )
    outline_units: str | None = shapes(
        None, Choice("degrees", "m", "km"), "of the outlines' coordinates: degrees, m or km"
    )
    size_spread: float = shapes(1.0, Number(1, 100), "largest over smallest radius within a case")
    size_exponent: float = shapes(
        2.0, Number(-10, 10), "mixed radii have a density of radius^-this"
    )

    concentration: Swept = collisions(
        (0.0,), Many(Number(0, 1)), "* 0 is free drift; up to 0.8 floes collide"
    )
    box_floes: int = collisions(
        200,
        Number(LEAST_BOX_FLOES, 2e5, whole=True),
        "about how many floes collide in one box",
        group="box",
    )
    box_periods: int | None = collisions(
        None, Number(1, 1e4, whole=True), "a box's side, in periods of the flow", group="box"
    )

    eddy: tuple[str, ...] | None = fields(
        None,
        Many(values.text),
        "* release round these of the field's eddies: numbers, or A to D",
        group="eddy",
    )
    release_reach: float = fields(1.5, Number(0.01, 20), "round a field's eddy, in its radii")
    eddy_radius: float | None = fields(
        None, Number(10, 1e7), "R_e (m) for --size-ratio over a whole field", group="eddy"
    )
    start_time: str | None = fields(
        None,
        values.text,
        "of a moving ocean or of --wind: an index or date",
        group="time",
        unless="wind",
    )
    snapshot_hours: float | None = fields(
        None, Number(1e-3, 1e5), "between a file's snapshots, if it does not say"
    )

    bounds: tuple[float, ...] | None = function(
        None, Many(Number(-1e8, 1e8), 4), "WEST EAST SOUTH NORTH (m), within which psi is sampled"
    )
    periodic: bool = function(
        False, values.switch, "the bounds hold one period; else floes end at their edge"
    )

    drag: str = constants("quadratic", Choice("quadratic", "linear"), "quadratic or linear")
    tilt: str = constants(
        "geostrophic",
        Choice("geostrophic", "unsteady"),
        "of the sea's surface: geostrophic, or unsteady for tides and inertial currents",
        group="tilt",
    )

    step_factor: float = numerics(
        1.0, Number(0.25, 2), "scales the automatic steps, to check convergence"
    )
    node_factor: float = numerics(
        1.0,
        Number(0.5, 8),
        "scales the quadrature's rings, to check convergence; above 1, no field is in 16 bits",
    )
    random_points: int | None = numerics(
        None,
        Number(10, 1e5, whole=True),
        "integrate over each floe at this many random points, as the paper does",
    )
    writer: str = numerics(
        "auto", Choice("auto", "mpio", "mpi-io"), "auto, h5py's mpio driver, or mpi-io"
    )
    quiet: bool = numerics(False, values.switch, "print nothing but errors")

    def changed(self, name: str) -> bool:
        """Whether an option differs from its default."""
        return bool(getattr(self, name) != fields_of(self)[name].default)

    def first_changed(self, names: list[str]) -> str | None:
        """The first of these options that differs from its default, if any does."""
        return next(filter(self.changed, names), None)

    def is_observed(self, option: str) -> bool:
        """Whether each floe takes its `option`, wind or flow, from its own observed track."""
        given = getattr(self, option)
        return isinstance(given, str) and given == OBSERVED

    def swept_constants(self) -> list[str]:
        """The constants that have several values, slowest first."""
        return [name for name in CONSTANTS if isinstance(getattr(self, name), tuple)]

    def without_data(self) -> "SweepOptions":
        """A copy that can be sent to other ranks: data in memory leave a label, as <Dataset>."""
        given = {name: getattr(self, name) for name in INPUTS if getattr(self, name) is not None}
        labels = {name: one_or_several(values.label)(source) for name, source in given.items()}
        return dataclasses.replace(self, **labels)


def _check_flow_options() -> None:
    """Stop at a flow's option whose name another has, as one would hide the other in silence."""
    others = [SweepOptions.__annotations__, *map(fields_of, SweepOptions.__bases__)]
    # `make_dataclass` has already refused a name that two flows share.
    for name in fields_of(FlowConstants):
        if sum(name in names for names in others) > 1:
            raise TypeError(f"A flow's option '{name}' is taken. Put the flow's name before it.")


_check_flow_options()
