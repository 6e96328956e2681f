"""The sweep file's version, names and units, and how to open it. docs/files.md describes it."""

import os
import re
import stat
from pathlib import Path
from typing import NamedTuple

import h5py

from mpisea.common.errors import InputError
from mpisea.common.model_constants import ModelConstants
from mpisea.common.options.declaration import fields_of

FORMAT_VERSION = 3
"""Format 2 adds the root attributes `swept`, `mixed`, `flow` and `flow_<constant>`. Format 3 adds
swept `CONSTANTS`, the counts of the selection `inside`, eddies that no case is released round, the
digests of the inputs as parsed, and the record of the boxes that cannot be done.
"""

CASE_NAMES = (
    "radius",
    "size_ratio",
    "thickness",
    "wind_stress_ratio",
    "wind_speed",
    "concentration",
    "outline",
    "aspect_ratio",
    "eddy",
)
"""What labels a case. Each is in `ROWS`, and is stored for the cases as `case_<name>`."""
FIELD_FLOW = "field"
"""The attribute `flow` of a sweep whose ocean is neither still nor one of the analytic flows."""
STILL_FLOW = "still"
UNIFORM_FLOW = "uniform"
"""The attribute `flow` under a current from a table, which is the same all over a floe."""
OBSERVED = "observed"
"""The `--wind` or `--flow` that each floe takes from its own observed track."""


class Variable(NamedTuple):
    """How a variable is stored, and its two attributes."""

    dtype: str
    units: str
    long_name: str


ROWS = {
    "case": Variable("<i4", "1", "number of the case"),
    "realization": Variable("<i4", "1", "number of the floe in its case"),
    "radius": Variable("<f8", "m", "radius of the disc of equal area"),
    "size_ratio": Variable("<f8", "1", "floe radius over eddy radius"),
    "thickness": Variable("<f8", "m", "floe thickness"),
    "wind_stress_ratio": Variable("<f8", "1", "wind stress over the drag at the flow's top speed"),
    "wind_speed": Variable("<f8", "m s-1", "wind speed"),
    "concentration": Variable("<f8", "1", "ice concentration asked for; 0 is free drift"),
    "aspect_ratio": Variable("<f8", "1", "long over short axis of inertia"),
    "outline": Variable("<i4", "1", "number of the outline, or -1"),
    "eddy": Variable("<i4", "1", "number of the eddy of release, or -1"),
    "confined": Variable("i1", "1", "1 if the floe was in its eddy at every sample"),
    "ended": Variable("i1", "1", "1 if the floe met land or the edge of the field"),
    "samples": Variable(
        "<i4", "1", "number of samples before the floe ended; 0 if it began on land"
    ),
}
"""One value for each floe, on `trajectory`."""
CONSTANTS = {
    name: Variable("<f8", field.metadata["units"], field.metadata["long_name"])
    for name, field in fields_of(ModelConstants).items()
}
"""The model's constants, slowest first. One with several values labels the cases as those of
`CASE_NAMES` do, on `trajectory` and as `case_<name>`. One with a single value is in `config`."""
LABELS = {name: ROWS[name] for name in CASE_NAMES} | CONSTANTS
"""All that can label a case."""
TRACKS = {
    "x": Variable("<f8", "m", "x of the centroid, not wrapped"),
    "y": Variable("<f8", "m", "y of the centroid, not wrapped"),
    "u": Variable("<f4", "m s-1", "floe velocity along x"),
    "v": Variable("<f4", "m s-1", "floe velocity along y"),
    "rotation_rate": Variable("<f4", "rad s-1", "floe rotation rate, counter-clockwise"),
    "angle": Variable("<f4", "rad", "floe orientation, accumulated"),
} | {
    f"ocean_{name}_{kind}": Variable("<f4", units, f"{what} {where}")
    for kind, where in (("mean", "averaged under the floe"), ("center", "at the centroid"))
    for name, units, what in (
        ("u", "m s-1", "current along x"),
        ("v", "m s-1", "current along y"),
        ("vorticity", "s-1", "ocean vorticity"),
    )
}
"""One value for each floe and sample, on (`trajectory`, `time`)."""
BOX_ROWS = {
    "box": Variable("<i4", "1", "number of the box in its case, or -1"),
    "box_width": Variable("<f8", "m", "period of the box along x"),
    "box_height": Variable("<f8", "m", "period of the box along y"),
    "concentration_reached": Variable("<f8", "1", "ice concentration of the box"),
}
"""Only with collisions, as are `BOX_TRACKS`."""
BOX_TRACKS = {
    "contacts": Variable("<i2", "1", "number of floes that this one touches"),
    "touching_pairs": Variable("<i4", "1", "number of touching pairs in the floe's box"),
}
BOX_FAILURE = Variable(
    "i1", "1", "0, or why the box cannot be done: 1 jammed, 2 sank, 3 too crowded, 4 blew up"
)
"""On (`cases`, `case_box`), with collisions. The numbers are those of `errors.BoxFailure`."""
MAP_TRACKS = {
    "longitude": Variable("<f4", "degrees_east", "longitude of the centroid"),
    "latitude": Variable("<f4", "degrees_north", "latitude of the centroid"),
}
"""Only where the ocean has a map projection."""
WIND_TRACKS = {
    "wind_u": Variable("<f4", "m s-1", "10 m wind along x at the centroid"),
    "wind_v": Variable("<f4", "m s-1", "10 m wind along y at the centroid"),
}
"""Only with `--wind`."""
RELEASE_ROWS = {"release_time": Variable("<f8", "s", "time of release, from the run's start")}
"""Only if floes have their own release times."""
OBSERVATIONS = {
    "observed_track": Variable("<i4", "1", "number of the observed floe or buoy"),
    "observed_time": Variable("<f8", "s", "time of release, from the run's start"),
    "observed_x": Variable("<f8", "m", "x where it was seen"),
    "observed_y": Variable("<f8", "m", "y where it was seen"),
    "observed_u_before": Variable("<f8", "m s-1", "its change of x over the day before"),
    "observed_v_before": Variable("<f8", "m s-1", "its change of y over the day before"),
    "observed_wind_run_x": Variable("<f8", "m", "time integral of its wind along x"),
    "observed_wind_run_y": Variable("<f8", "m", "time integral of its wind along y"),
    "observed_rotation_rate": Variable("<f4", "rad s-1", "its rotation over the day that follows"),
}
"""Only with `--observed`: on `release`, or on (`release`, `time`). NaN is unknown."""
CF_ROWS = {"trajectory_id": Variable("<i8", "1", "number of the row")}
"""Only in a run with dates or a map, which is then a collection of trajectories in CF's sense."""
STANDARD_NAMES = {
    "date": "time",
    "longitude": "longitude",
    "latitude": "latitude",
    "u": "sea_ice_x_velocity",
    "v": "sea_ice_y_velocity",
    "ocean_u_center": "sea_water_x_velocity",
    "ocean_v_center": "sea_water_y_velocity",
    "wind_u": "x_wind",
    "wind_v": "y_wind",
}
"""CF's, in such a run."""
DONE = Variable("i1", "1", "1 once the row is whole on disk")


