"""One view of netCDF files and xarray Datasets: variables with attributes, read on demand.

Files go through netCDF4 alone, so that a run on one does not wait for xarray to be imported.
"""

import contextlib
import functools
import glob
import os
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.netcdf import open_netcdf
from mpisea.common.options import values
from mpisea.readers import models
from mpisea.readers.facts import Model

MOST_OPEN_FILES = 4
"""So many files stay open at a time, which is enough for u and v of two times."""
VALID_LIMITS = ("valid_range", "valid_min", "valid_max")
MOVED_BY_DECODING = ("coordinates", "grid_mapping", "bounds", "scale_factor")
"""xarray moves these from a variable's attributes to its encoding."""
SMALLEST_FILL_VALUE = 1e19
"""Models mark land with 1e20 and more, and do not always say so."""
OTHER_FORMATS = {
    b"PK\x03\x04": "a ZIP archive. Unpack it, and give the netCDF files in it",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"GRIB": "GRIB. Convert it to netCDF, or download it as that",
}
"""What to say of other formats, by their first bytes. Downloads often have one under a name that
ends in .nc."""


def is_monotonic(values: np.ndarray) -> bool:
    """Whether every step rises, or every step falls."""
    steps = np.diff(values)
    return bool((steps > 0).all() or (steps < 0).all())


@dataclass(eq=False)
class Described:
    """A file or a variable: anything that has attributes."""

    attributes: dict[str, Any]
    """The attributes, by their names in lower case."""

    def text(self, *names: str) -> str:
        """The first of these attributes that is there; empty if none is."""
        found = next((self.attributes[name] for name in names if name in self.attributes), "")
        return (found.decode(errors="replace") if isinstance(found, bytes) else str(found)).strip()


@dataclass(eq=False)
class Variable(Described):
    """One variable of a file, whose values are read on demand."""

    name: str
    sizes: dict[str, int]
    """The length of each dimension, in the order of storage."""
    is_numeric: bool
    file: "File"
    packing_step: float = 0.0
    """The interval between the values of a variable that is packed into integers."""
    shift: float | None = None
    """What the user adds to its times (s), if anything."""

    @property
    def unit(self) -> str:
        return self.text("units", "unit")

    @property
    def standard_name(self) -> str:
        return self.text("standard_name").lower()

    @property
    def long_dimensions(self) -> tuple[str, ...]:
        """The dimensions that have more than one point."""
        return tuple(name for name, size in self.sizes.items() if size > 1)

    @functools.cached_property
    def models(self) -> tuple[Model, ...]:
        """The models that its file or its own attributes are recognised as."""
        own = models.recognise(self.attributes, set())
        return (*self.file.models, *(model for model in own if model not in self.file.models))

    def facts(self, topic: str) -> list[Any]:
        """What its `models` say under one field of `Model`."""
        return models.facts(topic, self.models)

    def is_listed(self, topic: str) -> bool:
        """Whether its `models` have its name under one field of `Model`."""
        return models.lists(topic, self.name, self.models)

    @functools.cached_property
    def has_valid_range(self) -> bool:
        """Whether it has limits beyond which its values are missing.

        Those of an axis are only its ends, and go stale when files are joined or shifted. Limits
        that leave no room, such as the 0 and 0 of NEMO's tools, were never set.
        """
        if len(self.sizes) < 2 or self.attributes.keys().isdisjoint(VALID_LIMITS):
            return False
        low, high = _valid_limits(self.attributes)
        return bool(low != high) and not self.facts("ranges_are_extremes")

    def read(
        self, along: Sequence[str], where: Mapping[str, Any] | None = None, ranged: bool = True
    ) -> np.ndarray:
        """Unpacked values on the dimensions `along`, in that order, with NaN for missing ones.

        `where` gives slices of those dimensions, and an index of each other one, which is else 0.
        Without `ranged`, values outside the valid range are kept.
        """
        index = {name: slice(None) if name in along else 0 for name in self.sizes}
        index |= {name: part for name, part in (where or {}).items() if name in index}
        stored = self.file.fetch(self.name, tuple(index.values()), ranged and self.has_valid_range)
        block = np.array(stored, float)
        is_missing = np.ma.getmask(stored) | ~(abs(block) < SMALLEST_FILL_VALUE)
        # HF radars' files give their axes a _FillValue of 0, though an axis may pass through 0.
        # A last 0, or one out of order, is a record that was never written.
        is_axis = list(self.sizes) == [self.name] and block.ndim == 1 and block[-1:].any()
        if is_axis and is_monotonic(block):
            is_missing &= block != 0
        block[is_missing] = np.nan
        kept = [name for name in self.sizes if name in along]
        return block.transpose([kept.index(name) for name in along])

    def flat(self) -> np.ndarray:
        """All the values, in one dimension."""
        return self.read(list(self.sizes)).ravel()

    def strings(self) -> list[str]:
        """All the values of a variable of text. Characters are joined along the last axis."""
        stored = np.asarray(self.file.fetch(self.name, (), False))
        if stored.dtype == "S1" and stored.ndim:
            stored = np.ascontiguousarray(stored).view(f"S{stored.shape[-1]}")
        return stored.astype(str).ravel().tolist()


