"""One view of netCDF files and xarray Datasets: variables with attributes, read on demand.

Files go through netCDF4 alone, so that a run on one does not wait for xarray to be imported.
"""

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

MOST_OPEN_FILES = 4
VALID_LIMITS = ("valid_range", "valid_min", "valid_max")
MOVED_BY_DECODING = ("coordinates", "grid_mapping", "scale_factor")
SMALLEST_FILL_VALUE = 1e19
"""Models mark land with 1e20 and more, and do not always say so."""


@dataclass(eq=False)
class Described:
    attributes: dict[str, Any]
    """By their names in lower case."""

    def text(self, *names: str) -> str:
        """The first of these attributes that is there; empty if none is."""
        found = next((self.attributes[name] for name in names if name in self.attributes), "")
        return (found.decode(errors="replace") if isinstance(found, bytes) else str(found)).strip()


@dataclass(eq=False)
class Variable(Described):
    name: str
    sizes: dict[str, int]
    """The length of each dimension, in the order of storage."""
    is_numeric: bool
    file: "File"
    packing_step: float = 0.0
    """The interval between the values of a variable that is packed into integers."""

    @property
    def unit(self) -> str:
        return self.text("units", "unit")

    @property
    def standard_name(self) -> str:
        return self.text("standard_name").lower()

    @property
    def long_dimensions(self) -> tuple[str, ...]:
        """Those with more than one point."""
        return tuple(name for name, size in self.sizes.items() if size > 1)

    def read(self, along: Sequence[str], where: Mapping[str, Any] | None = None) -> np.ndarray:
        """Unpacked values on the dimensions `along`, in that order, with NaN for missing ones.

        `where` gives slices of those dimensions, and an index of each other one, which is else 0.
        """
        index = {name: slice(None) if name in along else 0 for name in self.sizes}
        index |= {name: part for name, part in (where or {}).items() if name in index}
        stored = self.file.fetch(self.name, tuple(index.values()))
        block = np.array(stored, float)
        block[np.ma.getmask(stored) | ~(abs(block) < SMALLEST_FILL_VALUE)] = np.nan
        kept = [name for name in self.sizes if name in along]
        return block.transpose([kept.index(name) for name in along])

    def flat(self) -> np.ndarray:
        """All the values, in one dimension."""
        return self.read(list(self.sizes)).ravel()


@dataclass(eq=False)
class File(Described):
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
        self.variables[name] = Variable(lowered(attributes), name, sizes, is_numeric, self, step)

    def fetch(self, name: str, index: tuple) -> Any:
        raise NotImplementedError


def lowered(attributes: Mapping) -> dict[str, Any]:
    return {str(name).lower(): value for name, value in attributes.items()}


class Handles(dict[str, Any]):
    """The few files that are open at a time, out of maybe thousands. A pickled copy has none."""

    def __reduce__(self) -> tuple:
        return Handles, ()


class NetcdfFile(File):
    def __init__(self, path: str, handles: Handles) -> None:
        super().__init__({}, path)
        # An absolute path keeps the library from taking the name for a URL.
        self.path, self.handles = os.path.abspath(path), handles
        self.dates: dict[str, np.ndarray] = {}
        """Read now, to spare opening each file again."""
        handle = self.handle()
        self.attributes = lowered(handle.__dict__)
        for name, item in handle.variables.items():
            sizes = dict(zip(item.dimensions, item.shape, strict=True))
            if len(sizes) == item.ndim:
                self.add(name, sizes, item.datatype, item.__dict__)
        for name, variable in self.variables.items():
            if variable.is_numeric and len(variable.sizes) == 1 and " since " in variable.unit:
                self.dates[name] = self.fetch(name, ())

    def handle(self) -> Any:
        if self.label not in self.handles:
            if len(self.handles) >= MOST_OPEN_FILES:
                self.handles.pop(next(iter(self.handles))).close()
            try:
                self.handles[self.label] = open_netcdf(self.path)
            except OSError as error:
                raise InputError(
                    f"{self.label} is not readable netCDF ({error.strerror}). Check the file."
                ) from None
        return self.handles[self.label]

    def fetch(self, name: str, index: tuple) -> Any:
        if name in self.dates:
            return self.dates[name][index]
        try:
            with warnings.catch_warnings():
                # Packing often leaves a fill value behind that the packed type cannot hold.
                warnings.simplefilter("ignore")
                return self.handle()[name][index or ...]
        except (RuntimeError, IndexError) as error:
            raise InputError(f"{self.label} is damaged ({error}). Copy it again.") from None


