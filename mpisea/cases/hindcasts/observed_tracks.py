"""Releases floes along observed tracks, and keeps what `postproc compare` needs of those."""

import math
from dataclasses import dataclass

import numpy as np

from mpisea.cases.hindcasts.along_tracks import AlongTracks, clock_of
from mpisea.cases.hindcasts.sightings import Sightings
from mpisea.cases.ocean import Ocean
from mpisea.cases.options import SweepOptions
from mpisea.common.constants import DAY, HOUR
from mpisea.common.errors import InputError
from mpisea.common.tables.positions import Positions, middle_of, orientation_axis
from mpisea.common.tables.tracks import EARTH_RADIUS
from mpisea.oceans.maps import eastward
from mpisea.readers.projection import projector
from mpisea.readers.release_times import SAME_TIME

STRAYING_SPEED = 0.3
MARGINS = (2e5, 1e6)
"""Still water reaches beyond the tracks as far as that speed (m/s) goes in a run, within these (m).
A floe in a gale drifts so fast, and a model that is any good misses by far less."""
MOST_ASPECT_RATIO = 10.0
"""The largest aspect ratio that a floe is given, as `--aspect-ratio` allows no more."""
PASS_SLACK = 3 * HOUR
"""A satellite's passes over a floe on successive days are a day apart, to within this."""


def region_round(seen: Sightings, days: float) -> tuple[float, ...] | None:
    """West, east, south and north (degrees) of still water for a table in degrees."""
    places = seen.degrees[np.isfinite(seen.degrees)]
    if not places.size:
        return None
    if places.imag.min() < 0 < places.imag.max():
        raise InputError(
            f"{seen.label} has tracks in both hemispheres, which no one map can hold. Run a sweep "
            "for each, or choose one with --region."
        )
    margin = math.degrees(np.clip(STRAYING_SPEED * days * DAY, *MARGINS) / EARTH_RADIUS)
    south = max(places.imag.min() - margin, -90.0)
    north = min(places.imag.max() + margin, 90.0)
    middle, _ = middle_of(places.real, places.imag)
    longitude = (places.real - middle + 180) % 360 - 180 + middle
    wider = margin / math.cos(math.radians(max(-south, north)))
    west, east = longitude.min() - wider, longitude.max() + wider
    if east - west > 180:
        # A map about the pole distorts less than one about the middle of so wide a sector.
        return (-180.0, 180.0, south, 90.0) if north > -south else (-180.0, 180.0, -90.0, north)
    return tuple(round(float(side), 2) for side in (west, east, south, north))


def choose_rows(seen: Sightings, every: float) -> np.ndarray:
    """The sightings to release at: the nearest to each multiple of `every` (s) along a track.

    They are in the order of time, since floes that start together are computed together.
    """
    has_degrees = np.isfinite(seen.degrees).any()
    rows = np.flatnonzero(np.isfinite(seen.degrees if has_degrees else seen.xy))
    track = seen.track[rows]
    since_first = seen.seconds[rows] - seen.seconds[rows][np.searchsorted(track, track)]
    multiple = np.rint(since_first / every)
    miss = abs(since_first - multiple * every)
    order = np.lexsort((miss, multiple, track))
    is_nearest = np.ones(rows.size, bool)
    is_nearest[1:] = (np.diff(track[order]) != 0) | (np.diff(multiple[order]) != 0)
    is_followed = np.append(np.diff(track) == 0, False)
    chosen = order[is_nearest & (miss[order] <= DAY / 2) & is_followed[order]]
    if not chosen.size:
        raise InputError(f"{seen.label} shows no floe in two places. Check --id-column.")
    return rows[chosen][np.argsort(seen.seconds[rows[chosen]], kind="stable")]


def _places_on(ocean: Ocean, seen: Sightings) -> tuple[np.ndarray, np.ndarray]:
    """Each sighting's x + iy (m) on the ocean's map, and the direction there of the table's u."""
    if np.isfinite(seen.degrees).any():
        if not ocean.projection:
            raise InputError(
                f"{seen.label} has longitudes and latitudes, but this flow has none. Give --flow "
                "still, observed, a table of the current, or an ocean model's files."
            )
        lon, lat = seen.degrees.real, seen.degrees.imag
        x, y = np.nan_to_num(projector(ocean.projection)(lon, lat), nan=np.nan, posinf=np.nan)
        return x + 1j * y, eastward(ocean.projection, lon, lat)
    if ocean.projection:
        raise InputError(
            f"This flow lies on the Earth, but {seen.label} has only x and y, which may be of "
            "any map. Add the columns longitude and latitude."
        )
    return seen.xy, np.ones(seen.xy.size, complex)


