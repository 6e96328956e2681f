"""An eddy's centre and boundary, and how a field file keeps them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.readers.projection import projector

BOUNDARY_POINTS = 128
LETTERS = "ABCD"
ANGLES = np.arange(BOUNDARY_POINTS) * 2 * np.pi / BOUNDARY_POINTS


@dataclass(frozen=True)
class Eddy:
    x: float
    y: float
    radius: float
    """R_e (m): of the circle of equal area, or half a Taylor-Green cell."""
    boundary: np.ndarray
    """The distance (m) from the centre to the boundary in each of `ANGLES`."""
    strength: float = math.nan
    """The LAVD (1/s) at the centre."""
    sign: int = 1
    name: str = ""
    number: int = 0

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        return self.x + self.boundary * np.cos(ANGLES), self.y + self.boundary * np.sin(ANGLES)

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        dx, dy = x - self.x, y - self.y
        edge = np.interp(np.arctan2(dy, dx), ANGLES, self.boundary, period=2 * math.pi)
        return dx * dx + dy * dy <= edge * edge

    def scatter(self, uniform: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Even points within `reach` radii of the centre, from two rows of uniform numbers."""
        distance, angle = reach * self.radius * np.sqrt(uniform[0]), 2 * np.pi * uniform[1]
        return self.x + distance * np.cos(angle), self.y + distance * np.sin(angle)


def read_eddies(source: Any, projection: str, names: tuple[str, ...]) -> list[Eddy]:
    """The eddies of an open field file that `names` give by number or letter."""
    file, path = source.file, source.path
    if "eddy_radius" not in file.variables:
        raise InputError(f"{path} lists no eddies. Find them with 'python -m mpisea.eddies'.")
    if (found_in := getattr(file, "eddies_found_in", source.selection())) != source.selection():
        raise InputError(
            f"The eddies of {path} were found in {found_in}, but this run starts from "
            f"{source.selection()}. Choose the same --time and --depth, or find them again."
        )
    x, y, radius = (np.array(file[f"eddy_{name}"][:]) for name in ("x", "y", "radius"))
    known = {str(k): k for k in range(radius.size)}
    known |= dict(zip(LETTERS, np.atleast_1d(getattr(file, "paper_eddies", [])), strict=False))
    distances = np.outer(radius, np.ones(BOUNDARY_POINTS))
    if "eddy_boundary_x" in file.variables:
        distances = np.hypot(file["eddy_boundary_x"][:].T - x, file["eddy_boundary_y"][:].T - y).T
    if projection and "eddy_longitude" in file.variables:
        x, y = projector(projection)(file["eddy_longitude"][:], file["eddy_latitude"][:])
    eddies = []
    for name in names:
        if (k := known.get(name.upper())) is None:
            letters = "".join(f", {letter}" for letter in LETTERS if letter in known)
            choice = f"Choose from 0 to {radius.size - 1}{letters}." if known else "It has none."
            raise InputError(f"{path} has no eddy '{name}'. {choice}")
        place = float(x[k]), float(y[k]), float(radius[k])
        eddies.append(Eddy(*place, np.array(distances[k]), name=name.upper(), number=int(k)))
    return eddies
