"""Which points lie within some eddies, or within their images in a periodic flow."""

from collections.abc import Sequence

import numpy as np


def _within_boundary(offset: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Whether points lie within a polygon, all as x + iy from its centre.

    The corners stand at even angles, counter-clockwise from x, as those of an eddy's boundary do.
    """
    sector = np.floor(np.angle(offset) / (2 * np.pi) * corners.size).astype(int)
    start = corners[sector % corners.size]
    end = corners[(sector + 1) % corners.size]
    return ((end - start).conj() * (offset - start)).imag >= 0


class Interior:
    """The water within some eddies' boundaries. Places are x + iy (m)."""

    def __init__(
        self,
        centres: Sequence[complex],
        boundaries: Sequence[np.ndarray],
        period: tuple[float, float] | None,
    ) -> None:
        """`period` has the width and height (m) after which the flow repeats, if it does."""
        self.centres = centres
        self.boundaries = boundaries
        self.period = period

    def near(self, x: np.ndarray, centre: float, reach: float) -> np.ndarray:
        """The indices of the rising `x` that are within `reach` of `centre` or of its images."""
        images = np.array([centre])
        if self.period:
            images = centre % self.period[0] + np.array([-1, 0, 1]) * self.period[0]
        firsts = np.searchsorted(x, images - reach, "left")
        stops = np.searchsorted(x, images + reach, "right")
        return np.concatenate([np.arange(*ends) for ends in zip(firsts, stops, strict=True)])

    def contains(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether each point lies within an eddy. NaN lies in none."""
        inside = np.zeros(x.size, bool)
        points = np.flatnonzero(np.isfinite(x + y))
        along = x.ravel()[points]
        if self.period:
            along %= self.period[0]
        # A field has about a hundred eddies. In order of x, each is tried on a few of the points.
        order = np.argsort(along)
        points = points[order]
        along = along[order]
        place = along + 1j * y.ravel()[points]
        for centre, boundary in zip(self.centres, self.boundaries, strict=True):
            corners = boundary - centre
            reach = abs(corners).max()
            near = self.near(along, centre.real, reach)
            offset = place[near] - centre
            if self.period:
                width, height = self.period
                offset -= width * np.round(offset.real / width)
                offset -= 1j * height * np.round(offset.imag / height)
            close = abs(offset.imag) <= reach
            inside[points[near[close]]] |= _within_boundary(offset[close], corners)
        return inside.reshape(x.shape)
