"""Resumes a sweep file. Rank 0 takes three steps, which stand here in that order:

1. `is_complete` refuses a file of other options or inputs, and says whether any work is left.
2. `check_can_finish` refuses a file whose version of mpisea gave other results than this one.
3. `work_left` lists the floes that are still to compute.

A file knows its inputs by their digests. `parsed_<input>_digest` is of what the run understood.
`<input>_digest` is all that a file from before 0.4.0 has, so it is still taken, to compare.
"""

import dataclasses
import hashlib
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml

import mpisea
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import Plan
from mpisea.cases.simulate import simulate
from mpisea.cases.stretches import Stretch
from mpisea.common.digest import digest_of, rounded
from mpisea.common.errors import InputError
from mpisea.common.lost_boxes import LostBoxes
from mpisea.common.options.declaration import defaults_of, settings_of
from mpisea.common.progress import say
from mpisea.common.sweep_format import open_hdf5, parsed_digest_name, raw_digest_name
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow
from mpisea.oceans.series import Loaded
from mpisea.ranks import schedule
from mpisea.ranks.launch import check_signals
from mpisea.storage import failures, tallies, upgrades
from mpisea.storage.header import map_variables
from mpisea.storage.layout import Layout

ROWS_AT_ONCE = 10**6
"""Rank 0 reads a variable in parts of this many values, to bound its memory."""
WIND_TOLERANCE = 0.01
"""Winds that differ by more (m/s) are not the same. Versions and CPUs differ by far less."""
TIMES_DIGESTED = [0, 5, 1]
"""Before this version, a release table's parsed digest left out its times. Its bytes show them."""

# The sizes of the samples that are compared. Larger ones would miss less, and delay the job more.
MOST_WIND_TRACKS = 200
CASES_CHECKED = 6
"""At most this many drifting cases are sampled, and as many colliding ones."""
FLOES_CHECKED = 16
BOX_SAMPLES_CHECKED = 3
"""A box may take hours, so only its start is computed again."""

START_AGAIN = "name another output, or give --overwrite in place of --resume"


def _version_of(file: h5py.File) -> str:
    return str(file.attrs.get("mpisea_version", "unknown"))


def count_nonzero(file: h5py.File, name: str) -> int:
    """The number of rows in which a variable, such as `done`, is not zero."""
    starts = range(0, len(file[name]), ROWS_AT_ONCE)
    return sum(int(np.count_nonzero(file[name][k : k + ROWS_AT_ONCE])) for k in starts)


# Step 1: is it the same run?


def is_complete(plan: Plan, loaded: dict[str, Loaded], flow: Flow) -> bool:
    """Whether the output, of any version, has all the rows that it can have.

    The file of another run is refused.
    """
    with open_hdf5(plan.options.output) as file:
        _check_same_run(file, plan, input_digests(plan, loaded), flow)
        settled = count_nonzero(file, "done") + LostBoxes(file).floes(plan.kept)
        if settled < len(file["done"]) or tallies.unfinished_groups(file, plan):
            return False
        version = _version_of(file)
    if changes := upgrades.known_changes(version, plan):
        say(
            f"The file is from mpisea {version}. Since then, {', and '.join(changes)}. "
            "For today's results, give --overwrite in place of --resume.",
            plan.options.quiet,
        )
    return True


def input_digests(plan: Plan, loaded: dict[str, Loaded]) -> dict[str, str]:
    """The digests of every input that the sweep has, by the names of their attributes."""
    has_field = "flow" in loaded and "current" not in loaded
    if "current" in loaded:
        # The still water under a table's current follows from the other options.
        loaded = dict(loaded)
        loaded["flow"] = loaded.pop("current")
    raw: dict[str, str | None] = {name: found.digests.raw for name, found in loaded.items()}
    if "release" in plan.digests:
        raw["release"] = _raw_digest(plan.release.name, plan.release.table)
    if plan.options.outlines:
        raw["outlines"] = _raw_digest(plan.options.outlines, {})
    parsed = {name: found.digests.parsed for name, found in loaded.items()} | plan.digests
    if has_field:
        # Apart from the flow's, since a field is the same ocean once its eddies have been found.
        parsed["eddies"] = _eddies_digest(plan.ocean.eddies or plan.ocean.known_eddies)
    found = {raw_digest_name(name): digest for name, digest in raw.items() if digest}
    return found | {parsed_digest_name(name): digest for name, digest in parsed.items()}


def _raw_digest(source: str, columns: dict[str, np.ndarray]) -> str | None:
    """The digest of a file's bytes, or of a table in memory. None for a pipe, which is spent."""
    if not os.path.isabs(source):
        parts = (name.encode() + column.tobytes() for name, column in sorted(columns.items()))
        return hashlib.sha256(b"".join(parts)).hexdigest()
    if os.path.isfile(source):
        return hashlib.sha256(Path(source).read_bytes()).hexdigest()
    return None


