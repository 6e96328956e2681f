"""The scale of a sweep's map, as its file pictures it."""

from typing import Any

import numpy as np


class MapScale:
    def __init__(self, data: Any) -> None:
        """`data` is an open sweep file."""
        self.scales = data["map_scale"][:].astype(float) if "map_scale" in data else None
        self.first_x, self.first_y = data["map_x"][:2], data["map_y"][:2]

    def at(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Metres of the map per true metre, on (floe, time); or ones on (floe, 1) with no scale."""
        if self.scales is None:
            return np.ones((len(x), 1))
        from scipy.ndimage import map_coordinates

        row = np.nan_to_num(y - self.first_y[0]) / (self.first_y[1] - self.first_y[0])
        column = np.nan_to_num(x - self.first_x[0]) / (self.first_x[1] - self.first_x[0])
        scale = map_coordinates(self.scales, [row, column], order=1, mode="nearest")
        # A track that has ended has no scale.
        return np.where(np.isfinite(x), scale, np.nan)
