"""Checkpoints of boxes of colliding floes, in the folder FILE.boxes, as one box may take hours."""

import contextlib
import functools
import hashlib
import os
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

import h5py
import numpy as np

from mpisea.cases.stretches import Stretch
from mpisea.common.errors import BoxFailed, Reported
from mpisea.common.output import replacing
from mpisea.floes.tracks import Checkpoint, Checkpointing
from mpisea.native.kernel import source_digest

SAVE_SECONDS = 300.0
"""Between a box's checkpoints. Shorter ones write more; longer ones lose more to a kill."""
WORTH_SAVING_SECONDS = 5.0
"""When a job stops, a box is saved if it has this much unsaved work."""


def identity_of(file: h5py.File) -> str:
    """A digest of the sweep and of the physics' source. A checkpoint with another is ignored."""
    attributes = sorted((name, str(value)) for name, value in file.attrs.items())
    return hashlib.sha256(repr((attributes, source_digest())).encode()).hexdigest()


def folder_of(output: str) -> Path:
    return Path(os.path.realpath(output) + ".boxes")


def restore(path: Path, identity: str, state: Checkpoint) -> None:
    """Fill the state's arrays from a whole file of this identity, or leave them as they are."""
    try:
        with np.load(path) as stored:
            if stored["identity"] != identity:
                return
            found = {name: stored[name] for name in state}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return
    for name, values in found.items():
        state[name][...] = values


@contextlib.contextmanager
def _checkpointed(path: Path, identity: str, state: Checkpoint) -> Iterator[Callable[[], None]]:
    """Restore a box's state, and yield a function that saves it when that is due.

    The state is also saved when the job stops cleanly.
    """
    restore(path, identity, state)
    saved_at = time.monotonic()

    def save_after(seconds: float) -> None:
        nonlocal saved_at
        if time.monotonic() - saved_at > seconds:
            with replacing(path) as draft:
                np.savez(draft, identity=identity, **state)  # type: ignore[arg-type]
            saved_at = time.monotonic()

    try:
        yield lambda: save_after(SAVE_SECONDS)
    except BoxFailed:
        # It failed part of the way through a step, so there is no state to go on from.
        raise
    except Reported:
        save_after(WORTH_SAVING_SECONDS)
        raise


def for_box(output: str, identity: str, box: Stretch) -> Checkpointing:
    """What the simulator needs to restore and save this box."""
    path = folder_of(output) / f"case_{box.case}_floe_{box.first}.npz"
    return functools.partial(_checkpointed, path, identity)


def remove_finished(output: str, work_left: list[Stretch]) -> None:
    """Remove the checkpoints of boxes that no floe of `work_left` is in."""
    for path in folder_of(output).glob("case_*_floe_*.npz"):
        _, case, _, first = path.stem.split("_", 3)
        if case.isdecimal() and first.isdecimal():
            same_case = (left for left in work_left if left.case == int(case))
            if not any(left.first <= int(first) < left.stop for left in same_case):
                path.unlink(missing_ok=True)


def remove_all(output: str) -> None:
    """Remove every checkpoint, and any draft of one. Call it only while no rank computes."""
    remove_finished(output, [])
    for draft in folder_of(output).glob(".case_*.draft.npz"):
        draft.unlink()
    with contextlib.suppress(OSError):
        folder_of(output).rmdir()
