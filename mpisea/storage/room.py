"""The room that a new sweep file needs on disk."""

import contextlib
import ctypes
import errno
import glob
import os
import resource
import shutil
from pathlib import Path

from mpisea.common.errors import InputError

FULL = (errno.ENOSPC, errno.EDQUOT)


def in_words(size: float) -> str:
    """A count of bytes, in MB, GB or TB."""
    for unit, step in (("TB", 1e12), ("GB", 1e9)):
        if size >= step:
            return f"{size / step:,.1f} {unit}"
    return f"{size / 1e6:.1f} MB"


def check_room(output: str, size: int) -> None:
    """Refuse a file of `size` bytes that cannot fit."""
    path = Path(os.path.realpath(output))
    room = shutil.disk_usage(next(parent for parent in path.parents if parent.exists())).free
    if (limit := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) != resource.RLIM_INFINITY:
        room = min(room, limit)
    if size > room:
        raise InputError(
            f"{path} would take {in_words(size)}, and there is room for {in_words(room)}. "
            "Free some space, write elsewhere, lower --realizations or raise --output-hours."
        )


def reserve(path: Path) -> None:
    """Claim the file's blocks now, so that a full disk shows before any work.

    `os.posix_fallocate` would write every block where the file system cannot reserve them.
    """
    with contextlib.suppress(AttributeError), path.open("r+b") as stream:
        call, size = (
            ctypes.CDLL(None, use_errno=True).fallocate,
            ctypes.c_int64(path.stat().st_size),
        )
        if call(stream.fileno(), 0, ctypes.c_int64(0), size) and ctypes.get_errno() in FULL:
            raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def remove_drafts(output: str) -> None:
    """Remove what a job that was killed while it created the file left. Hold the claim first."""
    path = Path(os.path.realpath(output))
    for draft in path.parent.glob(
        f".{glob.escape(path.stem)}.????????.draft{glob.escape(path.suffix)}"
    ):
        draft.unlink()
