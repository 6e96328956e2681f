"""The contact step against LAMMPS and pymunk, which go on from a crowd that mpisea has stirred."""

import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Line, best_times
from benchmarks.peers import peer, python_of
from mpisea.common.constants import DAY, TAYLOR_GREEN_AMPLITUDE, TAYLOR_GREEN_CELL_SIZE
from mpisea.floes.collisions.box import collide, steps_for
from mpisea.floes.collisions.contact import Material, contact_frequency
from mpisea.floes.collisions.overlaps.outlines import contact_outline
from mpisea.floes.collisions.packing import pack
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.polygon import Polygon
from mpisea.floes.shapes import Ellipse, Shape, rings_needed
from mpisea.floes.tracks import Floes
from mpisea.flows.taylor_green import taylor_green

CONCENTRATION = 0.6
THICKNESS = 0.5
DAYS = 6
ICE = Material(density=920.0, youngs_modulus=5e7, shear_ratio=1 / 2.6, friction=0.2)
FORCING = Forcing(1e-4, 5.46, 1.46, 1.0, 0.0, 0.0, 0.0)
"""The default ice and water, without wind."""


def stirred(folder: Path, shape: Shape, count: int, periods: int) -> tuple[float, float]:
    """Our CPU time (s) for a floe and contact step, and a floe's contacts, over `DAYS` days.

    The time includes the drag and a daily record. The last state goes to crowd.npz.
    """
    flow = taylor_green(TAYLOR_GREEN_AMPLITUDE, TAYLOR_GREEN_CELL_SIZE)
    random = np.random.default_rng(0)
    side = periods * flow.extent[0]
    ones = np.ones(count)
    radius = side * math.sqrt(CONCENTRATION / math.pi / count)
    size = (side, side)
    angle = random.uniform(0, 2 * math.pi, count)
    loose = Floes(ones, ones, angle, radius * ones, THICKNESS * ones, np.full(count, shape))
    floes = pack(loose, size, random.random((2, count)), lambda: None)
    assert floes
    model = Model(
        flow.sampler, shape.rule(rings_needed(radius * shape.reach / flow.detail, 1)), FORCING
    )
    long, short = steps_for(flow, model, floes, ICE)
    longs = math.ceil(DAY / long)
    steps = longs * math.ceil(DAY / longs / short)
    tracks = {}

    def run() -> None:
        tracks.update(
            collide(flow, model, floes, size, ICE, DAY * np.arange(DAYS + 1), 1.0, lambda: None)
        )

    [seconds] = best_times(run, clock=time.process_time)
    mass = ICE.density * THICKNESS * math.pi * radius**2
    np.savez(
        folder / "crowd.npz",
        place=[tracks[name][:, -1] for name in ("x", "y", "angle")],
        motion=np.array([tracks[name][:, -1] for name in ("u", "v", "rotation_rate")], float),
        radius=floes.radius,
        corners=contact_outline(shape),
        side=side,
        step=DAY / steps,
        mass=mass,
        stiffness=mass / 2 * contact_frequency(ICE, radius, 2 * flow.top_speed, shape) ** 2,
    )
    return seconds / (count * steps * DAYS), tracks["contacts"][:, 1:].mean()


def line(work: str, ours: tuple[float, float], theirs: np.ndarray) -> Line:
    cells = (
        f"{seconds * 1e9:.3g} ns, {contacts:.1f} contacts" for seconds, contacts in (ours, theirs)
    )
    return Line(work, next(cells), next(cells), theirs[0] / ours[0])


def discs(folder: Path) -> Iterator[Line]:
    python = python_of(folder, "lammps")
    ours = stirred(folder, Ellipse(), 10_000, 29)
    theirs = peer(python, "peer_lammps.py", folder / "crowd.npz")
    yield line(
        "Step of one of 10,000 discs with drag, against LAMMPS without", ours, theirs["moving"]
    )
    yield line("… with LAMMPS held to the same contacts", ours, theirs["held"])


def polygons(folder: Path) -> Iterator[Line]:
    python = python_of(folder, "pymunk")
    angle = np.arange(8) * math.pi / 4
    ours = stirred(folder, Polygon(np.column_stack([np.cos(angle), np.sin(angle)])), 2025, 13)
    theirs = peer(python, "peer_pymunk.py", folder / "crowd.npz")
    yield line(
        "Step of one of 2,025 octagons with drag, against pymunk without", ours, theirs["moving"]
    )
