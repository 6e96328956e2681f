"""Whether an existing file is the sweep that was asked for, and what is left to do in it."""

import dataclasses
import math
import os
from collections.abc import Iterator, Mapping
from typing import Any

import h5py
import numpy as np
import yaml

import mpisea
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan
from mpisea.cases.stretches import Stretch
from mpisea.common.errors import InputError
from mpisea.common.options.declaration import as_setting, fields_of, flag, settings_of
from mpisea.common.sweep_format import parsed_digest_name, raw_digest_name
from mpisea.floes.tracks import Pause
from mpisea.flows.flow import Flow
from mpisea.storage import upgrades
from mpisea.storage.layout import Layout

ROWS_AT_ONCE = 10**6
MOST_TRACKS_COMPARED = 200
WIND_TOLERANCE = 0.01
"""m/s. Versions and kinds of CPU differ by far less."""
START_AGAIN = "name another output, or give --overwrite in place of --resume"


def version_of(file: h5py.File) -> str:
    return str(file.attrs.get("mpisea_version", "unknown"))


def count_marked(file: h5py.File, name: str) -> int:
    """The number of rows in which a flag, such as `done`, is set."""
    starts = range(0, len(file[name]), ROWS_AT_ONCE)
    return sum(int(np.count_nonzero(file[name][k : k + ROWS_AT_ONCE])) for k in starts)


def is_comparable(then: str | None, now: str | None) -> bool:
    """Whether two digests were taken in one way, which they name before a colon."""
    return bool(then and now and then.rpartition(":")[0] == now.rpartition(":")[0])


def digest_name(attributes: Mapping[str, Any], option: str) -> str:
    """The attribute by which a file knows an input: its parsed digest, if the file has one."""
    parsed = parsed_digest_name(option)
    return parsed if parsed in attributes else raw_digest_name(option)


def differences(
    attributes: Mapping[str, Any], options: SweepOptions, digests: dict[str, str]
) -> list[str]:
    """How the options and inputs differ from a file's. An input may move, but not change.

    An option that the file does not name, such as one that came later, stood at its default.
    """
    defaults = {flag(name)[2:]: as_setting(f.default) for name, f in fields_of(options).items()}
    then, now = yaml.safe_load(attributes["config"]), settings_of(options)
    found = []
    for name in then | now:
        before, after = then.get(name, defaults.get(name)), now.get(name, defaults.get(name))
        key = digest_name(attributes, name)
        if is_comparable(attributes.get(key), digests.get(key)):
            if attributes[key] != digests[key]:
                source = f"file {after}" if os.path.isabs(str(after)) else after
                found.append(f"the contents of the {name} {source} differ")
        elif before != after:
            before, after = ("not set" if value is None else value for value in (before, after))
            found.append(f"{name} was {before} and is {after}")
    return found


def other_changes(attributes: Mapping[str, Any], plan: Plan, digests: dict[str, str]) -> list[str]:
    """What a field's file may bring beside the field: its eddies, and an f that it remembers."""
    key = parsed_digest_name("eddies")
    if key not in attributes:
        return []
    found = []
    if attributes[key] != digests.get(key):
        found.append("the flow's file lists other eddies")
    before, after = attributes["coriolis"], plan.ocean.coriolis
    if "coriolis" not in plan.swept and not math.isclose(before, after):
        found.append(f"the flow's file gave f = {before:g} 1/s and now gives {after:g}")
    return found


