"""The QG solver against pyqg, and LAVD against NumbaCS. Each peer runs in its own environment."""

import sys
from collections.abc import Iterator
from pathlib import Path

import netCDF4
import numpy as np

from benchmarks.common import Line, best_times, launch, qg_field
from mpisea.common.constants import DAY
from mpisea.flows import tracers
from mpisea.oceans.field import open_field
from mpisea.qg.two_layer import Physics, TwoLayerModel
from mpisea.readers.request import Request

PHYSICS = Physics(256, 4e5, 5200, 1, 0.021, 2e-5, 0.01 / DAY)


def python_of(folder: Path, name: str) -> Path:
    """The interpreter of a peer's environment."""
    python = folder / "peers" / name / "bin" / "python"
    if not python.exists():
        sys.exit(f"{name} is not installed. Run: benchmarks/install_peers.sh {folder / 'peers'}")
    return python


def peer(python: Path, script: str, given: Path) -> dict[str, np.ndarray]:
    output = given.with_name("peer.npz")
    launch(python, Path(__file__).with_name(script), given, output)
    return dict(np.load(output))


def potential_vorticity(model: TwoLayerModel) -> np.ndarray:
    return np.fft.irfft2(model.q[::2] + 1j * model.q[1::2].astype(float), norm="forward")


def spin_up(folder: Path) -> Iterator[Line]:
    """Both go on from one turbulent state. Errors are in q₁ after 5 days, against pyqg at 300 s."""
    python = python_of(folder, "pyqg")
    model = TwoLayerModel(PHYSICS, np.random.default_rng(0).normal(0, 1e-6, (2, 256, 256)))
    model.advance_to(300 * DAY)
    np.save(folder / "state.npy", potential_vorticity(model))
    theirs = peer(python, "peer_pyqg.py", folder / "state.npy")
    again = TwoLayerModel(PHYSICS, potential_vorticity(model))
    again.advance_to(5 * DAY)
    ours = best_times(lambda: model.advance_to(model.time + 10 * DAY))[0] / 10
    errors = [
        np.std(q - theirs["exact"]) / theirs["exact"].std()
        for q in (potential_vorticity(again)[0], theirs["q"])
    ]
    full, bare = theirs["seconds"]
    text = f"{ours * 1e3:.0f} ms, {errors[0]:.1%}"
    yield Line(
        f"QG day at 256², against pyqg at {theirs['step']} s in double precision",
        text,
        f"{full * 1e3:.0f} ms, {errors[1]:.1%}",
        full / ours,
    )
    yield Line("The same, with pyqg spared the ice drag", text, f"{bare * 1e3:.0f} ms", bare / ours)


def lavd(folder: Path) -> Iterator[Line]:
    """A 10-day LAVD at every grid point. Errors are against NumbaCS at a tolerance of 1e-9."""
    python = python_of(folder, "numbacs")
    field = qg_field(folder)
    with netCDF4.Dataset(field) as file:
        axis = np.array(file["x"][:])
        given = {n: np.array(file[n][:], float) for n in ("u", "v", "vorticity")}
    with open_field(Request(str(field))) as opened:
        flow = opened.load()
        x, y = np.meshgrid(axis, axis)
    found = tracers.lavd(flow, x, y, 10 * DAY, 0.0)
    ours = best_times(lambda: tracers.lavd(flow, x, y, 10 * DAY, 0.0))[0]
    np.savez(folder / "field.npz", axis=axis, days=10, lavd=found, allow_pickle=False, **given)
    theirs = peer(python, "peer_numbacs.py", folder / "field.npz")
    seconds = float(theirs["seconds"])
    yield Line(
        "LAVD at 256² over 10 days, against NumbaCS on cubic splines",
        f"{ours:.2f} s, {theirs['our_error']:.2%}",
        f"{seconds:.1f} s, {theirs['error']:.2%}",
        seconds / ours,
    )
