"""Draws simulated tracks on observed ones, misses against lead time, and the cases' misfits."""

import math
from typing import Any

import numpy as np

from mpisea.common.figure import panels
from postproc.hindcasts.fitting import CaseChoice
from postproc.hindcasts.hindcast import Hindcast
from postproc.hindcasts.scores import Row
from postproc.labels import parameter_label
from postproc.plots import COLOURS, DASHES

MOST_TRACKS = 25
"""At most this many tracks are drawn, since more hide each other."""
MOST_TRACK_LENGTHS = 8
"""Releases are drawn within so many lengths of a track. On a wider map, tracks would be dots."""
MOST_COLUMNS = 3
MISFIT_LABEL = "misfit (km per day of lead)"
MODEL_COLOUR = COLOURS[2]
CURVE_COLOURS = {"rest": "0.5", "persistence": COLOURS[3], "wind_rule": COLOURS[1]}
BEST = {"marker": "*", "ms": 13, "color": MODEL_COLOUR, "mec": "w", "ls": "", "label": "best"}
TIED = {
    "marker": "o",
    "ms": 5,
    "color": "k",
    "mec": "w",
    "ls": "",
    "label": "not clearly worse",
}


def _releases_to_draw(hindcast: Hindcast) -> np.ndarray:
    """Some of the used releases round the middle of them all, whatever their misses."""
    used = np.flatnonzero(hindcast.used)
    start = hindcast.start[used, 0]
    median = complex(np.median(start.real), np.median(start.imag))
    middle = start[np.argmin(abs(start - median))]
    length = np.nanmax(abs(hindcast.observed - hindcast.start)[used], axis=1).mean()
    near = used[abs(start - middle) <= MOST_TRACK_LENGTHS * length]
    return near[:: math.ceil(near.size / MOST_TRACKS)]


def _draw_tracks(panel: Any, choice: CaseChoice) -> None:
    """Observed tracks and the best case's, each as far as its last scored lead time."""
    hindcast = choice.hindcast
    shown = _releases_to_draw(hindcast)
    simulated = hindcast.simulated(choice.best)
    for release in shown:
        end = hindcast.columns[hindcast.scored[release]][-1] + 1
        for places, colour in ((hindcast.observed, "k"), (simulated, MODEL_COLOUR)):
            track = places[release, :end] / 1e3
            track = track[np.isfinite(track)]
            panel.plot(track.real, track.imag, color=colour, lw=0.8)
    starts = hindcast.start[shown] / 1e3
    panel.plot(starts.real, starts.imag, "k.", ms=4)
    names = "observed", "best case", f"{shown.size} of {hindcast.used.sum():,} releases"
    panel.legend([*panel.lines[:2], panel.lines[-1]], names, fontsize=8)
    panel.set(xlabel="x (km)", ylabel="y (km)")
    panel.set_aspect("equal", adjustable="datalim")


def _draw_misses(panel: Any, curves: dict[str, list[Row]]) -> None:
    for k, (name, rows) in enumerate(curves.items()):
        lead, mean, low, high = (
            np.array([row[column] for row in rows if row["count"]])
            for column in ("lead_days", "mean_km", "mean_km_low", "mean_km_high")
        )
        colour = CURVE_COLOURS.get(name, MODEL_COLOUR)
        dashes = DASHES[1] if name.startswith("withheld") else DASHES[0]
        panel.plot(lead, mean, marker=".", color=colour, ls=dashes, label=name.replace("_", " "))
        # Bars stand a little apart, so that none hides another.
        panel.vlines(lead + 0.008 * lead[-1] * (k - 2), low, high, color=colour, lw=0.8, alpha=0.6)
    panel.set(xlabel="lead time (days)", ylabel="mean miss (km)", xlim=(0, None), ylim=(0, None))
    panel.locator_params(axis="x", integer=True)
    panel.legend(fontsize=8, loc="upper left")


def _mark_cases(panel: Any, choice: CaseChoice, x: np.ndarray, y: np.ndarray) -> None:
    """Mark the best case, and those tied with it, at their places among `x` and `y`."""
    panel.plot(x[choice.best], y[choice.best], zorder=3, **BEST)
    if choice.is_tied.sum() > 1:
        panel.plot(x[choice.is_tied], y[choice.is_tied], **TIED)
    panel.legend(fontsize=8, ncols=2, loc="lower right", bbox_to_anchor=(1, 1), frameon=False)
    panel.locator_params(axis="x", nbins=5)


def _draw_profile(panel: Any, choice: CaseChoice, axis: str) -> None:
    """The least misfit at each value of one swept parameter, whatever the others are."""
    file = choice.hindcast.file
    values, index = np.unique(file.cases[axis], return_inverse=True)
    least = np.array([choice.mean_misfits[index == k].min() for k in range(values.size)])
    panel.plot(values, least, ".-", color="0.5")
    _mark_cases(panel, choice, file.cases[axis], least[index])
    label = MISFIT_LABEL if len(file.axes) == 1 else f"least {MISFIT_LABEL}"
    panel.set(xlabel=parameter_label(axis), ylabel=label)


def _draw_surface(panel: Any, choice: CaseChoice) -> None:
    """The misfit over two swept parameters."""
    file = choice.hindcast.file
    x, y = (file.cases[axis] for axis in file.axes)
    x_values, column = np.unique(x, return_inverse=True)
    y_values, row = np.unique(y, return_inverse=True)
    misfit = np.full((y_values.size, x_values.size), np.nan)
    misfit[row, column] = choice.mean_misfits
    shades = panel.pcolormesh(x_values, y_values, misfit, cmap="viridis_r", shading="nearest")
    panel.figure.colorbar(shades, ax=panel, label=MISFIT_LABEL)
    _mark_cases(panel, choice, x, y)
    panel.set(xlabel=parameter_label(file.axes[0]), ylabel=parameter_label(file.axes[1]))


def draw(choice: CaseChoice, curves: dict[str, list[Row]]) -> Any:
    """Draw the figure. `curves` has the rows of each line of misses, with 95 % intervals as
    bars."""
    swept = choice.hindcast.file.axes
    count = 2 + (1 if len(swept) == 2 else len(swept))
    figure, axes = panels(math.ceil(count / MOST_COLUMNS), min(count, MOST_COLUMNS), (4.4, 3.8))
    _draw_tracks(axes.flat[0], choice)
    _draw_misses(axes.flat[1], curves)
    if len(swept) == 2:
        _draw_surface(axes.flat[2], choice)
    else:
        for panel, axis in zip(axes.flat[2:count], swept, strict=True):
            _draw_profile(panel, choice, axis)
    for panel in axes.flat[count:]:
        panel.remove()
    return figure
