"""A pseudo-spectral two-layer quasi-geostrophic model on a doubly periodic f-plane.

    ∂q₁/∂t + ∇·[(u₁ + ΔU x̂) q₁] + v₁ F₁ ΔU = −r₁ ∇×(|u₁| u₁)
    ∂q₂/∂t + ∇·[u₂ q₂]          − v₂ F₂ ΔU = −r₂ ∇²ψ₂

with q₁ = ∇²ψ₁ + F₁(ψ₂ − ψ₁), q₂ = ∇²ψ₂ + F₂(ψ₁ − ψ₂), F₁ = 1/((1 + δ) L_d²) and F₂ = δ F₁.
Steps are third-order Adams-Bashforth of varying length, each followed by an exponential filter.
Two real fields share each single-precision complex transform, so a step takes five.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyfftw

from mpisea.common.constants import DAY
from mpisea.common.errors import RunError
from mpisea.common.threads import Jobs, Team
from mpisea.native.kernel import bound
from mpisea.native.lanes import WIDTH
from mpisea.qg import two_layer_kernels as kernels

Plans = list[pyfftw.FFTW]

STRIP = 64
"""The rows or columns that one plan of FFTW transforms. At 512², 32 to 128 are equally fast."""
FILTER_START = 0.65 * math.pi
FILTER_STRENGTH = 23.6
"""pyqg's filter: a step multiplies a mode beyond the start by exp(−strength (kΔx − start)⁴)."""
LEAST_KEPT = 1e-6
"""A mode of which the filter keeps less is dropped. It would fall to slow, subnormal numbers."""
COURANT = 0.62 / FILTER_START
"""AB3 is stable for waves up to ω Δt = 0.72. The filter damps those beyond `FILTER_START`."""
DAMPING_PER_STEP = 0.3
"""The most that the drags' rate times the step may be. AB3 is stable for a decay up to 6/11."""
FIRST_STEP_DIVISOR = 16
"""The first step is Euler's, so it is this many times shorter than a stable one."""
LONGEST_STEP = 7200.0
"""No step (s) is longer, however slow the water."""
SHORTEST_STEP = 1.0
"""A flow that needs shorter steps (s) has blown up."""
ROW_PADDING = 8
"""Rows of a power of two in length would all fall into the same cache sets, so each is padded."""


@dataclass(frozen=True)
class Physics:
    """The model's constants, in SI units. `SpinUpOptions` describes them."""

    points: int
    domain_size: float
    deformation_radius: float
    depth_ratio: float
    shear: float
    ice_drag: float
    bottom_drag: float
    printed_ice_drag: bool = False
    """Use −r₁ |∇×u₁| |u₁|, as the paper prints it, in place of the curl of the drag."""


class Snapshot(NamedTuple):
    """One layer on (y, x): ψ (m²/s), u and v (m/s), and vorticity (1/s)."""

    psi: np.ndarray
    u: np.ndarray
    v: np.ndarray
    vorticity: np.ndarray


class Step(NamedTuple):
    """The kernels' calls for one step. They are made once, as that work cannot be shared."""

    tendency: np.ndarray
    form_tendency: Jobs
    take_step: Jobs


