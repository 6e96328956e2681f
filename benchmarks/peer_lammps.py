"""In LAMMPS's environment, `peer_lammps.py CROWD.npz OUT.npz` steps a crowd of equal discs."""

import ctypes
import itertools
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

STEPS = 300
SKINS = (0.1, 0.2, 0.4)
"""The skins of the neighbour list that are tried, in radii."""


def run(given: Any, skin: float, suffix: str, step_factor: float) -> tuple[float, float]:
    """The CPU time (s) for each disc and step, and the contacts of a disc halfway."""
    from lammps import lammps

    count = given["radius"].size
    radius = given["radius"][0]
    x, y, _ = given["place"]
    u, v, spin = given["motion"]
    side = float(given["side"])
    zero = np.zeros(count)
    stiffness = float(given["stiffness"])
    options = ["-screen", "none", "-log", "none", *(["-suffix", suffix] if suffix else [])]
    with lammps(cmdargs=options) as peer:
        peer.commands_string(f"""
            dimension 2
            atom_style sphere
            atom_modify map array sort 1000 {2 * radius}
            newton off
            comm_modify vel yes
            region box block 0 {side} 0 {side} {-radius} {radius}
            create_box 1 box""")
        places = np.column_stack([x % side, y % side, zero])
        velocities = np.column_stack([u, v, zero])
        peer.create_atoms(count, None, [1] * count, list(places.ravel()), list(velocities.ravel()))
        peer.commands_string(
            f"set atom * diameter {2 * radius}\nset atom * mass {float(given['mass'])}"
        )
        peer.numpy.extract_atom("omega")[:count, 2] = spin
        peer.commands_string(f"""
            pair_style gran/hooke/history {stiffness} {stiffness / 2.6} 0 0 0.2 0
            pair_coeff * *
            neighbor {skin * radius} bin
            neigh_modify every 5 delay 0 check yes
            fix move all nve/sphere disc
            timestep {float(given["step"]) * step_factor}
            run 0""")
        seconds = 0.0
        for half in range(2):
            began = time.process_time()
            peer.command(f"run {STEPS // 2} pre no post no")
            seconds += time.process_time() - began
            if not half:
                halfway = peer.numpy.extract_atom("x")[:count, :2].copy()
    return seconds / count / STEPS, contacts_of(halfway @ (1, 1j), side, radius)


def contacts_of(z: np.ndarray, side: float, radius: float) -> float:
    """The mean over a sample of the discs."""
    gap = z - z[:: z.size // 200, None]
    gap -= side * (np.rint(gap.real / side) + 1j * np.rint(gap.imag / side))
    return float((abs(gap) < 2 * radius).sum(axis=1).mean() - 1)


def main() -> None:
    ctypes.CDLL(str(Path(sys.prefix, "lib", "libmpi.so.12")), ctypes.RTLD_GLOBAL)
    given = np.load(sys.argv[1])
    settings = list(itertools.product(SKINS, ("", "omp"))) * 2
    moving, best = min((run(given, *setting, 1.0), setting) for setting in settings)
    # Without drag the crowd loosens. In far shorter steps it keeps its contacts, and its lists.
    held = min(run(given, *best, 1e-4) for _ in range(2))
    np.savez(sys.argv[2], moving=moving, held=held)


if __name__ == "__main__":
    main()
