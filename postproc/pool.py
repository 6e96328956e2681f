"""The cases of one or several sweep files. Those that differ only by their seed are one case."""

import contextlib
import itertools
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError, suggest
from mpisea.common.sweep_format import CONSTANTS, LABELS
from postproc.labels import EQUIVALENTS, setting
from postproc.settings import differing_settings
from postproc.sweep_file import SweepFile

DIGITS = 12
"""Labels that agree to this many digits are the same. One may follow from another by rounding."""
MOST_CHOICES = 30
"""A message lists at most this many values."""
WHERE_TOLERANCE = 1e-6
"""The relative difference within which a label matches --where. It allows for single precision."""
TRACKS_COMPARED = 64
"""Two runs are taken to be the same if this many first tracks are. More would cost more reading."""
SWEEP_ORDER = (
    *CONSTANTS,
    *("eddy", "outline", "aspect_ratio", "size_ratio", "radius", "thickness"),
    *("wind_stress_ratio", "wind_speed", "concentration"),
)
"""The order of a sweep's axes, slowest first."""


class Run(NamedTuple):
    """One case of one file."""

    file: SweepFile
    case: int


def as_key(label: Any) -> Hashable:
    """A label in a form that can be compared, even if it is NaN."""
    if isinstance(label, str):
        return label
    return f"{label + 0:.{DIGITS}g}"  # Adding 0 turns −0 into 0.


def eddy_key(run: Run) -> Hashable:
    """What tells a run's eddy from the eddy of that number in another field."""
    number = int(run.file.cases["eddy"][run.case])
    return number, run.file.eddies.get(number)


def _end_positions(run: Run) -> np.ndarray:
    """x of a run's first floes at their first and last samples, or NaN where they are not done."""
    file = run.file
    first = run.case * file.realizations
    rows = slice(first, first + min(file.realizations, TRACKS_COMPARED))
    ends = file.data["x"][rows, :: file.times.size - 1]
    return np.where(file.data["done"][rows][:, None] == 1, ends, np.nan)


def _are_same_floes(one: Run, other: Run) -> bool:
    """Whether two runs of a case repeat each other: by their seed, or since it changes nothing."""
    if one.file.config["seed"] == other.file.config["seed"]:
        return True
    if one.file.config["release"] == "uniform":
        return False
    first, second = _end_positions(one), _end_positions(other)
    count = min(len(first), len(second))
    gaps = first[:count] - second[:count]
    return bool(np.isfinite(gaps).any() and not np.nan_to_num(gaps).any())


def _distinct_runs(runs: list[Run], by_tracks: bool) -> list[Run]:
    """Drop the runs that repeat another's floes. The one with the most floes stays, or with
    `by_tracks` the one with the most tracks."""

    def size(run: Run) -> tuple[float, float]:
        share = run.file.finished_share(run.case)
        floes = share * run.file.floes_per_case
        tracks = share * run.file.realizations
        return (tracks, floes) if by_tracks else (floes, tracks)

    kept: list[Run] = []
    for run in sorted(runs, key=size, reverse=True):
        if not any(_are_same_floes(run, other) for other in kept):
            kept.append(run)
    return sorted(kept, key=lambda run: run.file.config["seed"])