def _eddies_digest(eddies: list[Eddy]) -> str:
    """The digest of the eddies' numbers, centres, radii and boundaries."""
    each = (np.r_[eddy.number, eddy.x, eddy.y, eddy.radius, eddy.boundary] for eddy in eddies)
    return digest_of(*map(rounded, each))


def _check_same_run(file: h5py.File, plan: Plan, digests: dict[str, str], flow: Flow) -> None:
    """Refuse a file whose options or inputs differ. `digests` come from `input_digests`.

    In a file from before 0.4.0, a wind is also judged by the values that the file stores. Its
    digest there misses how its vectors point, and 0.2.0's was another one.
    """
    key = raw_digest_name("wind")
    then, now = file.attrs.get(key), digests.get(key)
    wind_rows = np.zeros(0, int)
    if then and now and _digest_name(file.attrs, "wind") == key:
        wind_rows = _some_done_rows(file)
    if wind_rows.size and not _is_comparable(then, now):
        # Let the digest pass, so that the stored values alone decide.
        digests = digests | {key: then}
    attributes = dict(file.attrs)
    if plan.release.staggering and upgrades.version_numbers(_version_of(file)) < TIMES_DIGESTED:
        attributes.pop(parsed_digest_name("release"), None)
    changed = differences(attributes, plan.options, digests)
    if not changed:
        changed = _field_file_changes(file.attrs, plan, digests)
    if not changed and wind_rows.size and _has_other_wind(file, wind_rows, flow):
        changed = ["the wind differs from the one that is stored along its tracks"]
    if changed:
        raise InputError(
            f"{plan.options.output} is from another run: {'; '.join(changed)}. "
            f"Restore that, {START_AGAIN}."
        )


def _is_comparable(then: str | None, now: str | None) -> bool:
    """Whether two digests were taken in one way, which they name before a colon."""
    if not then or not now:
        return False
    return then.rpartition(":")[0] == now.rpartition(":")[0]


def _digest_name(attributes: Mapping[str, Any], option: str) -> str:
    """The attribute by which a file knows an input: its parsed digest, if the file has one."""
    parsed = parsed_digest_name(option)
    return parsed if parsed in attributes else raw_digest_name(option)


def differences(
    attributes: Mapping[str, Any], options: SweepOptions, digests: dict[str, str]
) -> list[str]:
    """How the options and inputs differ from a file's. An input may move, but not change.

    An option that the file does not name, such as one that came later, stood at its default.
    """
    defaults = defaults_of(options)
    then = yaml.safe_load(attributes["config"])
    now = settings_of(options)
    found = []
    for name in then | now:
        before = then.get(name, defaults.get(name))
        after = now.get(name, defaults.get(name))
        key = _digest_name(attributes, name)
        if _is_comparable(attributes.get(key), digests.get(key)):
            if attributes[key] != digests[key]:
                source = f"file {after}" if os.path.isabs(str(after)) else after
                found.append(f"the contents of the {name} {source} differ")
        elif before != after:
            before, after = ("not set" if value is None else value for value in (before, after))
            found.append(f"{name} was {before} and is {after}")
    return found


def _field_file_changes(
    attributes: Mapping[str, Any], plan: Plan, digests: dict[str, str]
) -> list[str]:
    """The changes in what a field's file brings beside the field: its eddies, and its f."""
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


