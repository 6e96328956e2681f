"""The options of a sweep."""

from dataclasses import dataclass

from mpisea.common import values
from mpisea.common.options import option
from mpisea.common.values import Choice, Many, Number
from mpisea.readers.field_options import FieldOptions

ANALYTIC_FLOWS = ("taylor-green", "rankine")
Swept = tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Options(FieldOptions):
    """Release floes over an ocean, for every combination of the swept options (marked *), and
    write their tracks to one HDF5 file. A swept option takes a list (0.1 0.5 1) or an inclusive
    range (0.05:1.4:0.05). Values are SI, and angles are degrees."""

    output: str = option("sweep.h5", values.path, "the sweep file", short="-o")
    flow: str = option(
        "taylor-green",
        values.name_or_path(*ANALYTIC_FLOWS),
        "taylor-green, rankine or a netCDF file",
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
    thickness: Swept = option((0.5,), Many(Number(0.01, 100)), "* m")
    wind_stress_ratio: Swept | None = option(
        None,
        Many(Number(0, 100)),
        "* wind stress over the drag at the flow's top speed",
        group="wind",
    )
    wind_speed: Swept | None = option(None, Many(Number(0, 70)), "* m/s; else calm", group="wind")
    concentration: Swept = option(
        (0.0,), Many(Number(0, 1)), "* 0 is free drift; up to 0.8 floes collide"
    )
    eddy: tuple[str, ...] | None = option(
        None,
        Many(values.text),
        "* release round these of the field's eddies: numbers, or A to D",
        group="eddy",
    )
    aspect_ratio: Swept = option(
        (1.0,), Many(Number(1, 10)), "* long over short axis", group="shape"
    )
    outlines: str | None = option(
        None,
        values.name_or_path(),
        "* a GeoJSON file, each of whose polygons is a shape",
        group="shape",
    )
    outline_units: str | None = option(
        None, Choice("degrees", "m", "km"), "of the outlines' coordinates"
    )
    realizations: int | None = option(
        None,
        Number(1, 1e9, whole=True),
        "floes per case; else 2000, 1 at the center, or a table's rows",
    )
    release: str = option(
        "uniform",
        values.name_or_path("uniform", "center"),
        "uniform, center, or a CSV file of floes",
    )
    release_reach: float = option(1.5, Number(0.01, 20), "round a field's eddy, in its radii")
    release_angle: float | None = option(
        None,
        Number(-360, 360),
        "of a floe's long axis; else random in a uniform release, 0 in others",
    )
    size_spread: float = option(1.0, Number(1, 100), "largest over smallest radius within a case")
    size_exponent: float = option(
        2.0, Number(-10, 10), "mixed radii have a density of radius^-this"
    )
    tracer: bool = option(False, values.switch, "follow passive tracers in place of floes")
    days: float = option(30.0, Number(1e-4, 3650), "length of the run")
    output_hours: float = option(6.0, Number(1e-4, 1e5), "between samples")
    seed: int = option(0, Number(0, 1e15, whole=True), "of the releases")

    start_time: str | None = option(
        None, values.text, "of a moving ocean: an index or date", group="time"
    )
    snapshot_hours: float | None = option(
        None, Number(1e-3, 1e5), "between a file's snapshots, if it does not say"
    )
    eddy_radius: float | None = option(
        None, Number(10, 1e7), "R_e (m) for --size-ratio over a whole field", group="eddy"
    )
    amplitude: float = option(
        1230.0, Number(-1e6, 1e6), "of the Taylor-Green stream function (m2/s)"
    )
    cell_size: float = option(35e3, Number(100, 1e7), "of the Taylor-Green vortex (m)")
    core_radius: float = option(17.5e3, Number(100, 1e7), "of the Rankine vortex (m)")
    core_rotation_rate: float = option(6.3e-6, Number(-1e-2, 1e-2), "of the Rankine vortex (rad/s)")

    drag: str = option("quadratic", Choice("quadratic", "linear"), "quadratic or linear")
    linear_drag_speed: float = option(0.05, Number(0, 10), "linear drag's constant speed (m/s)")
    turning_angle: float = option(15.0, Number(0, 60), "of the ocean stress; f gives its side")
    wind_direction: float = option(
        45.0, Number(-360, 360), "toward which it blows, counter-clockwise from x"
    )
    ocean_drag: float = option(5.5e-3, Number(0, 1), "the ice-ocean drag coefficient")
    air_drag: float = option(1e-3, Number(1e-6, 1), "the ice-air drag coefficient")
    ocean_density: float = option(1027.0, Number(500, 2000), "kg/m3")
    ice_density: float = option(920.0, Number(100, 2000), "kg/m3")
    air_density: float = option(1.2, Number(0.1, 10), "kg/m3")
    youngs_modulus: float = option(5e7, Number(1e5, 1e10), "E, of contacts (Pa)")
    poisson_ratio: float = option(0.3, Number(0, 0.5), "gives the shear modulus")
    friction: float = option(0.2, Number(0, 2), "Coulomb's coefficient")
    box_floes: int = option(
        200, Number(20, 2e5, whole=True), "about how many floes collide in one box", group="box"
    )
    box_periods: int | None = option(
        None, Number(1, 1e4, whole=True), "a box's side, in periods of the flow", group="box"
    )

    step_factor: float = option(
        1.0, Number(0.25, 2), "scales the automatic steps, to check convergence"
    )
    node_factor: float = option(
        1.0, Number(0.5, 8), "scales the quadrature's rings, to check convergence"
    )
    random_points: int | None = option(
        None,
        Number(10, 1e5, whole=True),
        "integrate over each floe at this many random points, as the paper does",
    )
    writer: str = option(
        "auto", Choice("auto", "mpio", "mpi-io"), "auto, h5py's mpio driver, or mpi-io"
    )
    resume: bool = option(False, values.switch, "finish the output, or start it", group="existing")
    overwrite: bool = option(False, values.switch, "replace an existing output", group="existing")
    dry_run: bool = option(False, values.switch, "print the cases, sizes and cost, and stop")
    quiet: bool = option(False, values.switch, "print nothing but errors")