def parsed_digest_name(option: str) -> str:
    """The attribute with the digest of an input as it was understood. Format 3 brought it."""
    return f"parsed_{option}_digest"


def raw_digest_name(option: str) -> str:
    """The attribute with the digest of an input's bytes or numbers, which every format has."""
    return f"{option}_digest"


def open_hdf5(path: str | Path) -> h5py.File:
    """Open a sweep file of any format up to this one for reading, or say why that is impossible.

    It takes no lock, so a job may be writing the file. The caller closes it, as with `with`.
    """
    start = _first_bytes(path)
    try:
        # HDF5 refuses to open a file twice in a process with unlike flags, and would share its
        # caches otherwise. It does neither across drivers, and other programs use the default.
        file = h5py.File(path, "r", driver="stdio", locking=False)
    except OSError:
        raise InputError(_why_unreadable(path, start)) from None
    try:
        _check_contents(file, path)
    except BaseException:
        file.close()
        raise
    return file


def _first_bytes(path: str | Path) -> bytes:
    """The start of a file, by which its kind shows."""
    try:
        mode = os.stat(path).st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}, not a sweep file. Name the file itself.")
        with open(path, "rb") as stream:
            return stream.read(8)
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"There is no sweep file {path}. Check the path; mpisea.sweep makes one."
        ) from None
    except PermissionError:
        raise InputError(
            f"You have no permission to read {path}. Check its mode, and that of its folders."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def _why_unreadable(path: str | Path, start: bytes) -> str:
    """The message for a file that begins with `start`, and that HDF5 refused."""
    if not start:
        return f"{path} is empty, so it is not a sweep file. Copy it again."
    if not start.startswith(b"\x89HDF"):
        kind = "classic netCDF, such as an ocean field" if start[:3] == b"CDF" else "not HDF5"
        return f"{path} is not a sweep file: it is {kind}. Give the output of mpisea.sweep."
    try:
        # Only the default driver gives its reason.
        h5py.File(path, "r", locking=False).close()
        reason = "no reason given"
    except OSError as error:
        reason = str(error)
    if sizes := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", reason):
        return (
            f"{path} is not a whole sweep file: it is cut short, at {int(sizes[1]):,} of "
            f"{int(sizes[2]):,} bytes. Copy it again."
        )
    return f"{path} is not a whole sweep file: HDF5 finds it damaged ({reason}). Copy it again."


def _check_contents(file: h5py.File, path: str | Path) -> None:
    """Refuse an HDF5 file that is not a sweep which this release can read."""
    try:
        names, attributes = set(file), dict(file.attrs)
    except (OSError, KeyError, RuntimeError) as error:
        raise InputError(
            f"{path} is not a whole sweep file: HDF5 finds it damaged ({error}). Copy it again."
        ) from None
    if not names & {"done", "case", "rotation_rate"}:
        is_netcdf = "_NCProperties" in attributes or "psi" in names
        kind = "netCDF, such as an ocean field," if is_netcdf else "HDF5"
        raise InputError(
            f"{path} is not a sweep file: it is {kind} with no floes in it. "
            "Give the output of mpisea.sweep."
        )
    if attributes.get("format_version", 0) > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later mpisea. Upgrade, to read it.")
    needed = ["format_version", "config", "time", "done", *ROWS, *TRACKS]
    needed += [f"case_{name}" for name in CASE_NAMES]
    if lacking := [name for name in needed if name not in names and name not in attributes]:
        raise InputError(
            f"{path} is not a whole sweep file: it lacks {', '.join(lacking[:5])}. "
            "Use the file as mpisea.sweep wrote it."
        )
