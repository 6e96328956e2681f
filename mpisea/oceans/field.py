"""A flow from netCDF files or xarray Datasets."""

import contextlib
import dataclasses
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.flows.flow import Flow
from mpisea.flows.gridded import MOST_STEP_ERROR, Axis, FrozenGrid, MovingGrid
from mpisea.flows.gridded_surroundings import conformal_map
from mpisea.flows.packed_grid import PackedGrid, pack, snapshot_size, weak_shear
from mpisea.flows.surroundings import FLAT_PLANE
from mpisea.oceans.maps import Map
from mpisea.oceans.own_axes import OwnAxes
from mpisea.oceans.series import Scales, Series
from mpisea.oceans.spectral_grid import FINE, PACKED, SpectralGrid
from mpisea.readers.calendars import Date
from mpisea.readers.files import Files
from mpisea.readers.notes import NO_NOTES, Notes
from mpisea.readers.release_times import NO_GAPS
from mpisea.readers.remembered import with_remembered
from mpisea.readers.request import Request
from mpisea.readers.source import Fields, Source

FASTEST_CURRENT = 20.0
"""A faster current (m/s) is taken for a wrong unit or an undeclared fill value."""
MOST_BYTES = 64e9
"""A field or a wind that needs more memory on each node is refused before it is loaded."""
LEAST_SPEED = 0.1
"""Steps near land allow for this speed (m/s) on any ocean: floes drift so in a moderate wind."""
GOOD_SHEAR = 100.0
"""A field is packed if a few snapshots have this `weak_shear`, at which a small floe's spin is
good to about 0.1 %."""
LEAST_SHEAR = 30.0
"""Every other snapshot of a packed field must have this `weak_shear`, or the run stops."""
SNAPSHOTS_TRIED = 5
"""`_packs_well` reads so many snapshots. More would delay the start."""
ROWS_PER_SAMPLE = 4
"""A later snapshot's detail is measured on one fine row in so many: about one for each row read."""


