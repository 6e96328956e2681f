"""Snapshots that are read from a source and refined one by one, so that ranks can share them."""

import hashlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.digest import Digests, digest_of, rounded
from mpisea.readers.calendars import Date
from mpisea.readers.notes import NO_NOTES, Notes, failed_check
from mpisea.readers.source import Fields, Source

WORKING_COPIES = 12
"""Refining a snapshot takes at most the memory of so many copies of it as it is read."""
MOST_MOVED = 1e-3
"""The share of the water that may come and go. Along coasts, altimetry's has reached 4e-4."""
ROWS_PER_LOOK = 4
"""One row in so many is plenty to see how fast a current changes."""


class Scales(NamedTuple):
    """What steps and quadrature must resolve, in one snapshot or in several."""

    top_speed: float
    """The fastest current or wind (m/s)."""
    detail: float = math.inf
    """The length (m) over which the vorticity varies. A wind has none, as it is taken at a
    floe's centroid."""

    def including(self, other: "Scales") -> "Scales":
        """The scales that suit both: the higher speed and the finer detail."""
        return Scales(max(self.top_speed, other.top_speed), min(self.detail, other.detail))


class Snapshot(NamedTuple):
    """What is learnt by loading one snapshot."""

    fields: Fields
    scales: Scales


class Loaded(NamedTuple):
    """What is learnt by loading a whole ocean or wind."""

    digests: Digests
    scales: Scales
    notes: Notes = NO_NOTES
    change_rate: float = 0.0
    """The rms of ∂u/∂t over that of u (1/s)."""


class ChangeRate:
    """How fast a current changes: the rms of ∂u/∂t over that of u, from snapshots in order."""

    def __init__(self) -> None:
        self.last: tuple[float, np.ndarray] | None = None
        self.change_squares = 0.0
        self.squares = 0.0

    def add(self, time: float, current: np.ndarray) -> None:
        """Add the snapshot at `time` (s). `current` may be any fixed multiple of it. NaN is
        land."""
        if self.last:
            then, before = self.last
            self.change_squares += np.nansum(abs(current - before) ** 2) / (time - then) ** 2
            self.squares += np.nansum(abs(current) ** 2 + abs(before) ** 2) / 2
        self.last = time, current

    def result(self) -> float:
        return math.sqrt(self.change_squares / self.squares) if self.squares else 0.0


def _some_current(fields: Fields) -> np.ndarray:
    """A multiple of the current on a few rows, or of one component if it comes from a slope."""
    if "u" in fields:
        return fields["u"][::ROWS_PER_LOOK] + 1j * fields["v"][::ROWS_PER_LOOK]
    (height,) = fields.values()
    return np.diff(height[::ROWS_PER_LOOK])


def digest_of_times(times: np.ndarray, start: Date | None) -> str:
    """The digest of the snapshots' times (s), and of the date that they count from."""
    if start is None:
        return digest_of(times)
    return digest_of(times, start.text, start.calendar)


def _digest_of_places(source: Source) -> str:
    """The digest of where a source's points lie."""
    places = source.places
    x, y = places.x, places.y
    if places.geographic:
        # The degrees may have come from a map's axes.
        x, y = rounded(x), rounded(y)
    return digest_of(
        *(x, y, places.geographic, source.periodic),
        *(places.projection, places.latitude, *(places.own_axes or ())),
    )


class Coast:
    """Checks that land stays where it is. What comes and goes was masked by a range, or lost."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.ever_land = np.zeros(source.places.shape, bool)
        self.ever_water = np.zeros(source.places.shape, bool)

    def add(self, fields: Fields) -> None:
        land = np.logical_or.reduce([np.isnan(part) for part in fields.values()])
        self.ever_land |= land
        self.ever_water |= ~land

    def notes(self) -> Notes:
        moved = np.count_nonzero(self.ever_land & self.ever_water)
        water = np.count_nonzero(self.ever_water)
        if moved <= MOST_MOVED * water:
            return NO_NOTES
        finding = (
            f"{moved:,} of its {water:,} points of water are missing "
            "in some snapshots, and a floe that meets one then will end"
        )
        cure = "Fill them, unless the coast does move"
        if any(item.has_valid_range for item in self.source.snapshots.variables.values()):
            cure = "If a valid range masks them, give --land fill"
        return failed_check(self.source.label, finding, cure)


class Survey:
    """Sums up the snapshots of a series, which must be added in their order."""

    def __init__(self, series: "Series") -> None:
        source = series.source
        self.prefix = series.DIGEST_PREFIX
        self.times = iter(source.span.times)
        self.raw = hashlib.sha256(source.places.x.tobytes() + source.places.y.tobytes())
        self.parsed = [
            _digest_of_places(source),
            digest_of_times(source.span.times, source.span.start),
            series.components,
        ]
        self.scales = Scales(0.0)
        self.change = ChangeRate()
        self.coast = None if source.periodic or source.request.is_wind else Coast(source)

    def add(self, snapshot: Snapshot) -> None:
        time = next(self.times)
        self.change.add(time, _some_current(snapshot.fields))
        for part in (time, *snapshot.fields.values()):
            self.raw.update(np.ascontiguousarray(part).data)
        for kind, values in sorted(snapshot.fields.items()):
            self.parsed.append(digest_of(kind, values))
        self.scales = self.scales.including(snapshot.scales)
        if self.coast:
            self.coast.add(snapshot.fields)

    def result(self) -> Loaded:
        digests = Digests(self.prefix + self.raw.hexdigest(), digest_of(*self.parsed))
        notes = self.coast.notes() if self.coast else NO_NOTES
        return Loaded(digests, self.scales, notes, self.change.result())


class Series:
    """An ocean or a wind. A pickled copy can `put` snapshots, and `read` those in files."""

    DIGEST_PREFIX = ""
    spec: Any
    """All but the values. Its `size` is the number of those."""
    components: str
    """How u and v were taken to point, in a form that digests hold and that must not change."""

    def __init__(self, source: Source, pause: Callable[[], None]) -> None:
        """`pause` is called between snapshots, and may raise to end the reading."""
        self.source = source
        self.pause = pause

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "pause"}

    @property
    def snapshots(self) -> int:
        return self.source.span.times.size

    @property
    def snapshot_bytes(self) -> int:
        """The memory that one snapshot takes as it is read."""
        return 8 * len(self.source.names) * math.prod(self.source.places.shape)

    @property
    def working_bytes(self) -> int:
        """The most that reading and refining one snapshot takes, beside the copy of this object."""
        # A periodic field's Fourier transforms take up to one refined snapshot.
        transforms = 4 * self.spec.size // self.snapshots if self.source.periodic else 0
        return WORKING_COPIES * self.snapshot_bytes + transforms

    def read(self, number: int) -> Fields:
        return self.source.snapshot(number)

    def put(self, number: int, fields: Fields, memory: np.ndarray, place: int) -> Scales:
        """Refine snapshot `number` into a `place` in `memory`, which has room for one or more."""
        raise NotImplementedError

    def fill(self, memory: np.ndarray | None = None) -> Loaded:
        """Put every snapshot into `memory`. With none, measure them all and keep none."""
        keeps_all = memory is not None
        if memory is None:
            memory = np.empty(self.spec.size // self.snapshots, np.float32)
        survey = Survey(self)
        for number in range(self.snapshots):
            self.pause()
            fields = self.read(number)
            scales = self.put(number, fields, memory, number if keeps_all else 0)
            survey.add(Snapshot(fields, scales))
        return survey.result()
