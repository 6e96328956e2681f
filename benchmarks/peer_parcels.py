"""In Parcels' environment, `peer_parcels.py TRACERS.npz OUT.npz` times its best setting."""

import shutil
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import parcels
import zarr

DAY = 86400
SAMPLE_SECONDS = 21600
SAMPLES_IN_A_CHUNK = 12
REFINEMENTS = (4, 5, 6, 7, 8)
STEPS = (21600, 10800, 7200, 5400)
MOST_ERROR_GROWTH = 1.25
HALO = 20e3
"""Metres of periodic continuation, farther than any tracer travels in a step."""


class Setting(NamedTuple):
    step: int
    refinement: int
    error: float


def wrap(particle, fieldset, time):  # type: ignore[no-untyped-def]
    """Parcels compiles this to C, where it defines the names that are added to."""
    if particle.lon + particle_dlon < 0:  # type: ignore[has-type, used-before-def]  # noqa: F821
        particle_dlon += fieldset.side  # type: ignore[has-type]  # noqa: F821
    elif particle.lon + particle_dlon > fieldset.side:
        particle_dlon -= fieldset.side
    if particle.lat + particle_dlat < 0:  # type: ignore[has-type, used-before-def]  # noqa: F821
        particle_dlat += fieldset.side  # type: ignore[has-type]  # noqa: F821
    elif particle.lat + particle_dlat > fieldset.side:
        particle_dlat -= fieldset.side


def make_fieldset(psi: np.ndarray, side: float, refinement: int) -> parcels.FieldSet:
    """Refined by Fourier interpolation, and sharpened for bilinear sampling, as mpisea's is."""
    count = refinement * len(psi)
    waves = np.fft.fftfreq(len(psi), 1 / len(psi)).astype(int)
    sharpen = np.sinc(waves / count) ** -2
    spectrum = np.zeros((count, count), complex)
    spectrum[np.ix_(waves, waves)] = np.fft.fft2(psi, norm="forward") * np.outer(sharpen, sharpen)
    ik = 2j * np.pi * np.fft.fftfreq(count, side / count)
    halo = round(HALO * count / side)
    data = {
        name: np.pad(np.fft.ifft2(factor * spectrum, norm="forward").real, halo, "wrap").astype(
            "f4"
        )
        for name, factor in (("U", -ik[:, None]), ("V", ik))
    }
    axis = (np.arange(-halo, count + halo) * side / count).astype("f4")
    fieldset = parcels.FieldSet.from_data(data, {"lon": axis, "lat": axis}, mesh="flat")
    fieldset.add_constant("side", side)
    return fieldset


class Run:
    """Tracers whose kernel is compiled."""

    def __init__(self, fieldset: parcels.FieldSet, starts: np.ndarray) -> None:
        self.set = parcels.ParticleSet(
            fieldset,
            parcels.JITParticle,
            starts.real,
            starts.imag,
            time=0,
            lonlatdepth_dtype=np.float64,
        )
        for name in ("depth", "time"):
            self.set.set_variable_write_status(name, False)
        self.kernel = self.set.Kernel([parcels.AdvectionRK4, wrap])
        self.set.execute(self.kernel, runtime=0, dt=1, verbose_progress=False)

    def advect(self, days: float, step: int, output: Path | None = None) -> np.ndarray:
        """The last places. Any `output` gets x and y alone."""
        file = output and self.set.ParticleFile(
            name=output, outputdt=SAMPLE_SECONDS, chunks=(len(self.set), SAMPLES_IN_A_CHUNK)
        )
        self.set.execute(
            self.kernel, runtime=days * DAY, dt=step, output_file=file, verbose_progress=False
        )
        data = self.set.particledata.data
        return np.asarray(data["lon_nextloop"] + 1j * data["lat_nextloop"])


def main() -> None:
    warnings.simplefilter("ignore")
    zarr.storage.default_compressor = None
    given = np.load(sys.argv[1])
    output = Path(sys.argv[2]).with_suffix(".zarr")
    side = float(given["side"])
    days = float(given["days"])
    clock = getattr(time, str(given["clock"]))
    # Neighbours in the list are neighbours on the grid, which suits the cache.
    starts = np.random.default_rng(0).random((int(given["count"]), 2)) @ (side, 1j * side)
    starts = starts[np.lexsort((starts.real, starts.imag // (side / 100)))]

    def seconds(setting: Setting, days: float, output: Path | None = None) -> float:
        run = Run(fieldsets[setting.refinement], starts)
        began = clock()
        run.advect(days, setting.step, output)
        return float(clock() - began)

    def settings(step: int) -> Iterator[Setting]:
        """Yield the settings that are accurate enough, from the coarsest grid on."""
        for refinement, fieldset in fieldsets.items():
            miss = Run(fieldset, given["starts"]).advect(days, step) - given["exact"]
            error = float(np.median(abs(miss - side * np.round(miss / side))))
            if error <= MOST_ERROR_GROWTH * given["error"]:
                yield Setting(step, refinement, error)

    fieldsets = {factor: make_fieldset(given["psi"], side, factor) for factor in REFINEMENTS}
    coarsest = filter(None, (next(settings(step), None) for step in STEPS))
    best = min(coarsest, key=lambda setting: seconds(setting, days / 10))
    times = min(seconds(best, days, output) for _ in range(2)), seconds(best, days)
    shutil.rmtree(output)
    np.savez(sys.argv[2], seconds=times, **best._asdict())


if __name__ == "__main__":
    main()