def _row_bands(points: int, threads: int) -> list[tuple[int, int]]:
    """The rows that each thread's kernels do, as `Spectral.rows`."""
    blocks = np.array_split(np.arange(0, points, WIDTH), min(threads, points // WIDTH))
    return [(int(starts[0]), int(starts[-1]) + WIDTH) for starts in blocks]


def _execute(plans: Plans) -> None:
    for one in plans:
        one.execute()


def _plans(plane: np.ndarray, spare: np.ndarray, direction: str) -> tuple[Plans, Plans]:
    """The plans that transform a plane in place: first those along rows, then along columns.

    The strips do not depend on the threads, so neither do FFTW's plans nor their rounding. The
    plans are estimated: timed ones differ between runs, and so would the turbulence.
    """
    n = len(plane)
    how = {"direction": direction, "flags": ["FFTW_ESTIMATE"]}
    along_rows, along_columns = [], []
    for start in range(0, n, STRIP):
        strip = slice(start, min(start + STRIP, n))
        along_rows.append(pyfftw.FFTW(plane[strip, :n], spare[strip, :n], (1,), **how))
        along_columns.append(pyfftw.FFTW(spare[:, strip], plane[:, strip], (0,), **how))
    return along_rows, along_columns


def _share(plans: Plans, thread: int, threads: int) -> Plans:
    """One thread's equal share of the plans."""
    return plans[len(plans) * thread // threads : len(plans) * (thread + 1) // threads]


def _transforms(planes: np.ndarray, spares: np.ndarray, direction: str, threads: int) -> list[Jobs]:
    """Each thread's jobs in the one or two passes that transform the planes in place.

    Threads take whole planes as far as those go round, since a plane then stays in one core's
    cache. They share the strips of the rest, whose columns must wait for all their rows.
    """
    whole = len(planes) - len(planes) % threads
    first: list[Plans] = [[] for _ in range(threads)]
    second: list[Plans] = [[] for _ in range(threads)]
    for number, plane in enumerate(planes[:whole]):
        thread = number % threads
        along_rows, along_columns = _plans(plane, spares[thread], direction)
        first[thread] += along_rows + along_columns
    for plane, spare in zip(planes[whole:], spares[whole:], strict=False):
        along_rows, along_columns = _plans(plane, spare, direction)
        for thread in range(threads):
            first[thread] += _share(along_rows, thread, threads)
            second[thread] += _share(along_columns, thread, threads)
    return [
        [functools.partial(_execute, plans) for plans in one_pass if plans]
        for one_pass in (first, second)
        if any(one_pass)
    ]


def adams_bashforth(step: float, earlier: list[float]) -> tuple[float, float, float]:
    """Weights of the newest three tendencies, given the lengths of the steps before."""
    if not earlier:
        return step, 0.0, 0.0
    a = earlier[-1]
    if len(earlier) == 1:
        return step + step**2 / (2 * a), -(step**2) / (2 * a), 0.0
    b = a + earlier[-2]
    second = -(step**3 / 3 + b * step**2 / 2) / (a * (b - a))
    third = (step**3 / 3 + a * step**2 / 2) / (b * (b - a))
    return step - second - third, second, third


def _spectral_filter(k2: np.ndarray, spacing: float) -> np.ndarray:
    """The share of each mode that a step keeps, from k² (1/m²) on (ky, kx ≥ 0) and Δx (m)."""
    excess = np.maximum(np.sqrt(k2) * spacing - FILTER_START, 0)
    keep = np.exp(-FILTER_STRENGTH * excess**4)
    keep[keep < LEAST_KEPT] = 0
    # The mean and the Nyquist modes carry nothing.
    keep[0, 0] = 0
    keep[len(keep) // 2] = 0
    keep[:, -1] = 0
    return keep


class TwoLayerModel:
    """The model's state and its stepping. `q` holds the spectra of the potential vorticity."""

    def __init__(self, physics: Physics, potential_vorticity: np.ndarray, threads: int = 1) -> None:
        """Start from q (1/s) on (layer, y, x). The number of threads changes no bit."""
        self.physics = physics
        n = physics.points
        self.spacing = physics.domain_size / n
        self.kx = 2 * np.pi * np.fft.rfftfreq(n, self.spacing)
        self.ky = 2 * np.pi * np.fft.fftfreq(n, self.spacing)
        self.k2 = self.kx**2 + self.ky[:, None] ** 2
        f1 = 1 / ((1 + physics.depth_ratio) * physics.deformation_radius**2)
        f2 = physics.depth_ratio * f1
        determinant = np.where(self.k2 > 0, self.k2 * (self.k2 + f1 + f2), np.inf)
        # The matrix that gives (ψ₁, ψ₂) from (q₁, q₂), row by row.
        inversion = np.broadcast_arrays(self.k2 + f2, f1, f2, self.k2 + f1) / -determinant
        keep = _spectral_filter(self.k2, self.spacing)
        q = np.fft.rfft2(potential_vorticity, norm="forward") * (keep > 0)
        self.q = np.stack([q[0].real, q[0].imag, q[1].real, q[1].imag]).astype(np.float32)
        stride = n + ROW_PADDING
        # Three planes of work, and three spare ones for the transforms.
        planes = pyfftw.zeros_aligned((6, n, stride), np.complex64)
        self.work = planes[:3].view(np.float32)
        self.inverse = _transforms(planes[:3], planes[3:], "FFTW_BACKWARD", threads)
        self.forward = _transforms(planes[:2], planes[3:], "FFTW_FORWARD", threads)
        self.inversion = inversion
        kx, ky, matrix, keep = (part.astype("f4") for part in (self.kx, self.ky, inversion, keep))
        shear = float(physics.shear)
        friction = float(physics.bottom_drag)
        self.bands = [
            kernels.Spectral(n, stride, kx, ky, matrix, keep, shear, f1, f2, friction, rows)
            for rows in _row_bands(n, threads)
        ]
        self.team = Team(threads)
        self.top_squares = np.zeros((len(self.bands), WIDTH), np.float32)
        drag = 0.0 if physics.printed_ice_drag else float(physics.ice_drag)
        self.fill_spectra = self.by_band(kernels.fill_spectra, self.q, self.work)
        self.form_fluxes = [
            bound(kernels.form_fluxes, band, drag, self.work, top)
            for band, top in zip(self.bands, self.top_squares, strict=True)
        ]
        self.weights = np.zeros(3)
        """Those of the next step's tendencies, from the newest to the oldest."""
        a, b, c = (np.zeros_like(self.q) for _ in range(3))
        # Each step's tendency replaces the oldest, so three steps make a cycle.
        self.cycle = [self.prepare_step(order) for order in ((a, b, c), (c, a, b), (b, c, a))]
        self.time = 0.0
        self.steps: list[float] = []
        """The lengths (s) of the last two steps."""
        self.count = 0
        """The number of steps taken."""

    def by_band(self, kernel: Callable[..., None], *arguments: Any) -> Jobs:
        """A kernel's call for each thread's rows."""
        return [bound(kernel, band, *arguments) for band in self.bands]

    def prepare_step(self, tendencies: tuple[np.ndarray, ...]) -> Step:
        """The calls of a step whose tendencies are these, from the newest to the oldest."""
        newest = tendencies[0]
        form_tendency = self.by_band(kernels.form_tendency, self.q, self.work, newest)
        take_step = self.by_band(kernels.take_step, self.q, tendencies, self.weights)
        return Step(newest, form_tendency, take_step)

    def streamfunction(self, rows: slice = slice(None)) -> np.ndarray:
        """ψ's spectrum in both layers, or some rows of it."""
        q = self.q[::2, rows] + 1j * self.q[1::2, rows].astype(float)
        return self.inversion[::2, rows] * q[0] + self.inversion[1::2, rows] * q[1]

    def top_layer(self) -> Snapshot:
        psi = self.streamfunction()[0]
        u = -1j * self.ky[:, None] * psi
        v = 1j * self.kx * psi
        parts = psi, u, v, -self.k2 * psi
        return Snapshot(*(np.fft.irfft2(part, norm="forward") for part in parts))

    def kinetic_energy(self) -> float:
        """The depth mean of ½|u|² (m²/s²)."""
        # A mode with kx > 0 also stands for its mirror image.
        share = np.where(self.kx > 0, 1, 0.5)
        power = np.empty((2, *self.k2.shape))
        # A few rows at a time stay in the cache.
        for start in range(0, self.physics.points, WIDTH):
            rows = slice(start, start + WIDTH)
            power[:, rows] = self.k2[rows] * abs(self.streamfunction(rows)) ** 2 * share
        return float(np.average(power.sum(axis=(1, 2)), weights=(self.physics.depth_ratio, 1)))

    def fluxes(self) -> float:
        """Leave the spectra of the fluxes in the work array, and return the top speed."""
        for jobs in (self.fill_spectra, *self.inverse, self.form_fluxes, *self.forward):
            self.team.run(jobs)
        return float(np.sqrt(self.top_squares.max()))

    def printed_drag(self) -> np.ndarray:
        """The spectrum of −r₁ |∇×u₁| |u₁|, as its real and imaginary planes."""
        top = self.top_layer()
        drag = self.physics.ice_drag * abs(top.vorticity) * np.hypot(top.u, top.v)
        spectrum = -np.fft.rfft2(drag, norm="forward")
        return np.stack([spectrum.real, spectrum.imag]).astype(np.float32)

    def stable_step(self, top_speed: float) -> float:
        """The longest stable step (s) at this speed (m/s)."""
        physics = self.physics
        speed = top_speed + abs(physics.shear)
        damping = 2 * physics.ice_drag * top_speed + physics.bottom_drag
        rate = max(speed / (COURANT * self.spacing), damping / DAMPING_PER_STEP, 1 / LONGEST_STEP)
        if not math.isfinite(top_speed) or 1 / rate < SHORTEST_STEP:
            raise RunError(
                f"The flow blew up on day {self.time / DAY:.0f}; nothing was saved. "
                "Lower --shear, or raise the drags."
            )
        return 1 / rate

    def advance_to(self, end: float) -> None:
        """Step to exactly `end` (s)."""
        while self.time < end:
            # The first, lower-order steps are short, and steps lengthen only gradually.
            stable = self.stable_step(self.fluxes())
            allowed = 2 * self.steps[-1] if self.steps else stable / FIRST_STEP_DIVISOR
            wish = min(stable, allowed)
            count = math.ceil((end - self.time) / wish)
            step = (end - self.time) / count
            calls = self.cycle[self.count % len(self.cycle)]
            self.team.run(calls.form_tendency)
            if self.physics.printed_ice_drag:
                calls.tendency[:2] += self.printed_drag()
            self.weights[:] = adams_bashforth(step, self.steps)
            self.team.run(calls.take_step)
            self.steps = [*self.steps[-1:], step]
            self.count += 1
            self.time = float(end) if count == 1 else self.time + step