@dataclass(frozen=True)
class FieldSpec:
    """All of a field but its values: small enough to send to every rank."""

    x: Axis
    y: Axis
    """The fine grid, in metres of the map."""
    times: np.ndarray
    """The snapshots' times, in seconds from the release. The first is 0."""
    at_release: Scales
    """The first snapshot's scales. Its top speed is the U of the wind stress ratio."""
    cell: float
    """The side (m) of the cells that land is made of."""
    coriolis: float
    """One f (1/s) for the whole field: as given, else at its middle latitude, else the default."""
    selection: str
    """The variables and the indices of the first snapshot, in a few words."""
    coriolis_is_given: bool = False
    """Whether --coriolis fixed f. If not, and there is a map, f varies over it."""
    map: Map | None = None
    """None for a flat plane. With a map, velocities and vorticity are the true ones."""
    own_axes: OwnAxes | None = None
    """The file's x and y, if they are not the map's."""
    start: Date | None = None
    """The date of the release in a moving ocean, or of a frozen one's snapshot, if it has one."""
    understood: tuple[str, ...] = ()
    """How the files were read, as lines to print."""
    notes: Notes = NO_NOTES
    has_moved_times: bool = False
    """Whether a snapshot is not at its time stamp."""
    gaps: np.ndarray = dataclasses.field(default_factory=NO_GAPS.copy)
    """The `times` before and after each gap in the series, on (gap, 2)."""
    of_all: Scales | None = None
    """The scales of all the snapshots. They are known once the field is loaded."""

    @property
    def top_speed(self) -> float:
        return (self.of_all or self.at_release).top_speed

    @property
    def detail(self) -> float:
        return (self.of_all or self.at_release).detail

    @property
    def longest_step(self) -> float:
        """The time (s) in which the fastest current crosses one cell."""
        return self.cell / max(self.top_speed, LEAST_SPEED)

    def with_scales(self, scales: Scales) -> "FieldSpec":
        """A copy that has the `scales` which loading found in all the snapshots."""
        understood = self.understood
        if scales.top_speed > self.at_release.top_speed:
            speed = f"{self.at_release.top_speed:.3g} m/s"
            understood += (f"top speed at the release, for the wind stress ratio: {speed}",)
        return dataclasses.replace(self, of_all=scales, understood=understood)

    @property
    def projection(self) -> str:
        """The map's PROJ string; empty on a flat plane."""
        return self.map.projection if self.map else ""

    @property
    def size(self) -> int:
        """How many single-precision numbers hold the field."""
        return 3 * self.times.size * (self.y.cells + 1) * (self.x.cells + 1)

    @property
    def periodic(self) -> bool:
        return self.x.turns_per_cell > 0

    @property
    def extent(self) -> tuple[float, float]:
        return self.x.cells / self.x.cells_per_metre, self.y.cells / self.y.cells_per_metre

    def split(self, memory: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The velocity and the vorticity, as views of the memory of some snapshots."""
        shape = (-1, self.y.cells + 1, self.x.cells + 1)
        cut = memory.size // 3 * 2
        return memory[:cut].reshape(*shape, 2), memory[cut:].reshape(shape)

    def grid(self, memory: np.ndarray) -> Any:
        return FrozenGrid(self.x, self.y, *self.split(memory))

    def flow(self, memory: np.ndarray) -> Flow:
        """The flow that floes sample, on `memory` that holds every snapshot."""
        grid = self.grid(memory)
        x, y = self.x.points(), self.y.points()
        if self.times.size > 1:
            grid = MovingGrid(grid, self.times, self.times.size)
        return Flow(
            grid,
            self.top_speed,
            self.detail,
            bounds=(float(x[0]), float(x[-1]), float(y[0]), float(y[-1])),
            periodic=self.periodic,
            longest_step=self.longest_step,
            cell=self.cell,
            most_step_error=MOST_STEP_ERROR,
            snapshot_times=self.times,
            is_gridded=True,
            chart=conformal_map(self.map.x, self.map.y, self.map.table) if self.map else FLAT_PLANE,
        )


def _verdicts(files: Files) -> list[str]:
    """What the files of `postproc map` say of their own worth."""
    lines = []
    for file in files.members:
        if file.text("support") and file.text("verdict"):
            lines.append(
                f"mapped from floes, support {file.text('support')}: {file.text('verdict')}"
            )
            lines.append(file.text("caution"))
            if file.text("support") == "none":
                lines.append("Do not take these fields for the ocean.")
            lines.append(
                "Far from the floes the fields go to zero, which means unknown, not still."
            )
    return list(dict.fromkeys(filter(None, lines)))


class Field(Series):
    """Open files of currents. Their `spec` knows the scales of the first snapshot alone."""

    def __init__(self, source: Source, grid: Any, pause: Callable[[], None]) -> None:
        """`grid` refines snapshots, like a `SpectralGrid` or a `RegionalGrid`."""
        super().__init__(source, pause)
        self.grid = grid
        shape = (grid.y.cells + 1, grid.x.cells + 1)
        self.components = grid.components
        velocity = np.empty((*shape, 2), np.float32)
        curl = np.empty(shape, np.float32)
        first = source.snapshot(0)
        top_speed = self.refine(first, velocity, curl)
        self.water = np.isfinite(curl)
        """Whether each point of the fine grid's (y, x) is water in the first snapshot."""
        self.spec: FieldSpec = FieldSpec(
            x=grid.x,
            y=grid.y,
            times=source.span.times,
            at_release=Scales(top_speed, detail_length(curl, grid.x, grid.y)),
            cell=grid.longest_step_length,
            coriolis=grid.coriolis,
            coriolis_is_given=source.request.coriolis is not None,
            map=grid.map,
            own_axes=grid.own_axes,
            start=source.span.start,
            selection=source.selection,
            understood=(*source.understood, *_verdicts(source.files), *grid.understood()),
            notes=source.notes + grid.notes(first),
            has_moved_times=source.timeline.is_moved,
            gaps=source.span.gaps,
        )

    def refine(self, fields: Fields, velocity: np.ndarray, curl: np.ndarray) -> float:
        """Fill one snapshot, and return its top speed (m/s)."""
        return self.checked(self.grid.refine(fields, velocity, curl))

    def checked(self, speed: float) -> float:
        """Return a snapshot's top speed (m/s), or refuse one that no ocean has."""
        if not speed <= FASTEST_CURRENT:
            raise InputError(
                f"{self.source.label} has currents of {speed:.3g} m/s; the limit is "
                f"{FASTEST_CURRENT:g}. Check its units, which --unit overrides, its _FillValue "
                "and that it has open water."
            )
        return speed

    def put(self, number: int, fields: Fields, memory: np.ndarray, place: int) -> Scales:
        velocity, curl = self.spec.split(memory)
        top_speed = self.refine(fields, velocity[place], curl[place])
        if number == 0:
            return self.spec.at_release
        detail = detail_length(curl[place], self.spec.x, self.spec.y, ROWS_PER_SAMPLE)
        return Scales(top_speed, detail)

    def load(self) -> Flow:
        """Read every snapshot in this process alone, and return the flow."""
        memory = np.empty(self.spec.size, np.float32)
        scales = self.fill(memory).scales
        return self.spec.with_scales(scales).flow(memory)


class PackedSpec(FieldSpec):
    """The description of a periodic field that is held as a `PackedGrid`."""

    @property
    def size(self) -> int:
        return self.times.size * snapshot_size(self.x, self.y)

    def grid(self, memory: np.ndarray) -> Any:
        return PackedGrid(self.x, self.y, memory)


class PackedField(Field):
    """A periodic field under floes. Tracers have no area to even out errors, and get a `Field`."""

    def __init__(self, source: Source, pause: Callable[[], None]) -> None:
        # The top speed at the release defines the wind stress ratio, so both kinds take it alike.
        super().__init__(source, SpectralGrid(source, FINE), pause)
        self.grid = SpectralGrid(source, PACKED)
        self.spec = PackedSpec(**vars(self.spec) | {"x": self.grid.x, "y": self.grid.y})
        self.water = np.ones((self.grid.y.cells + 1, self.grid.x.cells + 1), bool)

    @property
    def working_bytes(self) -> int:
        """Packing takes room for three more snapshots than refining does."""
        return super().working_bytes + 3 * 4 * snapshot_size(self.spec.x, self.spec.y)

    def put(self, number: int, fields: Fields, memory: np.ndarray, place: int) -> Scales:
        x = self.spec.x
        y = self.spec.y
        spectra = self.grid.spectra(fields)
        velocity = self.grid.velocity(spectra)
        top_speed = self.checked(float(abs(velocity).max()))
        if weak_shear(velocity, x, y) < LEAST_SHEAR:
            raise InputError(
                f"Snapshot {number} of the run on {self.source.label} has far weaker eddies than "
                "the others, beside its fastest current. Give --node-factor 1.1 or more, which "
                "holds the field in full precision."
            )
        pack(velocity, memory.reshape(-1, snapshot_size(x, y))[place])
        if number == 0:
            return self.spec.at_release
        return Scales(top_speed, self.grid.detail(spectra))


def _packs_well(source: Source) -> bool:
    """Whether 16 bits suit a periodic field. They lose weak eddies beside a fast current."""
    grid = SpectralGrid(source, PACKED)
    last = source.span.times.size - 1
    for number in np.unique(np.linspace(0, last, SNAPSHOTS_TRIED).round().astype(int)).tolist():
        velocity = grid.velocity(grid.spectra(source.snapshot(number)))
        if not weak_shear(velocity, grid.x, grid.y) >= GOOD_SHEAR:
            return False
    return True


def detail_length(curl: np.ndarray, x: Axis, y: Axis, every: int = 1) -> float:
    """The rms vorticity over its rms gradient, but at most a sixth of the domain.

    It is measured on one row in `every`.
    """
    rows = curl[::every]
    along_x = np.diff(rows, axis=1) * x.cells_per_metre
    along_y = (curl[1::every] - curl[:-1:every]) * y.cells_per_metre
    steepness = np.nansum(along_x**2, dtype=float) + np.nansum(along_y**2, dtype=float)
    longest = min(x.cells / x.cells_per_metre, y.cells / y.cells_per_metre) / 6
    length = math.sqrt(np.nansum(rows**2, dtype=float) / steepness) if steepness else longest
    return min(longest, length)


@contextlib.contextmanager
def open_field(request: Request, pause: Callable[[], None] = lambda: None) -> Iterator[Field]:
    """Open the files or Datasets of `request.flow` as one ocean.

    `pause` is called between snapshots, and may raise to end the reading.
    """
    from mpisea.readers.describing import read_source

    with Files(request.flow) as files:
        source = read_source(files, with_remembered(request, files))
        field: Field
        if source.periodic and request.may_pack and _packs_well(source):
            field = PackedField(source, pause)
        elif source.periodic:
            field = Field(source, SpectralGrid(source), pause)
        else:
            from mpisea.oceans.regional_grid import RegionalGrid

            field = Field(source, RegionalGrid(source), pause)
        if 4 * field.spec.size > MOST_BYTES:
            raise InputError(
                f"{source.label} would take {4 * field.spec.size / 1e9:.0f} GB on each node; "
                f"the limit is {MOST_BYTES / 1e9:.0f} GB. Lower --days, or choose a --region."
            )
        yield field
