"""Checks on the output before any work: the room for a new file, or the match of an old one."""

import glob
import os
import resource
import shutil
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml

import mpisea
from mpisea.cases.plan import Plan
from mpisea.common.errors import InputError
from mpisea.common.options import settings_of
from mpisea.common.sweep_format import FORMAT_VERSION
from mpisea.ranks.schedule import units
from mpisea.storage.layout import file_size, row_types

FILES = ("flow", "release", "outlines")
"""Options that may name a file. A file may move between runs, but not change."""


def in_words(size: float) -> str:
    for unit, step in (("TB", 1e12), ("GB", 1e9)):
        if size >= step:
            return f"{size / step:,.1f} {unit}"
    return f"{size / 1e6:.1f} MB"


def check_room(plan: Plan) -> None:
    path = Path(os.path.realpath(plan.options.output))
    room = shutil.disk_usage(next(parent for parent in path.parents if parent.exists())).free
    if (limit := resource.getrlimit(resource.RLIMIT_FSIZE)[0]) != resource.RLIM_INFINITY:
        room = min(room, limit)
    if file_size(plan) > room:
        raise InputError(
            f"{path} would take {in_words(file_size(plan))}, and there is room for "
            f"{in_words(room)}. "
            "Free some space, write elsewhere, lower --realizations or raise --output-hours."
        )


def remove_drafts(output: str) -> None:
    """Remove what a job that was killed while it created the file left. Hold the claim first."""
    path = Path(os.path.realpath(output))
    for draft in path.parent.glob(
        f".{glob.escape(path.stem)}.????????.draft{glob.escape(path.suffix)}"
    ):
        draft.unlink()


def differences(plan: Plan, attrs: Any, digests: dict[str, str]) -> list[str]:
    then, now = yaml.safe_load(attrs["config"]), settings_of(plan.options)
    found = []
    for name in dict.fromkeys([*then, *now]):
        if name in digests and f"{name}_digest" in attrs:
            if attrs[f"{name}_digest"] != digests[name]:
                found.append(f"the contents of the {name} file {now[name]} differ")
        elif then.get(name) != now.get(name):
            found.append(
                f"{name} was {then.get(name, 'not set')} and is {now.get(name, 'not set')}"
            )
    if attrs["mpisea_version"] != mpisea.__version__:
        found.append(f"mpisea was {attrs['mpisea_version']} and is {mpisea.__version__}")
    return found


def unfinished(plan: Plan, digests: dict[str, str], ranks: int) -> tuple[np.ndarray, int]:
    """For each unit of work, whether it is still to do; and how many rows those units hold."""
    path = plan.options.output
    try:
        with h5py.File(path, "r", locking=False) as file:
            if file.attrs["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a later mpisea. Upgrade, to resume it.")
            if changed := differences(plan, file.attrs, digests):
                raise InputError(
                    f"{path} is from another run: {'; '.join(changed)}. "
                    "Restore that, name another output, or give --overwrite in place of --resume."
                )
            done = file["done"]
            left = np.fromiter(
                (unit.size * (not done[unit.rows(plan)].all()) for unit in units(plan, ranks)), int
            )
    except (OSError, KeyError):
        raise InputError(
            f"{path} is not a sweep file, so it cannot be resumed. Name another output."
        ) from None
    return left > 0, int(left.sum())


def offsets(plan: Plan) -> dict[str, int]:
    """Where each variable's bytes begin."""
    with h5py.File(plan.options.output, "r", locking=False) as file:
        found = {
            name: file[name].id.get_offset() if name in file else None for name in row_types(plan)
        }
    if None in found.values():
        raise InputError(
            f"{plan.options.output} was repacked, so it cannot be resumed. Use the original."
        )
    return {name: int(offset or 0) for name, offset in found.items()}