@dataclass(eq=False)
class File(Described):
    """The attributes and variables of one netCDF file or Dataset."""

    label: str
    """What messages call it."""
    variables: dict[str, Variable] = field(default_factory=dict)

    def add(
        self, name: str, sizes: Mapping, dtype: Any, attributes: Mapping, was_packed: bool = False
    ) -> None:
        is_numeric = isinstance(dtype, np.dtype) and dtype.kind in "biuf"
        sizes = {str(dimension): size for dimension, size in sizes.items()}
        is_packed = was_packed or (is_numeric and dtype.kind in "iu")
        scale = attributes.get("scale_factor") if is_packed else None
        step = abs(float(scale)) if isinstance(scale, float | np.floating) else 0.0
        self.variables[name] = Variable(
            _with_lower_case_keys(attributes), name, sizes, is_numeric, self, step
        )

    @functools.cached_property
    def models(self) -> tuple[Model, ...]:
        """The models whose marks the file bears."""
        dimensions = {name for item in self.variables.values() for name in item.sizes}
        return models.recognise(self.attributes, dimensions | self.variables.keys())

    def fetch(self, name: str, index: tuple, ranged: bool) -> Any:
        """Unpacked values. With `ranged`, those outside the valid range are masked or NaN."""
        raise NotImplementedError


def _valid_limits(attributes: Mapping) -> tuple[Any, Any]:
    """The least and the greatest valid value. They are equal if a limit was left empty."""
    given = np.ravel(attributes.get("valid_range", ()))
    if given.size:
        return given[0], given[-1]
    low = np.ravel(attributes.get("valid_min", -np.inf))
    high = np.ravel(attributes.get("valid_max", np.inf))
    is_set = low.size and high.size and ("valid_min" in attributes or "valid_max" in attributes)
    return (low[0], high[0]) if is_set else (0, 0)


def _with_lower_case_keys(attributes: Mapping) -> dict[str, Any]:
    return {str(name).lower(): value for name, value in attributes.items()}


class Handles(dict[str, Any]):
    """The few files that are open at a time, out of maybe thousands. A pickled copy has none."""

    def __reduce__(self) -> tuple:
        return Handles, ()


