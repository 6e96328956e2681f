"""A flow from a netCDF file."""

import contextlib
import hashlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.flows.flow import Flow
from mpisea.flows.gridded import Axis, FrozenGrid, MovingGrid
from mpisea.readers.cf import Request

FASTEST_CURRENT = 20.0
MOST_BYTES = 64e9


@dataclass(frozen=True)
class FieldSpec:
    """All of a field but its values: small enough to send to every rank."""

    x: Axis
    y: Axis
    times: np.ndarray
    top_speed: float
    detail: float
    longest_step: float
    coriolis: float
    projection: str
    selection: str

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
        """The velocity and the vorticity, as views of `size` numbers."""
        shape, cut = (self.times.size, self.y.cells + 1, self.x.cells + 1), self.size // 3 * 2
        return memory[:cut].reshape(*shape, 2), memory[cut:].reshape(shape)

    def flow(self, memory: np.ndarray) -> Flow:
        grid = FrozenGrid(self.x, self.y, *self.split(memory))
        x, y = self.x.points(), self.y.points()
        return Flow(
            MovingGrid(grid, self.times, self.times.size) if self.times.size > 1 else grid,
            self.top_speed,
            self.detail,
            bounds=(float(x[0]), float(x[-1]), float(y[0]), float(y[-1])),
            periodic=self.periodic,
            longest_step=self.longest_step,
            snapshot_times=self.times,
        )


class Field:
    """An open file. Its scales come from the first snapshot."""

    def __init__(self, source: Any, pause: Callable[[], None]) -> None:
        self.source, self.pause = source, pause
        if source.periodic:
            from mpisea.readers.spectral_grid import SpectralGrid

            self.grid: Any = SpectralGrid(source)
        else:
            from mpisea.readers.regional_grid import RegionalGrid

            self.grid = RegionalGrid(source)
        grid = self.grid
        u, v, curl = grid.refine(source.snapshot(0))
        top_speed = self.top_speed(u, v)
        self.spec = FieldSpec(
            grid.x,
            grid.y,
            source.times,
            top_speed,
            detail_length(curl, grid.x, grid.y),
            grid.longest_step_length / max(top_speed, 0.1),
            grid.coriolis,
            grid.projection,
            source.selection(),
        )
        if 4 * self.spec.size > MOST_BYTES:
            raise InputError(
                f"{source.path} would take {4 * self.spec.size / 1e9:.0f} GB on each node; "
                f"the limit is {MOST_BYTES / 1e9:.0f} GB. Lower --days, or choose a --region."
            )

    def top_speed(self, u: np.ndarray, v: np.ndarray) -> float:
        speed = math.sqrt(np.fmax.reduce(u * u + v * v, axis=None))
        if not speed <= FASTEST_CURRENT:
            raise InputError(
                f"{self.source.path} has currents of {speed:.3g} m/s; the limit is "
                f"{FASTEST_CURRENT:g}. Check its units, its _FillValue and that it has open water."
            )
        return speed

    def fill(self, memory: np.ndarray) -> str:
        """Put every snapshot into `memory`, and return a digest of what was read."""
        velocity, curl = self.spec.split(memory)
        digest = hashlib.sha256(self.source.x.tobytes() + self.source.y.tobytes())
        for k, time in enumerate(self.spec.times):
            self.pause()
            fields = self.source.snapshot(k)
            digest.update(b"".join(part.tobytes() for part in (time, *fields.values())))
            u, v, curl[k] = self.grid.refine(fields)
            self.top_speed(u, v)
            velocity[k, ..., 0], velocity[k, ..., 1] = u, v
        return digest.hexdigest()

    def load(self) -> Flow:
        memory = np.empty(self.spec.size, np.float32)
        self.fill(memory)
        return self.spec.flow(memory)


def detail_length(curl: np.ndarray, x: Axis, y: Axis) -> float:
    """The rms vorticity over its rms gradient, but at most a sixth of the domain."""
    slopes = np.diff(curl, axis=1) * x.cells_per_metre, np.diff(curl, axis=0) * y.cells_per_metre
    steepness = sum(np.nansum(slope**2, dtype=float) for slope in slopes)
    longest = min(x.cells / x.cells_per_metre, y.cells / y.cells_per_metre) / 6
    length = math.sqrt(np.nansum(curl**2, dtype=float) / steepness) if steepness else longest
    return min(longest, length)


@contextlib.contextmanager
def open_field(request: Request, pause: Callable[[], None] = lambda: None) -> Iterator[Field]:
    """Open a field. `pause` is called between snapshots, and may raise to end the reading."""
    from mpisea.readers.source import Source, open_netcdf

    with open_netcdf(request.flow) as file:
        yield Field(Source(file, request), pause)
