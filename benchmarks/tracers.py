"""Tracers on the frozen QG field, against Parcels at equal accuracy."""

from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np
from scipy import ndimage
from scipy.integrate import solve_ivp
from scipy.signal import resample

from benchmarks.common import Clock, Line, best_times, qg_field, results, run_sweep
from benchmarks.peers import peer, python_of
from mpisea.common.constants import DAY

TIMED = 50_000
COMPARED = 500
DAYS = 30
EXACT_REFINEMENT = 4


def exact_ends(psi: np.ndarray, side: float, starts: np.ndarray) -> np.ndarray:
    """By DOP853, on quintic splines through the Fourier series. Places are complex, in metres."""
    count = EXACT_REFINEMENT * len(psi)
    spectrum = np.fft.fft2(resample(resample(psi, count, axis=0), count, axis=1))
    ik = 2j * np.pi * np.fft.fftfreq(count, side / count)
    splines = [
        ndimage.spline_filter(np.fft.ifft2(factor * spectrum).real, 5, mode="grid-wrap")
        for factor in (-ik[:, None], ik)
    ]

    def velocity(time: float, z: np.ndarray) -> np.ndarray:
        index = np.array([z.imag, z.real]) * count / side
        u, v = (
            ndimage.map_coordinates(spline, index, order=5, mode="grid-wrap", prefilter=False)
            for spline in splines
        )
        return u + 1j * v

    return solve_ivp(velocity, (0, DAYS * DAY), starts, "DOP853", rtol=1e-13, atol=1e-4).y[:, -1]


def against_parcels(folder: Path, clock: Clock) -> Iterator[Line]:
    """Errors are median distances on the last day. Each side writes a sample every 6 hours."""
    python = python_of(folder, "parcels")
    field = qg_field(folder)
    with netCDF4.Dataset(field) as file:
        psi = np.array(file["psi"][:], float)
        side = len(psi) * float(file["x"][1])
    options = {"flow": field, "tracer": True, "days": DAYS}
    tracks = results(folder, realizations=COMPARED, **options)
    places = tracks["x"] + 1j * tracks["y"]
    exact = exact_ends(psi, side, places[:, 0])
    error = np.median(abs(places[:, -1] - exact))
    ours = best_times(lambda: run_sweep(folder, realizations=TIMED, **options), clock=clock)[0]
    given = folder / "tracers.npz"
    np.savez(
        given,
        psi=psi,
        side=side,
        days=DAYS,
        starts=places[:, 0],
        exact=exact,
        error=error,
        count=TIMED,
        clock=clock.__name__,
    )
    theirs = peer(python, "peer_parcels.py", given)
    setting = f"refined {theirs['refinement']} times, at {theirs['step']} s"
    written, bare = theirs["seconds"]
    for work, seconds in (
        (f"QG tracer-month, against Parcels on a grid {setting}", written),
        ("The same, with Parcels writing nothing", bare),
    ):
        yield Line(
            work,
            f"{ours / TIMED * 1e3:.3g} ms, {error:.1f} m",
            f"{seconds / TIMED * 1e3:.3g} ms, {theirs['error']:.1f} m",
            seconds / ours,
        )
