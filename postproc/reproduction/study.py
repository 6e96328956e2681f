"""The runs in a folder, each analysed once."""

import contextlib
import functools
from pathlib import Path
from typing import Any

import numpy as np

from postproc import theory
from postproc.analysis import Analysis, Result, Selection, add_trajectory_ratio
from postproc.histogram import Interval
from postproc.plots import cell_positions
from postproc.sweep_file import SweepFile, reading_sweep

UNKNOWN = (np.nan,) * 3


class Study:
    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self.folder, self.stack = folder, stack
        self.files: dict[str, SweepFile] = {}
        self.known: dict[tuple, list[Result]] = {}
        self.known_scales: dict[str, dict[int, float]] = {}

    def file(self, run: str) -> SweepFile:
        if run not in self.files:
            self.files[run] = self.stack.enter_context(reading_sweep(self.folder / f"{run}.h5"))
            self.files[run].require_whole(allow_partial=False)
        return self.files[run]

    def analysis(self, run: str, select: str, collisions: Any = None) -> Analysis:
        return Analysis(self.file(run), Selection(file=run, select=select, collisions=collisions))

    def scales(self, run: str) -> dict[int, float]:
        if run not in self.known_scales:
            self.known_scales[run] = self.analysis(run, "loop").trajectory_scales()
        return self.known_scales[run]

    def results(
        self,
        run: str,
        select: str,
        quantity: str,
        against: str,
        collisions: Any = None,
        **where: float,
    ) -> list[Result]:
        key = run, select, quantity, collisions
        if key not in self.known:
            self.known[key] = list(self.analysis(run, select, collisions).results([quantity]))
            if run == "qg_eddies":
                add_trajectory_ratio(self.known[key], self.scales(run))
        return [
            result
            for result in self.known[key]
            if result.against == against
            and all(np.isclose(result.parameters[k], v) for k, v in where.items())
        ]

    def at_count(self, run: str, against: str, count: int, **where: float) -> Result:
        """The rotation in the case that most often has `count` ± 10 touching pairs."""
        results = self.results(run, "all", "rotation", against, (count - 10, count + 10), **where)
        return max(
            results, key=lambda result: result.distribution.samples if result.distribution else 0
        )

    def final_ratio(self, run: str, against: str) -> tuple[np.ndarray, np.ndarray]:
        """The size ratios of a run of single floes, and their rotation ratios at its end."""
        data = self.file(run).data
        return data["size_ratio"][:], 2 * data["rotation_rate"][:, -1] / data[
            f"ocean_vorticity_{against}"
        ][:, -1]

    @functools.cached_property
    def c0(self) -> Interval:
        """C₀ (m/s) that fits the square floe to the speed's peaks, and to their intervals."""
        sizes = self.file("size_ratio").cases["size_ratio"]
        speeds = np.median(theory.square_ocean_speed(sizes[:, None], *cell_positions(1.0)), axis=1)
        peaks = np.array(
            [statistic(r, "peak") for r in self.results("size_ratio", "confined", "speed", "mean")]
        )
        fit, high, low = (theory.fit_c0(speeds, column) for column in peaks.T)
        return fit, low, high


def statistic(result: Result, name: str) -> Interval:
    return getattr(result.distribution, name) if result.distribution else UNKNOWN