class NetcdfFile(File):
    """A file on disk, which is opened again whenever its values are needed."""

    def __init__(self, path: str, handles: Handles) -> None:
        super().__init__({}, path)
        # An absolute path keeps the library from taking the name for a URL.
        self.path = os.path.abspath(path)
        self.handles = handles
        self.dates: dict[str, np.ndarray] = {}
        """Time axes, their bounds and written dates, read now to spare opening the file again."""
        handle = self.handle()
        self.attributes = _with_lower_case_keys(handle.__dict__)
        for name, item in handle.variables.items():
            sizes = dict(zip(item.dimensions, item.shape, strict=True))
            if len(sizes) == item.ndim:
                self.add(name, sizes, item.datatype, item.__dict__)
        for variable in self.variables.values():
            if variable.is_numeric and len(variable.sizes) == 1 and " since " in variable.unit:
                for name in {variable.name, variable.text("bounds")} & self.variables.keys():
                    self.dates[name] = self.fetch(name, (), False)
            elif not variable.is_numeric and variable.is_listed("written_dates"):
                with contextlib.suppress(UnicodeError):
                    self.dates[variable.name] = np.asarray(self.fetch(variable.name, (), False))

    def handle(self) -> Any:
        """The open netCDF4 file. The one that was opened first is closed to make room."""
        if self.label not in self.handles:
            if len(self.handles) >= MOST_OPEN_FILES:
                self.handles.pop(next(iter(self.handles))).close()
            try:
                self.handles[self.label] = open_netcdf(self.path)
            except OSError as error:
                raise InputError(f"{self.label} is {_why_unreadable(self.path, error)}.") from None
        return self.handles[self.label]

    def fetch(self, name: str, index: tuple, ranged: bool) -> Any:
        if name in self.dates:
            return self.dates[name][index]
        try:
            with warnings.catch_warnings():
                # Packing often leaves a fill value behind that the packed type cannot hold.
                warnings.simplefilter("ignore")
                item = self.handle()[name]
                if ranged or self.variables[name].attributes.keys().isdisjoint(VALID_LIMITS):
                    return item[index or ...]
                return _without_range(item, index or ...)
        except (RuntimeError, IndexError) as error:
            raise InputError(f"{self.label} is damaged ({error}). Copy it again.") from None


def _why_unreadable(path: str, error: OSError) -> str:
    """What a file is that netCDF4 cannot open, and what to do about it."""
    if os.access(path, os.R_OK):
        with open(path, "rb") as stream:
            start = stream.read(4)
        for signature, words in OTHER_FORMATS.items():
            if start.startswith(signature):
                return words
    return f"not readable netCDF ({error.strerror}). Check the file"


def _without_range(item: Any, index: Any) -> np.ndarray:
    """A netCDF4 variable's values, masked by fill values alone. The library has no such mode."""
    from netCDF4 import default_fillvals

    about = item.__dict__
    try:
        item.set_auto_maskandscale(False)
        stored = item[index]
        unpacked = stored
        if "scale_factor" in about or "add_offset" in about:
            item.set_auto_scale(True)
            unpacked = item[index]
    finally:
        item.set_auto_maskandscale(True)
    fill = about.get("_FillValue", default_fillvals[item.dtype.str[1:]])
    marks = np.append(fill, about.get("missing_value", fill))
    if marks.dtype.kind == item.dtype.kind == "f":
        marks = marks.astype(item.dtype)  # A mark in double precision, on singles.
    return np.ma.array(unpacked, mask=np.isin(stored, marks))


class DatasetFile(File):
    """An xarray Dataset, seen as the file that it would be saved as. A lazy one stays lazy."""

    def __init__(self, dataset: Any) -> None:
        import xarray

        super().__init__(
            _with_lower_case_keys(getattr(dataset, "attrs", {})), values.label(dataset)
        )
        if not isinstance(dataset, xarray.Dataset):
            raise InputError(f"{self.label} is no field. Pass an xarray Dataset, or a file's path.")
        # Decoding moves attributes about in place, and the user's Dataset must stay as it is.
        dataset = xarray.decode_cf(
            dataset.copy(), decode_times=False, decode_timedelta=False, decode_coords=False
        )
        self.arrays = {}
        bounds = {(v.encoding | v.attrs).get("bounds") for v in dataset.variables.values()}
        for name, item in dataset.variables.items():
            moved = {k: v for k, v in item.encoding.items() if k in MOVED_BY_DECODING}
            if (item.ndim <= 1 or name in bounds) and item.size and item.dtype.kind in "mMO":
                item = item.to_base_variable()
                item.encoding = {k: v for k, v in item.encoding.items() if k == "calendar"}
                item = xarray.conventions.encode_cf_variable(item)
                moved.pop("scale_factor", None)
            is_packed = np.dtype(item.encoding.get("dtype", float)).kind in "iu"
            self.add(str(name), item.sizes, item.dtype, moved | item.attrs, is_packed)
            self.arrays[str(name)] = item

    def __getstate__(self) -> dict[str, Any]:
        """A pickled copy leaves the data behind, and so cannot be read."""
        return vars(self) | {"arrays": {}}

    def fetch(self, name: str, index: tuple, ranged: bool) -> Any:
        item = self.arrays[name]
        block = item[index].values
        if not ranged:
            return block
        return np.where(_is_valid(block, item.attrs, item.encoding), block, np.nan)


