"""Checks and reserves the disk space of a new sweep file."""

import ctypes
import errno
import glob
import os
import resource
import shutil
from pathlib import Path

from mpisea.common.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


def format_bytes(size: float) -> str:
    """A count of bytes, in MB, GB or TB."""
    for unit, step in (("TB", 1e12), ("GB", 1e9)):
        if size >= step:
            return f"{size / step:,.1f} {unit}"
    return f"{size / 1e6:.1f} MB"


def check_room(output: str, size: int) -> None:
    """Refuse a file of `size` bytes that cannot fit."""
    path = Path(os.path.realpath(output))
    existing_folder = next(parent for parent in path.parents if parent.exists())
    room = shutil.disk_usage(existing_folder).free
    limit, _ = resource.getrlimit(resource.RLIMIT_FSIZE)
    if limit != resource.RLIM_INFINITY:
        room = min(room, limit)
    if size > room:
        raise InputError(
            f"{path} would take {format_bytes(size)}, and there is room for {format_bytes(room)}. "
            "Free some space, write elsewhere, lower --realizations or raise --output-hours."
        )


def reserve(path: Path) -> None:
    """Allocate the file's blocks now, so that a full disk shows before any work.

    `os.posix_fallocate` would write every block where the file system cannot reserve them.
    """
    libc = ctypes.CDLL(None, use_errno=True)
    if not hasattr(libc, "fallocate"):  # Only Linux has it.
        return
    size = ctypes.c_int64(path.stat().st_size)
    with path.open("r+b") as stream:
        failed = libc.fallocate(stream.fileno(), 0, ctypes.c_int64(0), size)
        code = ctypes.get_errno()
    if failed and code in DISK_FULL:
        raise OSError(code, os.strerror(code))


def remove_drafts(output: str) -> None:
    """Remove the drafts of a job that was killed while it created the file. Hold the lock first."""
    path = Path(os.path.realpath(output))
    pattern = f".{glob.escape(path.stem)}.????????.draft{glob.escape(path.suffix)}"
    for draft in path.parent.glob(pattern):
        draft.unlink()