def some_done_rows(file: h5py.File) -> np.ndarray:
    """A few of the finished tracks, from all over the file."""
    stride = math.ceil(len(file["done"]) / ROWS_AT_ONCE)
    rows = stride * np.flatnonzero(file["done"][::stride] == 1)
    most = np.clip(ROWS_AT_ONCE // len(file["time"]), 1, MOST_TRACKS_COMPARED)
    return rows[:: max(1, math.ceil(rows.size / most))]


def has_other_wind(file: h5py.File, rows: np.ndarray, flow: Flow) -> bool:
    """Whether the flow's wind is not the one that is stored along the tracks of those `rows`."""
    x, y, u, v = (file[name][rows] for name in ("x", "y", "wind_u", "wind_v"))
    return bool((abs(flow.air.at(x, y, file["time"][:]) - (u + 1j * v)) > WIND_TOLERANCE).any())


def check_same_run(file: h5py.File, plan: Plan, digests: dict[str, str], flow: Flow) -> None:
    """Refuse a file whose options or inputs differ. `digests` are those of `input_digests`.

    In a file from before 0.4.0, a wind is also judged by the values that the file stores. Its
    digest there misses how its vectors point, and 0.2.0's was another one.
    """
    options, key = plan.options, raw_digest_name("wind")
    then, now = file.attrs.get(key), digests.get(key)
    has_old_wind = then and now and digest_name(file.attrs, "wind") == key
    rows = some_done_rows(file) if has_old_wind else np.zeros(0, int)
    if rows.size and not is_comparable(then, now):
        digests = digests | {key: then}
    changed = differences(file.attrs, options, digests) or other_changes(file.attrs, plan, digests)
    if not changed and rows.size and has_other_wind(file, rows, flow):
        changed = ["the wind differs from the one that is stored along its tracks"]
    if changed:
        raise InputError(
            f"{options.output} is from another run: {'; '.join(changed)}. "
            f"Restore that, {START_AGAIN}."
        )


def has_shape(file: h5py.File, layout: Layout) -> bool:
    """Whether this version fills all the file's rows and groups, with as many samples and bins."""
    if layout.counts and "counted_chosen" in file:
        # A file goes on counting the selections that it began with.
        counts = layout.counts._replace(selections=file["counted_chosen"].shape[1])
        layout = dataclasses.replace(layout, counts=counts)
    shapes = {name: shape for name, (_, shape) in layout.variables().items()}
    axes = {"/trajectory", "/group"}
    filled = [name for name in file if any(scale.name in axes for scale in scales(file[name]))]
    return all(shapes.get(name) == file[name].shape for name in ["done", *filled])


def scales(dataset: h5py.Dataset) -> list[h5py.Dataset]:
    return [scale for dimension in dataset.dims for scale in dimension.values()]


def check_can_finish(file: h5py.File, layout: Layout, plan: Plan, flow: Flow, pause: Pause) -> None:
    """Refuse an unfinished file that is read-only, or whose version gave other rows than this."""
    path, version = plan.options.output, version_of(file)
    if not os.access(path, os.W_OK):
        raise InputError(f"You have no permission to write {path}. Change its mode, or copy it.")
    reasons = []
    if upgrades.version_numbers(version) > upgrades.version_numbers(mpisea.__version__):
        reasons = ["that version is a later one"]
    elif not has_shape(file, layout):
        reasons = ["it has other rows or variables"]
    elif version != mpisea.__version__:
        reasons = upgrades.known_changes(version, plan)
        stored = dataclasses.replace(plan, realizations=plan.kept)
        reasons = reasons or upgrades.sampled_changes(file, stored, flow, pause)
    if reasons:
        raise InputError(
            f"{path} was begun by mpisea {version}, and {mpisea.__version__} cannot finish it: "
            f"{'; '.join(reasons)}. Finish it with mpisea {version}, {START_AGAIN}."
        )


def undone_rows(file: h5py.File, per_case: int) -> Iterator[Stretch]:
    """The floes whose rows are not done, in a file with `per_case` rows for each case."""
    for case in range(len(file["done"]) // per_case):
        for first in range(0, per_case, ROWS_AT_ONCE):
            undone = file["done"][Stretch(case, first, ROWS_AT_ONCE).rows(per_case)] != 1
            changes = np.flatnonzero(np.diff(undone, prepend=False, append=False))
            for start, stop in changes.reshape(-1, 2).tolist():
                yield Stretch(case, first + start, stop - start)