class DatasetFile(File):
    """An xarray Dataset, seen as the file that it would be saved as. A lazy one stays lazy."""

    def __init__(self, dataset: Any) -> None:
        import xarray

        super().__init__(lowered(getattr(dataset, "attrs", {})), values.label(dataset))
        if not isinstance(dataset, xarray.Dataset):
            raise InputError(f"{self.label} is no field. Pass an xarray Dataset, or a file's path.")
        # Decoding moves attributes about in place, and the user's Dataset must stay as it is.
        dataset = xarray.decode_cf(
            dataset.copy(), decode_times=False, decode_timedelta=False, decode_coords=False
        )
        self.arrays = {}
        for name, item in dataset.variables.items():
            if item.ndim <= 1 and item.size and item.dtype.kind in "mMO":
                item = item.to_base_variable()
                item.encoding = {k: v for k, v in item.encoding.items() if k == "calendar"}
                item = xarray.conventions.encode_cf_variable(item)
            moved = {k: v for k, v in item.encoding.items() if k in MOVED_BY_DECODING}
            is_packed = np.dtype(item.encoding.get("dtype", float)).kind in "iu"
            self.add(str(name), item.sizes, item.dtype, moved | item.attrs, is_packed)
            self.arrays[str(name)] = item

    def fetch(self, name: str, index: tuple) -> Any:
        item = self.arrays[name]
        block = item[index].values
        if item.ndim < 2 or item.attrs.keys().isdisjoint(VALID_LIMITS):
            return block
        return np.where(is_valid(block, item.attrs, item.encoding), block, np.nan)


def is_valid(block: np.ndarray, attributes: Mapping, encoding: Mapping) -> np.ndarray:
    """Whether unpacked values are in their valid range, which netCDF4 applies and xarray not."""
    limits = [np.asarray(attributes[key]) for key in VALID_LIMITS if key in attributes]
    is_packed = "scale_factor" in encoding
    if any(limit.dtype.kind not in ("iu" if is_packed else "iuf") for limit in limits):
        return np.ones(block.shape, bool)  # Limits that are not of the stored type do not count.
    if is_packed:
        block = np.rint((block - encoding.get("add_offset", 0)) / encoding["scale_factor"])
    ends = attributes.get("valid_min", -np.inf), attributes.get("valid_max", np.inf)
    given = np.ravel(attributes.get("valid_range", ends))
    return (block >= given[0]) & (block <= given[-1])


def natural_order(path: str) -> list:
    """A key that sorts day9 before day10."""
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path)]


def matches(path: str) -> list[str]:
    """The file of this name, or else those of this pattern."""
    return [path] if os.path.isfile(path) else list(filter(os.path.isfile, glob.glob(path)))


def is_among(path: str, given: Any) -> bool:
    """Whether an existing file is one of those that absolute paths and patterns name."""
    named = [item for item in values.items(given) if isinstance(item, str) and os.path.isabs(item)]
    return any(os.path.samefile(path, other) for item in named for other in matches(item))


def expand(given: Any) -> list[Any]:
    """The Datasets, and then the files that paths and patterns name: each once, sorted by name."""
    datasets = []
    paths: dict[str, str] = {}
    for item in values.items(given):
        if values.is_in_memory(item):
            datasets.append(item)
            continue
        path = os.fspath(item)
        if not (found := matches(path)):
            raise InputError(
                f"There is no field file {path}. Give netCDF files, or a flow's name such as "
                "taylor-green; 'python -m mpisea.qg' makes a field."
            )
        paths |= {os.path.realpath(path): path for path in found}
    return datasets + sorted(paths.values(), key=natural_order)


class Files:
    """All that makes one ocean or one wind. Use it in a `with` statement."""

    def __init__(self, given: Any) -> None:
        self.handles = Handles()
        self.members: list[File] = []
        try:
            for item in expand(given):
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