def _is_valid(block: np.ndarray, attributes: Mapping, encoding: Mapping) -> np.ndarray:
    """Whether unpacked values are in their valid range, which netCDF4 applies and xarray not."""
    limits = [np.asarray(attributes[key]) for key in VALID_LIMITS if key in attributes]
    is_packed = "scale_factor" in encoding
    if any(limit.dtype.kind not in ("iu" if is_packed else "iuf") for limit in limits):
        return np.ones(block.shape, bool)  # Limits that are not of the stored type do not count.
    if is_packed:
        block = np.rint((block - encoding.get("add_offset", 0)) / encoding["scale_factor"])
    low, high = _valid_limits(attributes)
    return (block >= low) & (block <= high)


def _natural_order(path: str) -> list:
    """A key that sorts day9 before day10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]


def matches(path: str) -> list[str]:
    """The file of this name, or else those of this pattern."""
    return [path] if os.path.isfile(path) else list(filter(os.path.isfile, glob.glob(path)))


def is_among(path: str, given: Any) -> bool:
    """Whether an existing file is one of those that absolute paths and patterns name."""
    named = [item for item in values.items(given) if isinstance(item, str) and os.path.isabs(item)]
    return any(os.path.samefile(path, other) for item in named for other in matches(item))


def _expand(given: Any) -> list[Any]:
    """The Datasets, and then the files that paths and patterns name: each once, sorted by name."""
    datasets = []
    paths: dict[str, str] = {}
    for item in values.items(given):
        if values.is_in_memory(item):
            datasets.append(item)
            continue
        path = os.fspath(item)
        found = matches(path)
        if not found:
            raise InputError(
                f"There is no field file {path}. Give netCDF files, or a flow's name such as "
                "taylor-green; 'python -m mpisea.qg' makes a field."
            )
        paths |= {os.path.realpath(path): path for path in found}
    return datasets + sorted(paths.values(), key=_natural_order)


class Files:
    """All that makes one ocean or one wind. Use it in a `with` statement."""

    def __init__(self, given: Any) -> None:
        self.handles = Handles()
        self.members: list[File] = []
        try:
            for item in _expand(given):
                is_path = isinstance(item, str)
                self.members.append(
                    NetcdfFile(item, self.handles) if is_path else DatasetFile(item)
                )
        except BaseException:
            self.close()
            raise
        if not self.members:
            raise InputError("The list of field files is empty. Name at least one.")
        self.label = self.members[0].label
        if len(self.members) > 1:
            self.label += f" (with {len(self.members) - 1} more)"

    def __enter__(self) -> "Files":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        while self.handles:
            self.handles.popitem()[1].close()

    @property
    def is_on_disk(self) -> bool:
        return all(isinstance(file, NetcdfFile) for file in self.members)

    def named(self, name: str) -> list[Variable]:
        """The variable of this name in each file that has one."""
        return [file.variables[name] for file in self.members if name in file.variables]

    def variables(self, first: File | None = None) -> Iterator[Variable]:
        """One variable of each name, from the file `first` where it has one."""
        seen = set()
        for file in [first, *self.members] if first else self.members:
            for name, variable in file.variables.items():
                if name not in seen:
                    seen.add(name)
                    yield variable
