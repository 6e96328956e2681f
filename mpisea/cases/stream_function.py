"""A user's stream function ψ(x, y), sampled on a grid that is fine enough to stand for it."""

import hashlib
import math
from collections.abc import Callable

import numpy as np

from mpisea.common.digest import Digests
from mpisea.common.errors import InputError
from mpisea.flows.gridded import Axis
from mpisea.oceans.field import FASTEST_CURRENT, FieldSpec, detail_length
from mpisea.oceans.series import Loaded, Scales

CELLS = (256, 512, 1024, 2048, 4096)
"""The grids that are tried, by their cells along each side."""
SPEED_TOLERANCE = 1e-3
"""The largest error of the velocity at any probe, over the top speed."""
VORTICITY_TOLERANCE = 1e-2
"""The mean error of the vorticity, over its mean size. Only a mean can converge at a jump."""
PROBES = 250_000
"""So many points check a grid. They meet any feature over 1/500 of the bounds across."""
DIFFERENCE_STEP = 2.0**-15
"""The step of the central differences, as a share of the shorter side."""
PLASTIC_NUMBER = 1.324717957244746
"""The real root of x³ = x + 1, which is to a plane what the golden ratio is to a line."""
ROWS_AT_ONCE = 64
"""ψ is called on so many rows of a grid at a time, to bound its temporary arrays."""
LEAST_SIDE = 100.0
"""Bounds that are closer (m) were surely given in km."""


