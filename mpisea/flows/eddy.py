"""An eddy's centre and boundary."""

import math
from dataclasses import dataclass

import numpy as np

BOUNDARY_POINTS = 128
LETTERS = "ABCD"
"""The names of the four eddies that the paper studies."""
ANGLES = np.arange(BOUNDARY_POINTS) * 2 * np.pi / BOUNDARY_POINTS


@dataclass(frozen=True)
class Eddy:
    """An eddy whose centre is at x and y (m) on the map."""

    x: float
    y: float
    radius: float
    """R_e (m): the radius of the circle of equal area, or half a Taylor-Green cell."""
    boundary: np.ndarray
    """The distance (m) from the centre to the boundary in each of `ANGLES`."""
    strength: float = math.nan
    """The LAVD (1/s) at the centre."""
    sign: int = 1
    name: str = ""
    number: int = 0
    scale: float = 1.0
    """The map's scale at the centre. The radius is in true metres, the boundary in the map's."""

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """x and y (m) of the boundary's points."""
        return self.x + self.boundary * np.cos(ANGLES), self.y + self.boundary * np.sin(ANGLES)

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        dx, dy = x - self.x, y - self.y
        edge = np.interp(np.arctan2(dy, dx), ANGLES, self.boundary, period=2 * math.pi)
        return dx * dx + dy * dy <= edge * edge

    def scatter(self, uniform: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Even points within `reach` radii of the centre, from two rows of uniform numbers."""
        distance = reach * self.radius * np.sqrt(uniform[0])
        angle = 2 * np.pi * uniform[1]
        distance *= self.scale
        return self.x + distance * np.cos(angle), self.y + distance * np.sin(angle)
