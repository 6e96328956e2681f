"""What sets one sweep file apart from another, besides the labels of its cases."""

import os
from collections.abc import Sequence
from typing import Any

from mpisea.common.options import values
from mpisea.common.options.declaration import fields_of
from mpisea.common.options.sample_options import SampleOptions
from mpisea.common.sweep_format import LABELS, parsed_digest_name, raw_digest_name
from mpisea.common.text import as_key
from postproc.sweep_file import SweepFile

INPUTS = ("flow", "wind", "release", "observed", "outlines")
NO_SETTINGS = {
    *LABELS,
    *INPUTS,
    *fields_of(SampleOptions),
    *("seed", "realizations", "keep_tracks", "eddy_radius"),
}
"""The options that show in the cases' labels, that name an input, or that only choose a sample."""
RENAMED = {"time": "ocean_time", "outlines": "outlines_file"}
"""Other names for the options whose own names are dimensions in a Dataset of tracks."""
UNSET = "default"


def _as_label(setting: Any) -> float | str:
    """A setting from a file's `config`, as the label of an axis."""
    # A switch that a release added later is missing from older files, and was then off.
    if setting is None or setting is False:
        return UNSET
    if setting is True:
        return "on"
    if isinstance(setting, int | float):
        return float(setting)
    return " ".join(map(str, values.items(setting)))


def _of_one_kind(labels: list[float | str]) -> list[Any]:
    """Turn all the labels into text, unless they are all numbers."""
    if all(isinstance(label, float) for label in labels):
        return labels
    return [f"{label:g}" if isinstance(label, float) else label for label in labels]


def _at_default(file: SweepFile) -> list[str]:
    """The keys of a file's `config` that have their default values."""
    return str(file.data.attrs.get("defaults", "")).split()


def _option_labels(files: Sequence[SweepFile]) -> dict[str, list[Any]]:
    """For each option in which the files differ, its value in each file."""
    keys = dict.fromkeys(key for file in files for key in file.config)
    found = {}
    for key in keys:
        name = as_key(key)
        # A file from before an option came had it at its default.
        defaults = (file.config[key] for file in files if key in _at_default(file))
        default = next(defaults, None)
        labels = [_as_label(file.config.get(key, default)) for file in files]
        if name not in NO_SETTINGS and len(set(labels)) > 1:
            found[RENAMED.get(name, name)] = _of_one_kind(labels)
    return found


def _input_name(file: SweepFile, option: str) -> str:
    """What to call one of a sweep's inputs: its file's name, without the folder."""
    default = "steady" if option == "wind" else "none"
    first, *others = values.items(file.config.get(option, default))
    return os.path.basename(first) + (f" and {len(others)} more" if others else "")


def _share_input(one: SweepFile, other: SweepFile, option: str) -> bool:
    """Whether two sweeps had the same input, by the best digest that both have, or else by name."""
    first, second = one.data.attrs, other.data.attrs
    keys = parsed_digest_name(option), raw_digest_name(option)
    for key in keys:
        if key in first and key in second:
            return bool(first[key] == second[key])
    if any(key in first or key in second for key in keys):
        return False
    return _input_name(one, option) == _input_name(other, option)


def _input_labels(files: Sequence[SweepFile], option: str) -> list[str]:
    """A name for an input in each file. Inputs share a name only if their contents are the same."""
    sharing: dict[str, list[SweepFile]] = {}
    labels = []
    for file in files:
        name = _input_name(file, option)
        label = f"{name} of {file.path}" if name in sharing else name
        for known, others in sharing.items():
            if all(_share_input(file, other, option) for other in others):
                label = known
                break
        sharing.setdefault(label, []).append(file)
        labels.append(label)
    return labels


def _eddy_list_labels(files: Sequence[SweepFile]) -> list[str] | None:
    """A name for the eddies that `inside` pools in each file; None unless two such lists differ."""
    names: dict[tuple, str] = {(): "none"}
    labels = []
    for file in files:
        circles: tuple = ()
        if not file.eddies:
            circles = tuple(circle for circle, _ in file.known_eddies.values())
        labels.append(names.setdefault(circles, f"{len(circles)} of {file.path}"))
    return labels if len(names) > 2 else None


def differing_settings(files: Sequence[SweepFile]) -> dict[str, list[Any]]:
    """For each input or option in which the files differ, its label in each file.

    The most telling come first. An input whose name is the same in all, such as one field read at
    two times, is told better by the option that changed.
    """
    named: dict[str, list[Any]] = {}
    unnamed: dict[str, list[Any]] = {}
    for option in INPUTS:
        labels = _input_labels(files, option)
        if len(set(labels)) > 1:
            axis = RENAMED.get(option, option)
            if len({_input_name(file, option) for file in files}) > 1:
                named[axis] = labels
            else:
                unnamed[axis] = labels
    if eddy_lists := _eddy_list_labels(files):
        unnamed["eddy_list"] = eddy_lists
    return named | _option_labels(files) | unnamed
