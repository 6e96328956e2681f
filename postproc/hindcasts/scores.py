"""A forecast's scores at each lead time, as rows of the table."""

import math
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.statistics.bootstrap import UNKNOWN
from postproc.hindcasts.hindcast import Hindcast
from postproc.hindcasts.resampling import Resampling

Row = dict[str, Any]


def mean_of_known(values: np.ndarray) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if known.size else math.nan


def _summed_lengths(hindcast: Hindcast) -> np.ndarray:
    """The observed track's length so far (km), summed over the samples at which it was seen.

    It is on (release, lead). A gap is crossed in a straight line.
    """
    is_seen = np.isfinite(hindcast.observed)
    last_seen = np.maximum.accumulate(is_seen * np.arange(is_seen.shape[1]), axis=1)
    places = np.take_along_axis(hindcast.observed, last_seen, axis=1)
    lengths = np.cumsum(hindcast.distance(places[:, 1:], places[:, :-1]), axis=1)
    return np.cumsum(lengths * is_seen[:, 1:], axis=1)[:, hindcast.columns - 1]


class Scorer:
    """Scores every forecast on the same releases, with the same draws."""

    def __init__(self, hindcast: Hindcast) -> None:
        self.hindcast = hindcast
        self.resamplings = {
            lead: Resampling(hindcast.track[scored], hindcast.release_day[scored], lead)
            for lead, scored in zip(hindcast.leads.tolist(), hindcast.scored.T, strict=True)
            if scored.any()
        }
        lengths = _summed_lengths(hindcast)
        self.lengths = np.where(lengths > 0, lengths, np.nan)
        self.daily_turns = None
        """The observed turn (rad) in the day that begins at each sample."""
        if "observed_rotation_rate" in hindcast.file.data:
            self.daily_turns = hindcast.file.data["observed_rotation_rate"][:] * DAY

    def skills(self, misses: np.ndarray) -> np.ndarray:
        """Liu and Weisberg's (2011) skill on (release, lead). A floe that never moved has NaN."""
        summed = np.nancumsum(misses, axis=1)[:, self.hindcast.columns]
        return np.maximum(1 - summed / self.lengths, 0)

    def rotation_errors(self, angle: np.ndarray | None, lead: int) -> np.ndarray:
        """Each release's absolute error (degrees) in the turn of the day that ends at `lead`."""
        column_of_day = self.hindcast.column_of_day
        if self.daily_turns is None or angle is None or lead - 1 not in column_of_day:
            return np.full(self.hindcast.track.size, np.nan)
        first = column_of_day[lead - 1]
        last = column_of_day[lead]
        return np.degrees(abs(angle[:, last] - angle[:, first] - self.daily_turns[:, first]))

    def rows(self, method: str, misses: np.ndarray, angle: np.ndarray | None = None) -> list[Row]:
        """A row for each lead time. `angle` is on (release, time), if the method forecasts it."""
        hindcast = self.hindcast
        skills = self.skills(misses)
        rows = []
        for k, lead in enumerate(hindcast.leads.tolist()):
            scored = hindcast.scored[:, k]
            values = misses[scored, hindcast.columns[k]]
            resampling = self.resamplings.get(lead)
            row: Row = {"method": method, "lead_days": lead, "count": values.size}
            for name, found in (
                ("mean_km", resampling.mean(values) if resampling else UNKNOWN),
                ("median_km", resampling.median(values) if resampling else UNKNOWN),
            ):
                row[name], row[f"{name}_low"], row[f"{name}_high"] = found
            row["skill"] = mean_of_known(skills[scored, k])
            if self.daily_turns is not None:
                errors = self.rotation_errors(angle, lead)
                row["rotation_error_deg_day"] = mean_of_known(errors[scored])
            rows.append(row | {"best": 0})
        return rows


def score_cases(scorer: Scorer) -> tuple[list[list[Row]], np.ndarray]:
    """Each case's rows, and the misfits on (case, release)."""
    hindcast = scorer.hindcast
    cases = []
    misfits = []
    for case in range(hindcast.file.case_count):
        misses = hindcast.misses(hindcast.simulated(case))
        cases.append(scorer.rows("model", misses, hindcast.file.data["angle"][hindcast.rows(case)]))
        misfits.append(hindcast.misfits(misses))
    for rivals in zip(*cases, strict=True):
        if rivals[0]["count"]:
            min(rivals, key=lambda row: row["mean_km"])["best"] = 1
    return cases, np.array(misfits)


def score_baselines(scorer: Scorer, wind_rule: np.ndarray | None) -> dict[str, list[Row]]:
    """The rows of each baseline that there is. `wind_rule` is that rule's forecast."""
    hindcast = scorer.hindcast
    no_turn = np.zeros(hindcast.observed.shape)
    rows = {"rest": scorer.rows("rest", hindcast.misses(hindcast.start), no_turn)}
    for method, forecast in (("persistence", hindcast.persistence), ("wind_rule", wind_rule)):
        if forecast is not None:
            rows[method] = scorer.rows(method, hindcast.misses(forecast))
    return rows
