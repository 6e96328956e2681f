"""Opens netCDF files, also where `flock` fails.

Importing mpisea turns HDF5's locks off. That comes too late in a program that loaded netCDF4 first.
"""

import fcntl
import mmap
from pathlib import Path
from typing import Any, Literal

from mpisea.common.errors import InputError


def _cannot_be_locked(path: str | Path) -> bool:
    """Whether the file is there, and its file system has no locks."""
    try:
        stream = open(path, "rb")  # noqa: SIM115
    except OSError:
        return False
    with stream:
        try:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
    return False


def open_netcdf(path: str | Path, mode: Literal["r", "w"] = "r") -> Any:
    """Open a `netCDF4.Dataset`. Where locks fail, a file is read through a memory map."""
    import netCDF4

    try:
        return netCDF4.Dataset(path, mode)
    except OSError:
        if not _cannot_be_locked(path) or (mode == "r" and not Path(path).stat().st_size):
            raise
    if mode == "w":
        raise InputError(
            f"The file system of {Path(path).parent} has no locks, and HDF5 asks for one. Import "
            "mpisea before netCDF4, or set HDF5_USE_FILE_LOCKING=FALSE before Python starts."
        )
    with open(path, "rb") as stream:
        contents = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    return netCDF4.Dataset(path, memory=contents)