class SampledFunction:
    """The coarsest grid that agrees with ψ (m²/s) between its points. NaN marks land.

    u = −∂ψ/∂y and v = ∂ψ/∂x. Only the current need be periodic, so ψ may hold a uniform stream.
    """

    def __init__(
        self,
        psi: Callable[[np.ndarray, np.ndarray], np.ndarray],
        bounds: tuple[float, ...] | None,
        periodic: bool,
        coriolis: float,
        pause: Callable[[], None],
    ) -> None:
        if not bounds or min(bounds[1] - bounds[0], bounds[3] - bounds[2]) < LEAST_SIDE:
            raise InputError(
                "A function as the flow needs bounds=(west, east, south, north): in metres, "
                "ascending, and at least 100 m apart."
            )
        self.psi = psi
        self.periodic = periodic
        self.coriolis = coriolis
        self.pause = pause
        self.west, east, self.south, north = bounds
        self.width, self.height = east - self.west, north - self.south
        # Multiples of these irrational steps cover the area evenly, and share no grid's aliases.
        counts = np.arange(1, PROBES + 1)
        x = self.west + self.width * (counts / PLASTIC_NUMBER % 1)
        y = self.south + self.height * (counts / PLASTIC_NUMBER**2 % 1)
        exact = self.current(x, y)
        self.probed_speed = max(_top_speed_of(exact), 1e-9)
        """The scale of the errors (m/s). A coarse grid could miss the current altogether."""
        for cells in CELLS:
            self.spec, self.memory = self.sample(cells)
            speed_error, vorticity_error = self.errors(self.spec.flow(self.memory).at(x, y), exact)
            if speed_error <= SPEED_TOLERANCE and vorticity_error <= VORTICITY_TOLERANCE:
                return
        raise InputError(
            f"psi is too fine for a grid of {cells} x {cells} cells, whose current is "
            f"{speed_error:.2%} off, and its vorticity {vorticity_error:.2%}. Narrow the bounds, "
            "or make psi smooth, in double precision."
        )

    def values(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        try:
            found = np.asanyarray(self.psi(x, y))
            if found.shape not in (x.shape, ()) or found.dtype.kind not in "fiu":
                raise ValueError(f"it returned {found.dtype} of shape {found.shape} for {x.shape}")
        except Exception as error:
            raise InputError(
                f"psi(x, y) failed ({type(error).__name__}: {error}). It must take two NumPy "
                "arrays of metres, also just beyond the bounds, and return one of m2/s."
            ) from error
        return np.broadcast_to(np.ma.filled(found.astype(float), np.nan), x.shape)

    def current(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """u, v (m/s) and vorticity (1/s) by central differences, on a new first axis."""
        self.pause()
        h = DIFFERENCE_STEP * min(self.width, self.height)
        offsets = (0, 0), (-h, 0), (h, 0), (0, -h), (0, h)
        here, west, east, south, north = (self.values(x + dx, y + dy) for dx, dy in offsets)
        curl = (west + east + south + north - 4 * here) / h**2
        # Land under any of the five points makes all three NaN.
        nan_on_land = 0 * curl
        return np.stack([(south - north) / (2 * h), (east - west) / (2 * h), curl]) + nan_on_land

    def sample(self, cells: int) -> tuple[FieldSpec, np.ndarray]:
        turns = 1 / cells if self.periodic else 0.0
        x = Axis(self.west, cells / self.width, cells, turns)
        y = Axis(self.south, cells / self.height, cells, turns)
        grid = np.empty((3, cells + 1, cells + 1), np.float32)
        for first in range(0, cells + 1, ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            grid[:, rows] = self.current(*np.meshgrid(x.points(), y.points()[rows]))
        top_speed = _top_speed_of(grid)
        if self.periodic:
            _check_seams(grid, self.probed_speed)
            cell = math.inf
        else:
            grid[:, [0, -1]] = grid[:, :, [0, -1]] = np.nan  # Floes end at this rim of land.
            cell = max(self.width, self.height) / CELLS[0]
        spec = FieldSpec(
            x=x,
            y=y,
            times=np.zeros(1),
            at_release=Scales(top_speed, detail_length(grid[2], x, y)),
            cell=cell,
            coriolis=self.coriolis,
            selection=f"psi(x, y) on {cells} x {cells} cells",
        )
        memory = np.empty(spec.size, np.float32)
        velocity, curl = spec.split(memory)
        velocity[0, ..., 0], velocity[0, ..., 1], curl[0] = grid
        return spec, memory

    def errors(self, gridded: np.ndarray, exact: np.ndarray) -> tuple[float, float]:
        """The two errors that `SPEED_TOLERANCE` and `VORTICITY_TOLERANCE` bound."""
        wet = np.isfinite(gridded + exact).all(axis=0)
        if not wet.any():
            return math.inf, math.inf
        u, v, curl = abs(gridded - exact)[:, wet]
        speed = self.probed_speed
        # An irrotational flow is held to the vorticity that its speed could make.
        typical = max(abs(exact[2, wet]).mean(), speed / min(self.width, self.height))
        return float(np.hypot(u, v).max() / speed), float(curl.mean() / typical)

    def fill(self, memory: np.ndarray | None = None) -> Loaded:
        """Hand the grid over to `memory`, if there is one."""
        digest = hashlib.sha256(self.memory.data).hexdigest()
        if memory is not None:
            memory[:] = self.memory
            self.memory = np.empty(0)
        return Loaded(Digests(digest, digest), self.spec.at_release)


def _top_speed_of(current: np.ndarray) -> float:
    """The top speed (m/s) in rows of u and v. One that no ocean has is refused."""
    speed = float(np.fmax.reduce(np.hypot(current[0], current[1]), axis=None))
    if not speed <= FASTEST_CURRENT:
        raise InputError(
            f"psi gives currents of {speed:.3g} m/s; the limit is {FASTEST_CURRENT:g}. "
            "Check that it is finite and continuous, and takes metres and gives m2/s."
        )
    return speed


def _check_seams(grid: np.ndarray, top_speed: float) -> None:
    """Refuse a current that differs between opposite edges."""
    if not np.isfinite(grid).all():
        raise InputError("A periodic psi must be finite everywhere. Leave out periodic, for land.")
    jump = max(abs(grid[:2, 0] - grid[:2, -1]).max(), abs(grid[:2, :, 0] - grid[:2, :, -1]).max())
    if jump > SPEED_TOLERANCE * top_speed:
        raise InputError(
            f"psi is not periodic in these bounds: its current differs by {jump:.3g} m/s between "
            "opposite edges. Give bounds of whole periods, or leave out periodic."
        )
