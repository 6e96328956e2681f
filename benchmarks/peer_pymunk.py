"""In pymunk's environment, `peer_pymunk.py CROWD.npz OUT.npz` steps a crowd of equal polygons.

Lengths are in radii, and time is in steps. The plane is open, as pymunk has no periodic box.
"""

import sys
import time
from typing import Any

import numpy as np
import pymunk

STEPS = 200
CELLS = (None, 2.0, 4.0)
"""The cell sizes of the spatial hash that are tried. None stands for the tree of bounding boxes."""


def run(given: Any, cell: float | None) -> tuple[float, float]:
    """The CPU time (s) for each body and step, and the contacts of a body at the end."""
    space = pymunk.Space()
    count = given["radius"].size
    radius = given["radius"][0]
    step = float(given["step"])
    # The fewest iterations, and no steps spent on overlaps as shallow as ours.
    space.iterations = 1
    space.collision_slop = 0.01
    if cell:
        space.use_spatial_hash(cell, 10 * count)
    for (x, y, angle), (u, v, spin) in zip(given["place"].T, given["motion"].T, strict=True):
        body = pymunk.Body()
        shape = pymunk.Poly(body, given["corners"][:-1].tolist())
        shape.density = 1.0
        shape.friction = 0.2**0.5
        body.position = (x % given["side"] / radius, y % given["side"] / radius)
        body.angle = angle
        body.velocity = (u * step / radius, v * step / radius)
        body.angular_velocity = spin * step
        space.add(body, shape)
    space.step(1.0)
    began = time.process_time()
    for _ in range(STEPS):
        space.step(1.0)
    seconds = time.process_time() - began
    contacts = list[Any]()
    for body in space.bodies:
        body.each_arbiter(contacts.append)
    return seconds / count / STEPS, len(contacts) / count


def main() -> None:
    given = np.load(sys.argv[1])
    np.savez(sys.argv[2], moving=min(run(given, cell) for cell in CELLS * 2))


if __name__ == "__main__":
    main()
