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
"""Of the spatial hash. None stands for the tree of bounding boxes."""


def run(given: Any, cell: float | None) -> tuple[float, float]:
    """The CPU time (s) for each body and step, and the contacts of a body at the end."""
    space, count, radius, step = (
        pymunk.Space(),
        given["radius"].size,
        given["radius"][0],
        float(given["step"]),
    )
    # The fewest iterations, and no steps spent on overlaps as shallow as ours.
    space.iterations, space.collision_slop = 1, 0.01
    if cell:
        space.use_spatial_hash(cell, 10 * count)
    for (x, y, angle), (u, v, spin) in zip(given["place"].T, given["motion"].T, strict=True):
        body = pymunk.Body()
        shape = pymunk.Poly(body, given["corners"][:-1].tolist())
        shape.density, shape.friction = 1.0, 0.2**0.5
        body.position, body.angle = (x % given["side"] / radius, y % given["side"] / radius), angle
        body.velocity, body.angular_velocity = (u * step / radius, v * step / radius), spin * step
        space.add(body, shape)
    space.step(1.0)
    began = time.process_time()
    for _ in range(STEPS):
        space.step(1.0)
    seconds, contacts = time.process_time() - began, list[Any]()
    for body in space.bodies:
        body.each_arbiter(contacts.append)
    return seconds / count / STEPS, len(contacts) / count


def main() -> None:
    given = np.load(sys.argv[1])
    np.savez(sys.argv[2], moving=min(run(given, cell) for cell in CELLS * 2))


if __name__ == "__main__":
    main()