def _some_done_rows(file: h5py.File) -> np.ndarray:
    """A few of the finished tracks, from all over the file."""
    stride = math.ceil(len(file["done"]) / ROWS_AT_ONCE)
    rows = stride * np.flatnonzero(file["done"][::stride] == 1)
    most = np.clip(ROWS_AT_ONCE // len(file["time"]), 1, MOST_WIND_TRACKS)
    return rows[:: max(1, math.ceil(rows.size / most))]


def _has_other_wind(file: h5py.File, rows: np.ndarray, flow: Flow) -> bool:
    """Whether the flow's wind is not the one that is stored along the tracks of those `rows`."""
    stored = file["wind_u"][rows] + 1j * file["wind_v"][rows]
    fresh = flow.air.at(file["x"][rows], file["y"][rows], file["time"][:])
    return bool((abs(fresh - stored) > WIND_TOLERANCE).any())


# Step 2: does this version give the same results?


def check_can_finish(file: h5py.File, layout: Layout, plan: Plan, flow: Flow) -> None:
    """Refuse an unfinished file that is read-only, or whose version gave other rows than this."""
    path = plan.options.output
    if not os.access(path, os.W_OK):
        raise InputError(f"You have no permission to write {path}. Change its mode, or copy it.")
    if reasons := _incompatibilities(file, layout, plan, flow):
        version = _version_of(file)
        raise InputError(
            f"{path} was begun by mpisea {version}, and {mpisea.__version__} cannot finish it: "
            f"{'; '.join(reasons)}. Finish it with mpisea {version}, {START_AGAIN}."
        )


def _incompatibilities(file: h5py.File, layout: Layout, plan: Plan, flow: Flow) -> list[str]:
    """The reasons why this version cannot finish the file, if there are any."""
    version = _version_of(file)
    if upgrades.version_numbers(version) > upgrades.version_numbers(mpisea.__version__):
        return ["that version is a later one"]
    if not _has_layout(file, layout):
        return ["it has other rows or variables"]
    if version == mpisea.__version__:
        return []
    if changes := upgrades.known_changes(version, plan):
        return changes
    return _sampled_changes(file, dataclasses.replace(plan, realizations=plan.kept), flow)


def _has_layout(file: h5py.File, layout: Layout) -> bool:
    """Whether this version fills all the file's rows and groups, with as many samples and bins."""
    if layout.counts and "counted_chosen" in file:
        # A file goes on counting the selections that it began with.
        counts = layout.counts._replace(selections=file["counted_chosen"].shape[1])
        layout = dataclasses.replace(layout, counts=counts)
    shapes = {name: shape for name, (_, shape) in layout.variables().items()}
    filled = [name for name in file if _is_filled_by_ranks(file[name])]
    return all(shapes.get(name) == file[name].shape for name in ["done", *filled])


def _is_filled_by_ranks(dataset: h5py.Dataset) -> bool:
    """Whether a variable has values for each floe or for each group of counts."""
    for dimension in dataset.dims:
        if any(scale.name in ("/trajectory", "/group") for scale in dimension.values()):
            return True
    return False


def _sampled_changes(file: h5py.File, plan: Plan, flow: Flow) -> list[str]:
    """The first difference between a file of the plan's shape and a sample computed now."""
    picture = map_variables(plan.ocean, flow)
    if not all(_is_same(file[name][...], fixed.values) for name, fixed in picture.items()):
        return ["its ocean comes out differently"]
    for colliding in (False, True):
        begun = [
            index
            for index, case in enumerate(plan.cases)
            if bool(case.box) == colliding and _done_flags(file, plan, index).any()
        ]
        for k in np.linspace(0, len(begun) - 1, min(len(begun), CASES_CHECKED)).astype(int):
            if name := _changed_variable(file, plan, flow, begun[k]):
                return [f"'{name}' of case {begun[k]} comes out differently"]
    return []


def _is_same(stored: np.ndarray, fresh: np.ndarray) -> bool:
    """Whether `fresh` would be stored as exactly these values."""
    fresh = np.broadcast_to(fresh, stored.shape).astype(stored.dtype)
    return np.array_equal(stored, fresh, equal_nan=True)


def _done_flags(file: h5py.File, plan: Plan, case: int) -> np.ndarray:
    """The file's `done` for each floe of a case."""
    return file["done"][case * plan.realizations : (case + 1) * plan.realizations]


def _changed_variable(file: h5py.File, plan: Plan, flow: Flow, case: int) -> str | None:
    """A variable in which the first finished floes of a case differ from today's, if any does."""
    first = int(_done_flags(file, plan, case).argmax())
    most = FLOES_CHECKED
    box = plan.cases[case].box
    if box:
        first -= first % box.floes
        most = box.floes
        plan = dataclasses.replace(plan, times=plan.times[:BOX_SAMPLES_CHECKED])
    count = min(most, plan.realizations - first)
    rows = Stretch(case, first, count).rows(plan.realizations)
    done = file["done"][rows] == 1
    for name, fresh in simulate(plan, flow, case, first, count, check_signals).items():
        # These two describe a whole track, and a box was computed only in part.
        if name not in file or (box and name in ("samples", "confined")):
            continue
        stored = file[name][rows] if file[name].ndim == 1 else file[name][rows, : plan.times.size]
        if not _is_same(stored[done], np.broadcast_to(fresh, stored.shape)[done]):
            return name
    return None


# Step 3: what is left to do?


def work_left(file: h5py.File, plan: Plan) -> list[Stretch]:
    """The floes to compute: those of rows and groups that are not done. A new file has all left."""
    rows = failures.without_lost(_undone_rows(file, plan.kept), LostBoxes(file))
    groups = tallies.unfinished_groups(file, plan).values()
    return schedule.aligned(plan, [*rows, *groups])


def _undone_rows(file: h5py.File, per_case: int) -> Iterator[Stretch]:
    """The floes whose rows are not done, in a file with `per_case` rows for each case."""
    for case in range(len(file["done"]) // per_case):
        for first in range(0, per_case, ROWS_AT_ONCE):
            undone = file["done"][Stretch(case, first, ROWS_AT_ONCE).rows(per_case)] != 1
            edges = np.flatnonzero(np.diff(undone, prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2).tolist():
                yield Stretch(case, first + start, stop - start)
