"""Do collisions bias the rotation of floes, or only widen it? `make crowded-shapes` runs this.

A floe's daily-mean rotation is fitted by least squares to half the mean vorticity under it:
rotation = slope x vorticity / 2 + spin + scatter. A *bias* is a change of the slope or the spin
from free drift, and a *widening* is one of the rms scatter. Each box is fitted alone, so that
the boxes' spread gives the intervals.
"""

import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure, panels, save_figure
from mpisea.common.options import values
from mpisea.common.options.command_line import command
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.statistics.bootstrap import LEAST_GROUPS, Interval
from mpisea.common.tables.table import write_table
from postproc.inversion.calibration import DailyMeans, by_floe_and_day, first_daily_column
from postproc.observations.measurement_error import DEGREE_A_DAY
from postproc.plots import line_style
from postproc.sweep_file import SweepFile, reading_sweep
from postproc.tables import check_table, print_rows

SKIP_DAYS = 5.0
"""The spin-up that is dropped, as in the other statistics."""
DRIFTING_GROUPS = 20
"""Floes that do not collide are independent, so this many groups of them stand for boxes."""
LABELS = {
    "slope": "slope of rotation on vorticity / 2",
    "median_ratio": "median of rotation over vorticity / 2",
    "spin": "mean spin (degrees a day)",
    "scatter": "rms scatter (degrees a day)",
}
"""The measures, in the order of `fit`. The median stands for the paper's peak of the ratio."""


@dataclass(frozen=True, kw_only=True)
class CrowdedShapesOptions:
    """Draw the bias and the scatter of floes' rotation against the ice concentration, for each
    shape and wind of some sweeps like runs/crowded_shapes.yaml."""

    EXAMPLE = "python -m postproc.reproduction.crowded_shapes ellipses.h5 outlines.h5 -o bias.png"

    files: tuple[str, ...] = option(
        REQUIRED, values.paths, "sweep files", positional=True, many=True
    )
    output: str = option("crowded_shapes.png", values.path, "the figure", short="-o")
    table: str | None = option(None, values.path, "also write the rows as CSV")
    overwrite: bool = option(False, values.switch, "replace existing outputs")


class Point(NamedTuple):
    """One case's result."""

    shape: str
    wind_speed: float
    concentration: float
    measures: dict[str, Interval]

    def row(self) -> dict[str, Any]:
        """The point as a table's row. Each measure is followed by half its interval's width."""
        row: dict[str, Any] = {
            "shape": self.shape,
            "wind_speed": self.wind_speed,
            "concentration": self.concentration,
        }
        for name, found in self.measures.items():
            row |= {name: found.estimate, f"{name}_error": found.high - found.estimate}
        return row


def _fit(means: DailyMeans) -> tuple[float, ...]:
    """The measures of `LABELS` for one group of floe-days."""
    is_whole = np.isfinite(means.rotation + means.vorticity)
    rotation, vorticity = (part[is_whole] / DEGREE_A_DAY for part in means)
    slope, spin = np.polyfit(vorticity / 2, rotation, 1)
    scatter = np.std(rotation - slope * vorticity / 2)
    return slope, np.median(2 * rotation / vorticity), spin, scatter


def _independent_groups(file: SweepFile, case: int) -> list[DailyMeans]:
    """The floe-days of each box that the file holds whole, or of groups of drifting floes."""
    chunks = file.chunks(case, first_daily_column(file, SKIP_DAYS))
    rotation, vorticity = np.concatenate([by_floe_and_day(chunk) for chunk in chunks], axis=1)
    size = file.group_size(case)
    if not file.cases["concentration"][case]:
        size *= max(file.realizations // (size * DRIFTING_GROUPS), 1)
    ends = range(size, file.realizations + 1, size)
    if len(ends) < LEAST_GROUPS:
        raise InputError(
            f"Case {case} of {file.path} has {len(ends)} whole boxes, and an interval needs "
            f"{LEAST_GROUPS}. Raise --realizations."
        )
    return [DailyMeans(rotation[end - size : end], vorticity[end - size : end]) for end in ends]


def _mean_of(samples: np.ndarray) -> Interval:
    """The mean of independent samples, with Student's 95 % interval."""
    mean = float(samples.mean())
    count = samples.size
    reach = float(stdtrit(count - 1, 0.975) * samples.std(ddof=1)) / math.sqrt(count)
    return Interval(mean, mean - reach, mean + reach)


def _shape_of(file: SweepFile, case: int) -> str:
    if "outlines" in file.config:
        return "outlines"
    aspect_ratio = file.cases["aspect_ratio"][case]
    return "discs" if aspect_ratio == 1 else f"ellipses of {aspect_ratio:g}"


def _points_of(path: str) -> Iterator[Point]:
    with reading_sweep(path) as file:
        file.require_whole(allow_partial=False)
        for case in range(file.case_count):
            fits = np.array([_fit(group) for group in _independent_groups(file, case)])
            wind = file.cases["wind_speed"][case].item()
            ice = file.cases["concentration"][case].item()
            measures = dict(zip(LABELS, map(_mean_of, fits.T), strict=True))
            yield Point(_shape_of(file, case), wind, ice, measures)


def _draw(points: list[Point]) -> Any:
    """Draw a row for each wind, a column for each measure, and a line for each shape."""
    winds = sorted({point.wind_speed for point in points})
    shapes = list(dict.fromkeys(point.shape for point in points))
    figure, axes = panels(len(winds), len(LABELS), (3.0, 2.9))
    for (row, column), panel in np.ndenumerate(axes):
        name = list(LABELS)[column]
        wind = winds[row]
        for number, shape in enumerate(shapes):
            own = sorted(
                point for point in points if (point.shape, point.wind_speed) == (shape, wind)
            )
            middle, low, high = np.reshape([point.measures[name] for point in own], (-1, 3)).T
            ice = [point.concentration for point in own]
            style = line_style(number) | {"marker": "o", "ms": 3, "capsize": 2, "label": shape}
            panel.errorbar(ice, middle, (middle - low, high - middle), **style)
        panel.set(xlabel="ice concentration", ylabel=LABELS[name])
        panel.set_title(f"wind {wind:g} m/s" if wind else "calm", fontsize=10)
        panel.sharey(axes[0, column])
    axes[0, 0].legend(fontsize=8, frameon=False)
    return figure


def crowded_shapes(options: CrowdedShapesOptions) -> None:
    check_figure(options.output, options.overwrite)
    check_table(options.table, options.overwrite)
    points = [point for path in options.files for point in _points_of(path)]
    settings = {(point.shape, point.wind_speed, point.concentration) for point in points}
    if len(settings) < len(points):
        raise InputError(
            "Two cases have the same shape, wind and concentration. Sweep only those three, "
            "and give --outlines with --mix-outlines."
        )
    save_figure(_draw(points), options.output)
    rows = [point.row() for point in points]
    if options.table:
        write_table(options.table, list(rows[0]), (list(row.values()) for row in rows))
    print_rows(rows, list(rows[0]))
    print(f"Wrote {options.output}.")


if __name__ == "__main__":
    sys.exit(command("crowded_shapes", CrowdedShapesOptions, crowded_shapes, None))
