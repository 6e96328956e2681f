"""A pseudo-spectral two-layer quasi-geostrophic model on a doubly periodic f-plane.

    ∂q₁/∂t + ∇·[(u₁ + ΔU x̂) q₁] + v₁ F₁ ΔU = −r₁ ∇×(|u₁| u₁)
    ∂q₂/∂t + ∇·[u₂ q₂]          − v₂ F₂ ΔU = −r₂ ∇²ψ₂

with q₁ = ∇²ψ₁ + F₁(ψ₂ − ψ₁), q₂ = ∇²ψ₂ + F₂(ψ₁ − ψ₂), F₁ = 1/((1 + δ) L_d²) and F₂ = δ F₁.
Steps are third-order Adams-Bashforth of varying length, each followed by an exponential filter.
Two real fields share each single-precision complex transform, so a step takes five.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyfftw

from mpisea.common.constants import DAY
from mpisea.common.errors import RunError
from mpisea.native.kernel import call
from mpisea.qg import two_layer_kernels as kernels

FILTER_START = 0.65 * math.pi
FILTER_STRENGTH = 23.6
# AB3 is stable up to 0.72 for waves; the filter damps those beyond FILTER_START.
COURANT = 0.62 / FILTER_START
LONGEST_STEP = 7200.0
SHORTEST_STEP = 1.0


@dataclass(frozen=True)
class Physics:
    """In SI units."""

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


def plan(source: np.ndarray, target: np.ndarray, direction: str) -> list[pyfftw.FFTW]:
    """Estimated plans: timed ones differ between runs, and so would the turbulence."""
    n, how = source.shape[0], {"direction": direction, "flags": ["FFTW_ESTIMATE"]}
    source, target = source[:, :n], target[:, :n]
    return [pyfftw.FFTW(source, target, (1,), **how), pyfftw.FFTW(target, source, (0,), **how)]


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


class TwoLayerModel:
    def __init__(self, physics: Physics, potential_vorticity: np.ndarray) -> None:
        """Start from q (1/s) on (layer, y, x)."""
        self.physics, n = physics, physics.points
        self.spacing = physics.domain_size / n
        self.kx = 2 * np.pi * np.fft.rfftfreq(n, self.spacing)
        self.ky = 2 * np.pi * np.fft.fftfreq(n, self.spacing)
        self.k2 = self.kx**2 + self.ky[:, None] ** 2
        f1 = 1 / ((1 + physics.depth_ratio) * physics.deformation_radius**2)
        f2 = physics.depth_ratio * f1
        determinant = np.where(self.k2 > 0, self.k2 * (self.k2 + f1 + f2), np.inf)
        inversion = np.broadcast_arrays(self.k2 + f2, f1, f2, self.k2 + f1) / -determinant
        excess = np.maximum(np.sqrt(self.k2) * self.spacing - FILTER_START, 0)
        keep = np.exp(-FILTER_STRENGTH * excess**4)
        # The mean and the Nyquist modes carry nothing. Nor do modes whose values would fall to
        # subnormal numbers, which are slow.
        keep[0, 0] = keep[n // 2] = keep[:, -1] = keep[keep < 1e-6] = 0
        q = np.fft.rfft2(potential_vorticity, norm="forward") * (keep > 0)
        self.q = np.stack([q[0].real, q[0].imag, q[1].real, q[1].imag]).astype(np.float32)
        self.tendencies = [np.zeros_like(self.q) for _ in range(3)]
        # Rows of a power of two in length would all fall into the same cache sets.
        self.work = pyfftw.zeros_aligned((4, n, n + 8), np.complex64)
        self.inverse = [
            p for k in range(3) for p in plan(self.work[k], self.work[3], "FFTW_BACKWARD")
        ]
        self.forward = [
            p for k in range(2) for p in plan(self.work[k], self.work[3], "FFTW_FORWARD")
        ]
        self.inversion = inversion
        kx, ky, matrix, keep = (part.astype("f4") for part in (self.kx, self.ky, inversion, keep))
        shear, friction = float(physics.shear), float(physics.bottom_drag)
        self.grid = kernels.Spectral(n, n + 8, kx, ky, matrix, keep, shear, f1, f2, friction)
        self.time, self.steps, self.count = 0.0, list[float](), 0

    def streamfunction(self) -> np.ndarray:
        """ψ's spectrum in both layers."""
        q = self.q[::2] + 1j * self.q[1::2].astype(float)
        return self.inversion[::2] * q[0] + self.inversion[1::2] * q[1]

    def top_layer(self) -> Snapshot:
        psi = self.streamfunction()[0]
        parts = psi, -1j * self.ky[:, None] * psi, 1j * self.kx * psi, -self.k2 * psi
        return Snapshot(*(np.fft.irfft2(part, norm="forward") for part in parts))

    def kinetic_energy(self) -> float:
        """The depth mean of ½|u|² (m²/s²)."""
        power = self.k2 * abs(self.streamfunction()) ** 2 * np.where(self.kx > 0, 1, 0.5)
        return float(np.average(power.sum(axis=(1, 2)), weights=(self.physics.depth_ratio, 1)))

    def fluxes(self) -> float:
        """Leave the spectra of the fluxes in the work array, and return the top speed."""
        work, top = self.work.view(np.float32), np.zeros(1)
        call(kernels.fill_spectra, self.grid, self.q, work)
        for transform in self.inverse:
            transform.execute()
        drag = 0.0 if self.physics.printed_ice_drag else float(self.physics.ice_drag)
        call(kernels.form_fluxes, self.grid, drag, work, top)
        for transform in self.forward:
            transform.execute()
        return float(top[0])

    def printed_drag(self) -> np.ndarray:
        top = self.top_layer()
        drag = self.physics.ice_drag * abs(top.vorticity) * np.hypot(top.u, top.v)
        spectrum = -np.fft.rfft2(drag, norm="forward")
        return np.stack([spectrum.real, spectrum.imag]).astype(np.float32)

    def stable_step(self, top_speed: float) -> float:
        """The longest stable step (s) at this speed (m/s)."""
        physics = self.physics
        speed = top_speed + abs(physics.shear)
        damping = 2 * physics.ice_drag * top_speed + physics.bottom_drag
        rate = max(speed / (COURANT * self.spacing), damping / 0.3, 1 / LONGEST_STEP)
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
            wish = min(stable, 2 * self.steps[-1] if self.steps else stable / 16)
            count = math.ceil((end - self.time) / wish)
            step = (end - self.time) / count
            new = self.tendencies.pop()
            call(kernels.form_tendency, self.grid, self.q, self.work.view(np.float32), new)
            if self.physics.printed_ice_drag:
                new[:2] += self.printed_drag()
            self.tendencies.insert(0, new)
            weights = adams_bashforth(step, self.steps)
            call(kernels.take_step, self.grid, self.q, tuple(self.tendencies), weights)
            self.steps, self.count = [*self.steps[-1:], step], self.count + 1
            self.time = float(end) if count == 1 else self.time + step