class Pool:
    """The cases of one or several sweep files, each with its labels and its runs.

    The cases of a single file keep their numbers. Those of several are numbered in the order of
    `axes`.
    """

    def __init__(self, files: Sequence[SweepFile], by_tracks: bool = False) -> None:
        """`by_tracks` says that only the stored tracks will be used, not a file's counts."""
        self.files = list(files)
        self.name = files[0].path if len(files) == 1 else f"The pool of {len(files)} files"
        self.runs = [[Run(file, case)] for file in files for case in range(file.case_count)]
        """For each case, the runs whose floes it pools."""
        self.labels = {name: np.concatenate([f.cases[name] for f in files]) for name in LABELS}
        """For each case: numbers, or text for some of the settings in which files differ."""
        self.eddy_names = np.concatenate([file.eddy_names for file in files])
        self.mixed = set().union(*(file.mixed for file in files))
        """The labels that differ between the floes of some case."""
        self.axes = files[0].axes
        """The labels that differ between the cases, slowest first."""
        self.free_axes = self.axes
        """The `axes` that do not just follow from the others."""
        self.notes: list[str] = []
        """What became of several files, for the user."""
        if len(files) > 1:
            self.join(by_tracks)

    @property
    def count(self) -> int:
        return len(self.runs)

    @property
    def dependent_axes(self) -> list[str]:
        """The `axes` whose values follow from those of the free ones."""
        return [name for name in self.axes if name not in self.free_axes]

    def has_lost_boxes(self, case: int) -> bool:
        return any(run.file.lost.boxes(run.case) for run in self.runs[case])

    def values(self, name: str) -> np.ndarray:
        """The cases' labels as the user gave them: eddies are known by their names."""
        return self.eddy_names if name == "eddy" else self.labels[name]

    def keys(self, names: Iterable[str], cases: Iterable[int]) -> list[tuple[Hashable, ...]]:
        """For each case, its values of these labels, in a form that can be compared."""
        columns = [self.values(name) for name in names]
        return [tuple(as_key(column[case]) for column in columns) for case in cases]

    def distinct(self, names: Iterable[str], cases: Iterable[int]) -> int:
        """How many sets of values these labels take in these cases."""
        return len(set(self.keys(names, cases)))

    def separating(self, names: Iterable[str], cases: Sequence[int]) -> list[str]:
        """The labels among `names` that tell apart cases which the earlier labels do not."""
        found: list[str] = []
        for name in names:
            if self.distinct([*found, name], cases) > self.distinct(found, cases):
                found.append(name)
        return found

    def label_text(self, name: str, case: int) -> str:
        """A case's label as text."""
        value = self.values(name)[case]
        if isinstance(value, str):
            return str(value)
        # A mix of shapes is labelled with the median aspect ratio, which only hides the mix.
        is_mix_of_shapes = name == "aspect_ratio" and "outline" in self.runs[case][0].file.mixed
        if name in self.mixed and (not value >= 0 or is_mix_of_shapes):
            return "mixed"
        return "none" if np.isnan(value) else f"{value:g}"

    def in_words(self, case: int, names: Iterable[str]) -> str:
        """Some of a case's labels, such as "size ratio 0.5, thickness 1 m"."""
        return ", ".join(setting(name, self.label_text(name, case)) for name in names)

    def check_name(self, name: str, complaint: str, others: Sequence[str] = ()) -> None:
        """Refuse a name that is neither a label nor one of `others`."""
        known = [*self.labels, *others]
        if name not in known:
            choice = ", ".join([*self.axes, *others]) or "thickness"
            raise InputError(f"{complaint}, such as {choice}; not '{name}'.{suggest(name, known)}")

    def where(self, cases: np.ndarray, name: str, wanted: str) -> np.ndarray:
        """The `cases` whose label `name` has the value `wanted`, as in --where."""
        self.check_name(name, "--where takes NAME=VALUE, with a parameter's name")
        words = [self.label_text(name, case) for case in cases]
        keep = np.char.lower(words) == wanted.lower()
        if self.labels[name].dtype.kind != "U":
            with contextlib.suppress(ValueError):
                labels = self.labels[name][cases]
                keep |= np.isclose(labels, float(wanted), rtol=WHERE_TOLERANCE, atol=0)
        if not keep.any():
            choice = ", ".join(list(dict.fromkeys(words))[:MOST_CHOICES])
            raise InputError(f"No case has {name} = {wanted}. Choose from {choice}.")
        return cases[keep]

    def keep(self, cases: Sequence[int]) -> None:
        """Leave only these cases, in this order."""
        self.runs = [self.runs[case] for case in cases]
        self.labels = {name: column[list(cases)] for name, column in self.labels.items()}
        self.eddy_names = self.eddy_names[list(cases)]

    def join(self, by_tracks: bool) -> None:
        """Make one case of all the runs that agree in every label, and find the axes."""
        settings = differing_settings(self.files)
        counts = [file.case_count for file in self.files]
        self.labels |= {name: np.repeat(labels, counts) for name, labels in settings.items()}
        self.label_starts()
        self.name_eddies_once()
        same: dict[Hashable, list[int]] = {}
        for case, key in enumerate(self.keys(self.labels, range(self.count))):
            same.setdefault((key, eddy_key(self.runs[case][0])), []).append(case)
        repeats = set[str]()
        for first, *others in same.values():
            runs = [self.runs[case][0] for case in (first, *others)]
            self.runs[first] = _distinct_runs(runs, by_tracks)
            repeats |= {run.file.path for run in runs if run not in self.runs[first]}
        self.keep([cases[0] for cases in same.values()])
        self.find_axes([name for name in self.labels if name not in LABELS])
        self.keep(self.in_order())
        self.add_notes(sorted(repeats))

    def label_starts(self) -> None:
        """Add the label `start`, if the files' drifting floes began in different places.

        In a sweep with collisions they start all over the flow. In one without, they start at the
        eddy.
        """
        drifting = [
            run.file for (run,) in self.runs if not run.file.cases["concentration"][run.case]
        ]
        if len({file.collides for file in drifting if file.eddies}) > 1:
            is_spread = [run.file.collides for (run,) in self.runs]
            self.labels["start"] = np.where(is_spread, "all over the flow", "at the eddy")

    def name_eddies_once(self) -> None:
        """Give an eddy one name in all files: its letter, if any file has used that."""
        keys = [eddy_key(run) for (run,) in self.runs]
        names: dict[Hashable, str] = {}
        for key, name in zip(keys, self.eddy_names.tolist(), strict=True):
            if key not in names or name.isalpha():
                names[key] = name
        self.eddy_names = np.array([names[key] for key in keys])

    def find_axes(self, settings: list[str]) -> None:
        """Set `axes` and `free_axes` for several files, which differ in these `settings`."""
        cases = range(self.count)
        given = {name for file in self.files for name in file.swept} | CONSTANTS.keys()
        for equivalents in EQUIVALENTS:
            # Where files measure one parameter in two ways, one that they all know is enough.
            both = sorted(equivalents & given, key=SWEEP_ORDER.index)
            if len(both) > 1:
                both.sort(key=lambda name: not (self.labels[name] >= 0).all())
                given -= set(both) - set(self.separating(both, cases))
        varied = [
            name for name in SWEEP_ORDER if name in given and self.distinct([name], cases) > 1
        ]
        swept = [name for name in varied if any(name in file.axes for file in self.files)]
        self.free_axes = self.separating([*swept, *settings, *varied, *SWEEP_ORDER], cases)
        if self.distinct(self.free_axes, cases) < self.count:
            self.labels["file"] = np.array([runs[0].file.path for runs in self.runs])
            self.free_axes.append("file")
        order = ["file", *settings, *SWEEP_ORDER]
        self.axes = [name for name in order if name in (*settings, *varied, *self.free_axes)]
        self.free_axes.sort(key=order.index)

    def in_order(self) -> list[int]:
        """The cases by their free axes: numbers rising, and text as it first came."""
        ranks: list[Sequence[float]] = []
        for name in self.free_axes:
            column = self.values(name)
            if column.dtype.kind == "U":
                first_seen = list(dict.fromkeys(column.tolist()))
                ranks.append([first_seen.index(label) for label in column.tolist()])
            else:
                ranks.append([float(str(as_key(label))) for label in column])
        return np.lexsort(ranks[::-1]).tolist() if ranks else list(range(self.count))

    def add_notes(self, repeats: list[str]) -> None:
        """Tell the user what was pooled, and which `repeats` (paths) were left out."""
        most = max(map(len, self.runs))
        if most > 1:
            fewest = min(map(len, self.runs))
            count = str(most) if fewest == most else f"{fewest} to {most}"
            self.notes.append(f"Each case pools {count} seeds.")
        if repeats:
            self.notes.append(
                f"Cases of {', '.join(repeats)} repeat the floes of others, and count only once. "
                "New floes need another --seed, and a release that is drawn at random."
            )
        if self.dependent_axes:
            self.notes.append(f"The cases also differ in {', '.join(self.dependent_axes)}.")
        pooled = itertools.chain.from_iterable(self.runs)
        versions = sorted({str(run.file.data.attrs["mpisea_version"]) for run in pooled})
        if len(versions) > 1:
            self.notes.append(
                f"The files are from mpisea {' and '.join(versions)}, whose results may differ."
            )
