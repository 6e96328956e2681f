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

        axes = (y, self.first_y), (x, self.first_x)
        cells = [np.nan_to_num(place - first) / (second - first) for place, (first, second) in axes]
        return map_coordinates(self.scales, cells, order=1, mode="nearest") + 0 * x
