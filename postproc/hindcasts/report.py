"""Says in words what was scored, which case is best, and how far to trust that."""

import cmath
import math

import numpy as np

from mpisea.common.statistics.bootstrap import LEAST_GROUPS, Interval
from mpisea.common.text import as_ranges
from postproc.hindcasts.fitting import CaseChoice, WindRule
from postproc.hindcasts.hindcast import Hindcast
from postproc.hindcasts.resampling import block_days
from postproc.hindcasts.scores import Row, Scorer, mean_of_known
from postproc.labels import setting
from postproc.sweep_file import SweepFile
from postproc.tables import print_rows

UNORDERED = ("outline", "eddy")
"""Axes that only number things, and so have no edge."""


def _with_interval(found: Interval) -> str:
    ends = "" if math.isnan(found.low) else f" ({found.low:.3g} to {found.high:.3g})"
    return f"{found.estimate:.3g} km/day{ends}"


def _describe_releases(scorer: Scorer) -> list[str]:
    hindcast = scorer.hindcast
    used = hindcast.used
    lines = [
        f"Releases: {used.sum():,}. Tracks: {np.unique(hindcast.track[used]).size:,}. "
        f"Days from the first release to the last: {np.ptp(hindcast.release_day[used]):.0f}.",
        f"Every method is scored on the same {hindcast.scored.sum():,} of "
        f"{hindcast.scored.size:,} pairs of a release and a lead time.",
    ]
    if hindcast.left_out:
        lines.append(f"Left out: {hindcast.reasons()}.")
    if hindcast.leads.size < hindcast.leads[-1]:
        lines.append("The samples miss some whole days. --output-hours that divide 24 give all.")
    draws = scorer.resamplings
    bare = [lead for lead in draws if not draws[lead].bootstrap.gives_intervals]
    if bare:
        lines.append(
            f"No intervals at a lead of {as_ranges(bare)} days. They need releases spread over "
            f"{LEAST_GROUPS} blocks of time, of {block_days(bare[0])} days at lead {bare[0]}."
        )
    if any(one.bootstrap.gives_intervals and not one.draws_tracks for one in draws.values()):
        lines.append(f"Where under {LEAST_GROUPS} tracks are scored, intervals hold only for them.")
    return lines + hindcast.notes


def _print_misses(curves: dict[str, list[Row]]) -> None:
    """Print the mean misses, with a column for each of `curves`."""
    rows = [{name: row[name] for name in ("lead_days", "count")} for row in curves["rest"]]
    for name, curve in curves.items():
        for row, scores in zip(rows, curve, strict=True):
            row[name] = scores["mean_km"]
    print("\nMean miss (km):")
    print_rows(rows, list(rows[0]))


def _reaches_edge(file: SweepFile, axis: str, values: np.ndarray) -> bool:
    """Whether some values of a swept parameter include its least or its greatest."""
    ends = file.cases[axis].min(), file.cases[axis].max()
    return axis not in UNORDERED and bool(np.isin(ends, values).any())


def _describe_choice(choice: CaseChoice) -> list[str]:
    file = choice.hindcast.file
    misfit = _with_interval(choice.best_misfit)
    if file.case_count == 1:
        return [f"The only case has a misfit (mean miss per day of lead) of {misfit}."]
    best = {axis: setting(axis, f"{file.cases[axis][choice.best]:g}") for axis in file.axes}
    lines = [
        f"Best is case {choice.best}: {', '.join(best.values())}.",
        f"Its misfit (mean miss per day of lead) is {misfit}, on the releases that chose it.",
    ]
    for axis in file.axes:
        if _reaches_edge(file, axis, file.cases[axis][[choice.best]]):
            lines.append(f"Its {best[axis]} is on the edge of the sweep: better may lie beyond.")
    if not choice.resampling.bootstrap.gives_intervals:
        return [*lines, "The releases span too few weeks to tell any cases apart."]
    if choice.is_tied.sum() == 1:
        return [*lines, "Every other case is clearly worse."]
    lines.append(f"{choice.is_tied.sum()} of {file.case_count} cases cannot be told apart, with:")
    for axis in file.axes:
        tied = np.unique(file.cases[axis][choice.is_tied])
        listed = setting(axis, ", ".join(f"{value:g}" for value in tied))
        lines.append(f"  {listed}{', to the edge' if _reaches_edge(file, axis, tied) else ''}")
    return lines


def _describe_rule(hindcast: Hindcast, rule: WindRule) -> str:
    share, turn = cmath.polar(rule.factor(hindcast.used))
    return (
        f"Fitted to all releases, the wind rule is {share:.2%} of the wind, turned "
        f"{abs(math.degrees(turn)):.0f} degrees to its {'left' if turn > 0 else 'right'}."
    )


def _describe_withheld(
    kind: str, scorer: Scorer, choice: CaseChoice, rule: WindRule | None
) -> list[str]:
    """The scores on releases whose `kind`, tracks or weeks, took no part in the fits."""
    if kind not in choice.folds:
        return [f"There are too few {kind} to withhold any."]
    hindcast = scorer.hindcast
    last = np.flatnonzero(hindcast.scored.any(axis=0))[-1]
    lines = [f"On withheld {kind}:"]
    forecasts = {"model": choice.forecast(choice.folds[kind])}
    if rule:
        forecasts["wind rule"] = rule.forecast(choice.folds[kind])
    misfits = {}
    for name, forecast in forecasts.items():
        misses = hindcast.misses(forecast)
        misfits[name] = hindcast.misfits(misses)[hindcast.used]
        skill = mean_of_known(scorer.skills(misses)[hindcast.scored[:, last], last])
        lines.append(
            f"  the {name} has a misfit of "
            f"{_with_interval(choice.resampling.mean(misfits[name]))}, "
            f"and a skill of {skill:.2f} on day {hindcast.leads[last]}"
        )
    if rule:
        excess = choice.resampling.mean(misfits["model"] - misfits["wind rule"])
        if excess.low > 0:
            verdict = "the rule is better"
        elif excess.high < 0:
            verdict = "the model is better"
        elif math.isnan(excess.low):
            verdict = "there are too few weeks to say whether that is chance"
        else:
            verdict = "they cannot be told apart"
        lines.append(f"  model less rule is {_with_interval(excess)}: {verdict}")
    return lines


def report(
    scorer: Scorer, choice: CaseChoice, rule: WindRule | None, curves: dict[str, list[Row]]
) -> None:
    print("\n".join(_describe_releases(scorer)))
    _print_misses(curves)
    lines = ["", *_describe_choice(choice), ""]
    if rule:
        lines.append(_describe_rule(scorer.hindcast, rule))
    for kind in ("tracks", "weeks"):
        lines += _describe_withheld(kind, scorer, choice, rule)
    print("\n".join(lines))
