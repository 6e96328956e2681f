"""Refines a doubly periodic field by Fourier interpolation."""

import math
from typing import NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.model_constants import DEFAULT_CORIOLIS
from mpisea.flows.gridded import Axis
from mpisea.flows.packed_grid import cubic_damping
from mpisea.oceans import turning
from mpisea.readers.notes import NO_NOTES, Notes
from mpisea.readers.source import MOST_POINTS, Fields, Source

GRAVITY = 9.81
FINE = 4
PACKED = 2
"""How many times a field is refined for a `FrozenGrid`, and for a `PackedGrid`."""
FEWEST_FINE_POINTS = 256
"""A small grid is refined to at least so many points a side, which costs little."""
SAME_VALUE = 1e-6
"""Two lines are equal within this share of the field's range, which allows for single precision."""
EVEN_STEPS = 1e-3
"""An axis is even if its steps are within this share of their mean."""


def refinement(points: int, usual: int) -> int:
    """How many times to refine: as `usual`, but more for a very small grid and less for a large
    one."""
    return max(1, min(max(usual, math.ceil(FEWEST_FINE_POINTS / points)), MOST_POINTS // points))


def _bilinear_damping(turns: np.ndarray) -> np.ndarray:
    """The mean share that sampling leaves of a wave of so many turns in a cell."""
    return np.sinc(turns) ** 2


def period(lines: np.ndarray) -> int:
    """How many of the lines make one period: some files repeat the first line last.

    A symmetric field has equal end lines too, so the repeat must also make the seam rougher.
    """

    def roughness(part: np.ndarray) -> float:
        return float(abs(np.diff(np.concatenate([part[-3:], part[:3]]), 4, axis=0)).sum())

    equal = (abs(lines[0] - lines[-1]) <= SAME_VALUE * np.ptp(lines)).all()
    if equal and roughness(lines[:-1]) < roughness(lines):
        return len(lines) - 1
    return len(lines)


def _period_along(source: Source, axis: int) -> int:
    """The `period` of the rows (axis 0) or the columns, by the first snapshot that can tell.

    An ocean that starts from rest, or as a jet, has all its lines equal at first.
    """
    for number in range(source.span.times.size):
        fields = np.stack(list(source.snapshot(number).values()))
        lines = np.moveaxis(fields, axis + 1, 0)
        if np.ptp(lines, axis=0).any():
            break
    return period(lines)


class Spectra(NamedTuple):
    """A snapshot's sharpened Fourier coefficients, on (wave along y, wave along x from 0 up)."""

    rows: np.ndarray
    """The number of each row's waves along y."""
    u: np.ndarray
    v: np.ndarray
    curl: np.ndarray


class SpectralGrid:
    """The fine grid of a doubly periodic field, which has no map and no land."""

    projection = ""
    components = ""
    map = None
    own_axes = None
    longest_step_length = math.inf

    def __init__(self, source: Source, refined: int = FINE) -> None:
        self.source = source
        self.refined = refined
        self.label = source.label
        given = source.request.coriolis
        self.coriolis = DEFAULT_CORIOLIS if given is None else given
        self.shape = _period_along(source, 0), _period_along(source, 1)
        if source.places.curvilinear:
            raise InputError(f"{self.label} is periodic but curvilinear. Regrid it.")
        self.y = self.axis(source.places.y, self.shape[0])
        self.x = self.axis(source.places.x, self.shape[1])

    def understood(self) -> list[str]:
        return []

    def notes(self, fields: Fields) -> Notes:
        """What a snapshot's current says of the way in which its vectors point."""
        if "u" not in fields:
            return NO_NOTES
        x, y = self.source.places.mesh()
        others = turning.mirrored_readings(fields, self.source.names)
        return turning.check_turning(fields["u"] + 1j * fields["v"], others, x + 1j * y, self.label)

    def axis(self, points: np.ndarray, count: int) -> Axis:
        """The fine axis over one period, which is `count` of the file's `points`."""
        spacing = np.ptp(points) / (points.size - 1)
        if not np.allclose(np.diff(points), spacing, rtol=EVEN_STEPS):
            raise InputError(f"{self.label} is periodic but unevenly spaced. Regrid it.")
        cells = count * refinement(count, self.refined)
        return Axis(float(points[0]), float(cells / (count * spacing)), cells, 1 / cells)

    def spectra(self, fields: Fields) -> Spectra:
        """Transform one snapshot. A stream function gives u = −∂ψ/∂y and v = ∂ψ/∂x."""
        if not all(np.isfinite(field).all() for field in fields.values()):
            raise InputError(
                f"{self.label} is periodic but has missing values. Fill them, or remove the "
                "attribute 'periodic' to treat them as land."
            )
        if "ssh" in fields:
            if not self.coriolis:
                raise InputError("Sea surface height gives no current at f = 0. Set --coriolis.")
            fields = {"psi": fields["ssh"] * GRAVITY / self.coriolis}
        ny, nx = self.shape
        m = np.fft.fftfreq(ny, 1 / ny).round().astype(int)
        n = np.arange((nx + 1) // 2)
        # The Nyquist wave has no defined slope, and is left out.
        m = m[2 * abs(m) < ny]
        spectra = {
            kind: np.fft.rfft2(field[:ny, :nx], norm="forward")[np.ix_(m, n)]
            for kind, field in fields.items()
        }
        turns_x, turns_y = n / self.x.cells, m[:, None] / self.y.cells
        ikx = 2j * np.pi * turns_x * self.x.cells_per_metre
        iky = 2j * np.pi * turns_y * self.y.cells_per_metre
        if "psi" in spectra:
            spectra = {"u": -iky * spectra["psi"], "v": ikx * spectra["psi"]}
        # Sampling damps a wave on average. Undoing that here leaves an error of zero mean, which
        # a floe's area and its track average away.
        damping = cubic_damping if self.refined == PACKED else _bilinear_damping
        sharpen = 1 / (damping(turns_x) * damping(turns_y))
        # NumPy's inverse transforms keep to single precision only when they divide by the size.
        gain = sharpen * (self.x.cells * self.y.cells)
        u, v = spectra["u"] * gain, spectra["v"] * gain
        return Spectra(m, u, v, ikx * v - iky * u)

    def velocity(self, spectra: Spectra, out: np.ndarray | None = None) -> np.ndarray:
        """u + iv on (y, x), of one period, in `out` if given. One complex transform gives both."""
        if out is None:
            out = np.empty((self.y.cells, self.x.cells), np.complex64)
        u, v = self.along_y(spectra.u, spectra.rows), self.along_y(spectra.v, spectra.rows)
        columns = u.shape[1]
        out[:] = 0
        out[:, :columns] = u + 1j * v
        out[:, :-columns:-1] = (u - 1j * v)[:, 1:].conj()
        return np.fft.ifft(out, out=out)

    def refine(self, fields: Fields, velocity: np.ndarray, curl: np.ndarray) -> float:
        """Fill one snapshot, whose last row and column repeat its first. Returns its top speed."""
        spectra = self.spectra(fields)
        both = velocity.view(np.complex64)[..., 0]
        self.velocity(spectra, both[:-1, :-1])
        np.fft.irfft(self.along_y(spectra.curl, spectra.rows), self.x.cells, out=curl[:-1, :-1])
        for table in (both, curl):
            table[:-1, -1] = table[:-1, 0]
            table[-1] = table[0]
        return float(abs(both).max())

    def detail(self, spectra: Spectra) -> float:
        """The rms vorticity over its rms gradient (m), by Parseval's theorem."""
        power = abs(spectra.curl) ** 2
        # Each column but the first also stands for its mirror image.
        power[:, 1:] *= 2
        kx = 2 * np.pi * np.arange(power.shape[1]) * self.x.cells_per_metre / self.x.cells
        ky = 2 * np.pi * spectra.rows * self.y.cells_per_metre / self.y.cells
        steepness = np.sum(power.sum(axis=0) * kx**2) + np.sum(power.sum(axis=1) * ky**2)
        return math.sqrt(power.sum() / steepness) if steepness else math.inf

    def along_y(self, spectrum: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """The fine grid's rows, each still a spectrum along x."""
        tall: np.ndarray = np.zeros((self.y.cells, spectrum.shape[1]), np.complex64)
        tall[rows] = spectrum
        return np.fft.ifft(tall, axis=0, out=tall)
