"""The observed and simulated tracks of a sweep, and the releases on which they are compared.

Places are x + iy in the map's metres, on (release, time). A forecast is such an array.
"""

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from postproc.sweep_file import SweepFile

SAME_TIME = 1.0
"""A sample within this many seconds of a whole day is on it: that allows only for rounding."""
LEAST_KNOWN = 0.5
"""Every method loses the releases that a baseline cannot forecast. So a baseline is left out if it
knows less than this share, as persistence does on tracks of two or three sightings."""
WRAPPING_STEP = 0.75
"""A track that moves this share of a periodic flow's period in a day has been wrapped. In the
default Taylor-Green vortex it would need 0.6 m/s, five times the top current."""


def _check_comparable(file: SweepFile) -> None:
    """Refuse a sweep that does not have every release's track in every case."""
    if "observed_track" not in file.data:
        raise InputError(f"{file.path} has no observed tracks. Run the sweep with --observed.")
    if file.realizations < file.floes_per_case:
        raise InputError(
            f"{file.path} keeps only some of its tracks. Run the sweep without --keep-tracks."
        )
    if file.missing:
        raise InputError(
            f"In {file.path}, {file.missing}, and cases are compared only on the same releases. "
            "Finish the sweep with --resume."
        )


def _whole_days(file: SweepFile) -> dict[int, int]:
    """The column of each sample that is a whole number of days after the release, by that day."""
    days = np.round(file.times / DAY)
    columns = np.flatnonzero(abs(file.times - days * DAY) <= SAME_TIME)
    found = {int(days[column]): int(column) for column in columns}
    if max(found) == 0:
        raise InputError(
            f"{file.path} has no sample a whole number of days after the release. Run the sweep "
            "with --days of 1 or more, and --output-hours that divide 24."
        )
    return found


class Hindcast:
    """An open sweep with `--observed`. Simulated tracks are read one case at a time."""

    def __init__(self, file: SweepFile) -> None:
        _check_comparable(file)
        self.file = file
        self.column_of_day = _whole_days(file)
        self.leads = np.array([day for day in self.column_of_day if day > 0])
        """The lead times, in days."""
        self.columns = np.array([self.column_of_day[day] for day in self.leads])
        self.track = file.data["observed_track"][:]
        self.release_day = file.data["observed_time"][:] / DAY
        self.observed = self.vector("observed_x", "observed_y")
        self.start = self.observed[:, :1]
        self.check_unwrapped()
        self.notes: list[str] = []
        """What a reader of the scores must know."""
        self.left_out: dict[str, int] = {}
        """How many pairs of a release and a lead time are not scored, by the reason."""
        self.scored = np.ones((self.track.size, self.leads.size), bool)
        """Which pairs every case and baseline is scored on, on (release, lead)."""
        self.keep(np.isfinite(self.observed[:, self.columns]), "the floe was not seen")
        self.keep(self.is_afloat(), "a simulated floe met land or an edge, in one case or more")
        if not self.scored.any():
            raise InputError(
                f"{file.path} has nothing to score. Of its pairs of a release and a lead time, "
                f"{self.reasons()}. Give tracks that last a day or more, within the ocean's field."
            )
        velocity = self.vector("observed_u_before", "observed_v_before")
        self.persistence = self.admit(
            "Persistence", self.start + np.outer(velocity, file.times), "the day before is unknown"
        )
        self.wind_run = None
        """The time integral of the wind along the observed track (m), if the table had winds."""
        if "observed_wind_run_x" in file.data:
            run = self.vector("observed_wind_run_x", "observed_wind_run_y")
            self.wind_run = self.admit("The table's wind", run, "the wind has a gap")
        self.used = np.asarray(self.scored.any(axis=1))
        """Which releases are scored at any lead time."""

    def vector(self, x_name: str, y_name: str, rows: slice = slice(None)) -> np.ndarray:
        """Read two of the file's variables as x + iy."""
        return self.file.data[x_name][rows].astype(float) + 1j * self.file.data[y_name][rows]

    def rows(self, case: int) -> slice:
        """The file's rows that hold one case's floes."""
        return slice(case * self.track.size, (case + 1) * self.track.size)

    def simulated(self, case: int) -> np.ndarray:
        return self.vector("x", "y", self.rows(case))

    def check_unwrapped(self) -> None:
        """Refuse observed tracks that jump at periodic edges, as simulated ones never do."""
        if not self.file.period:
            return
        width, height = self.file.period
        steps = np.diff(self.observed[:, self.columns], prepend=self.start)
        steps /= np.diff(self.leads, prepend=0)
        if np.any(np.maximum(abs(steps.real) / width, abs(steps.imag) / height) > WRAPPING_STEP):
            raise InputError(
                f"The observed tracks of {self.file.path} jump by the flow's period. Give "
                "--observed an x and y that are not wrapped, and run the sweep again."
            )

    def is_afloat(self) -> np.ndarray:
        """Whether the floe is still adrift in every case, on (release, lead)."""
        samples = self.file.data["samples"][:].reshape(self.file.case_count, -1)
        return samples.min(axis=0)[:, None] > self.columns

    def keep(self, is_known: np.ndarray, reason: str) -> None:
        """Score only the pairs that are known, and count the others under `reason`."""
        if lost := int(np.sum(self.scored & ~is_known)):
            self.left_out[reason] = lost
        self.scored &= is_known

    def admit(self, name: str, series: np.ndarray, reason: str) -> np.ndarray | None:
        """Return a baseline's series and score only where it is known, or else leave it out."""
        is_known = np.isfinite(series[:, self.columns])
        share = is_known[self.scored].mean()
        if share < LEAST_KNOWN:
            self.notes.append(f"{name} is left out: for {1 - share:.0%} of the pairs, {reason}.")
            return None
        self.keep(is_known, reason)
        return series

    def reasons(self) -> str:
        """Say how many pairs are left out, for each reason."""
        return "; ".join(f"for {count:,}, {reason}" for reason, count in self.left_out.items())

    def distance(self, one: np.ndarray, other: np.ndarray) -> np.ndarray:
        """True km between places."""
        middle = (one + other) / 2
        return abs(one - other) / self.file.scale.at(middle.real, middle.imag) / 1e3

    def misses(self, forecast: np.ndarray) -> np.ndarray:
        """True km from the observed places, on (release, time)."""
        return self.distance(forecast, self.observed)

    def misfit_weights(self) -> np.ndarray:
        """What each miss counts for in its release's misfit, on (release, lead)."""
        counts = np.maximum(self.scored.sum(axis=1, keepdims=True), 1)
        return self.scored / self.leads / counts

    def misfits(self, misses: np.ndarray) -> np.ndarray:
        """Each release's miss per day of lead (km/day), averaged over its scored lead times."""
        return np.sum(self.misfit_weights() * np.nan_to_num(misses[:, self.columns]), axis=1)