def _own_or_tracks(values: np.ndarray, track: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The values of some `rows`, where the median of its track stands in for a missing one."""
    found = values[rows]
    for number in np.intersect1d(track[rows][np.isnan(found)], track[np.isfinite(values)]):
        first, last = np.searchsorted(track, [number, number + 1])
        found[np.isnan(found) & (track[rows] == number)] = np.nanmedian(values[first:last])
    return found


@dataclass(frozen=True)
class Hindcast:
    """Observed tracks on the ocean's map. Vectors are along its axes."""

    seen: Sightings
    clock: np.ndarray
    """At each sighting: see `along_tracks.py`."""
    place: np.ndarray
    east: np.ndarray
    """The direction of the table's u at each sighting, as a unit complex number."""
    longest_gap: float | None
    """The longest step (s) that is no gap, if --longest-gap-hours gives it."""

    @classmethod
    def of(cls, seen: Sightings, ocean: Ocean, options: SweepOptions) -> "Hindcast":
        place, east = _places_on(ocean, seen)
        hours = options.longest_gap_hours
        clock = clock_of(seen.track, seen.seconds)
        return cls(seen, clock, place, east, hours * HOUR if hours else None)

    def along(self, values: np.ndarray) -> AlongTracks:
        return AlongTracks.of(self.seen.track, self.clock, values, self.longest_gap)

    def forcing(self, option: str) -> AlongTracks:
        """The winds or the currents, for the `option` wind or flow."""
        return self.along((self.seen.wind if option == "wind" else self.seen.current) * self.east)

    def track_ends(self, rows: np.ndarray) -> np.ndarray:
        """The clock at the last sighting of each row's track."""
        track = self.seen.track
        return self.clock[np.searchsorted(track, track[rows], "right") - 1]

    def describe(self, rows: np.ndarray, spacing: dict[str, float]) -> list[str]:
        """Lines to print on releases at these rows, whose forcing is read at that `spacing` (s)."""
        seen = self.seen
        floes = np.unique(seen.floe[rows]).size
        lines = list(seen.notes)
        axes = "east and north" if np.isfinite(seen.degrees).any() else "along x and y"
        for option, step in spacing.items():
            lines.append(f"--{option} observed: {axes}, read every {step / HOUR:.3g} h.")
        if not seen.are_dates:
            lines.append("time: no dates, so the table's 0 is taken as the run's start.")
        title = f"Observed: {rows.size:,} releases along {floes:,} floes of {seen.label}."
        return [title, *(f"  {line}" for line in lines)]

    def release_table(
        self, rows: np.ndarray, has_outlines: bool
    ) -> tuple[dict[str, np.ndarray], list[str]]:
        """The columns of a release table for floes that start at these rows, and notes."""
        seen = self.seen
        notes = []
        table = {"x": self.place[rows].real, "y": self.place[rows].imag}
        radius = _own_or_tracks(seen.radius, seen.track, rows)
        if np.isfinite(radius).any():
            table["radius"] = radius
        if has_outlines:
            return table, ["shapes: those of --outlines, in place of any that were observed."]
        aspect_ratio = _own_or_tracks(seen.aspect_ratio, seen.track, rows)
        if np.isfinite(aspect_ratio).any():
            table["aspect_ratio"] = np.minimum(aspect_ratio, MOST_ASPECT_RATIO)
        angle = np.full(rows.size, np.nan)
        if np.isfinite(seen.orientation).any():
            axis, words = self.orientation_axis()
            angle = (seen.orientation + axis)[rows]
            notes.append(f"orientation: {words}.")
        if np.isfinite(angle).any():
            table["angle"] = angle
        if "aspect_ratio" in table and (unknown := np.isnan(angle).sum()):
            notes.append(f"orientation: not known at {unknown:,} releases. See --release-angle.")
        return table, notes

    def orientation_axis(self) -> tuple[np.ndarray, str]:
        seen = self.seen
        if not np.isfinite(seen.degrees).any():
            return np.zeros(self.place.size), "counted from x"
        xy = Positions(seen.xy.real, seen.xy.imag, "") if np.isfinite(seen.xy).any() else None
        return orientation_axis(xy, seen.layout, self.place, np.angle(self.east))

    def record(self, rows: np.ndarray, times: np.ndarray) -> dict[str, np.ndarray]:
        """The `sweep_format.OBSERVATIONS` that the table has, for releases at these rows."""
        start = self.clock[rows]
        samples = start[:, None] + times
        # A sample that is past its track's end would fall on the next track.
        is_past = samples > self.track_ends(rows)[:, None] + SAME_TIME
        path = self.along(self.place)
        place = _known(path.at(samples), path.covers(samples, samples) & ~is_past)
        before = _known(path.at(start) - path.at(start - DAY), self.is_seen(path, rows, -DAY)) / DAY
        found = {
            "observed_track": np.unique(self.seen.floe[rows], return_inverse=True)[1],
            "observed_x": place.real,
            "observed_y": place.imag,
            "observed_u_before": before.real,
            "observed_v_before": before.imag,
        }
        wind = self.forcing("wind")
        if wind.clock.size:
            total = wind.integral()
            run = total.at(samples) - total.at(start)[:, None]
            run = _known(run, wind.covers(start[:, None], samples))
            found |= {"observed_wind_run_x": run.real, "observed_wind_run_y": run.imag}
        if np.isfinite(self.seen.rotation_rate).any():
            found["observed_rotation_rate"] = self.rates_near(rows, samples)
        return found

    def is_seen(self, path: AlongTracks, rows: np.ndarray, later: float) -> np.ndarray:
        """Whether the floes of these rows were seen so many seconds `later`, on the same track."""
        then = self.clock[rows] + later
        first = self.clock[np.searchsorted(self.seen.track, self.seen.track[rows])]
        return path.covers(then, then) & (then >= first - SAME_TIME)

    def rates_near(self, rows: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """The daily rotation rate of the sighting nearest to each sample, if it is near enough."""
        rated = np.flatnonzero(np.isfinite(self.seen.rotation_rate))
        middles = (self.clock[rated][1:] + self.clock[rated][:-1]) / 2
        nearest = rated[np.searchsorted(middles, samples)]
        is_near = abs(self.clock[nearest] - samples) <= PASS_SLACK
        is_own = self.seen.track[nearest] == self.seen.track[rows][:, None]
        return np.where(is_near & is_own, self.seen.rotation_rate[nearest], np.nan)


def _known(vectors: np.ndarray, where: np.ndarray) -> np.ndarray:
    return np.where(where, vectors, complex(np.nan, np.nan))
