"""Cuts a day's work into patches, so that its cost grows only in proportion to the floes."""

from typing import NamedTuple

import numpy as np

from postproc.mapping.steps import Steps

WINDOW = 2.5
"""A patch uses the steps that start within this many days of the map's time."""
HALO = 40.0
"""A patch uses the steps up to this many km beyond its edges."""
MOST_STEPS = 450
"""The most steps in one solve, whose time goes with the cube of their number."""
ENOUGH_STEPS = 350
"""A patch with fewer steps than this adds the next nearest ones."""
WIDEST_WINDOW = 4.5
"""No patch uses a step that starts more than this many days from the map's time."""
BLEND = 12.0
"""Two patches' maps are blended over this distance (km) on each side of their edge."""
NARROWEST = 4 * BLEND
"""A patch shorter than this (km) is not halved, or the blends from its two sides would overlap."""


class Patch(NamedTuple):
    """A rectangle (km), whose outer sides are at infinity."""

    west: float = -np.inf
    east: float = np.inf
    south: float = -np.inf
    north: float = np.inf

    def holds(self, place: np.ndarray) -> np.ndarray:
        x, y = place.real, place.imag
        return (self.west <= x) & (x < self.east) & (self.south <= y) & (y < self.north)

    def distance(self, place: np.ndarray) -> np.ndarray:
        x, y = place.real, place.imag
        return np.hypot(
            x - np.clip(x, self.west, self.east), y - np.clip(y, self.south, self.north)
        )

    def share(self, place: np.ndarray) -> np.ndarray:
        """The patch's weight in the blend: one well inside, and zero beyond `BLEND` outside."""
        x, y = place.real, place.imag
        depths = np.array([x - self.west, self.east - x, y - self.south, self.north - y])
        return np.prod(1 + np.sin(np.pi / 2 * np.clip(depths / BLEND, -1, 1)), axis=0) / 16


def cut(patch: Patch, places: np.ndarray) -> list[Patch]:
    """Halve a patch across its longer side, until each part has few enough steps or is narrow."""
    inside = places[patch.holds(places)]
    if np.count_nonzero(patch.distance(places) < HALO) <= MOST_STEPS or not inside.size:
        return [patch]
    width, height = np.ptp(inside.real), np.ptp(inside.imag)
    if max(width, height) < NARROWEST:
        return [patch]
    if width > height:
        middle = inside.real.min() + width / 2
        halves = patch._replace(east=middle), patch._replace(west=middle)
    else:
        middle = inside.imag.min() + height / 2
        halves = patch._replace(north=middle), patch._replace(south=middle)
    return [part for half in halves for part in cut(half, places)]


def patches_of_day(steps: Steps, time: float) -> list[tuple[Patch, np.ndarray]]:
    """Each patch with the numbers of the steps that it uses. There are none if no step is near."""
    lag = abs(steps.start - time)
    has_data = np.isfinite(steps.measured).any(axis=1)
    near = np.flatnonzero(has_data & (lag <= WIDEST_WINDOW))
    if not near.size:
        return []
    places = steps.middle[near]
    lag = lag[near]
    found = []
    for patch in cut(Patch(), places[lag <= WINDOW]):
        remoteness = np.maximum(patch.distance(places) / HALO, lag / WINDOW)
        count = np.clip(np.count_nonzero(remoteness <= 1), ENOUGH_STEPS, MOST_STEPS)
        closest = np.argsort(remoteness, kind="stable")[:count]
        found.append((patch, near[np.sort(closest)]))
    return found
