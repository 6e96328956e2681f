"""The runs in a folder, each analysed once."""

import contextlib
import functools
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.statistics.bootstrap import Interval
from mpisea.common.statistics.quantities import Subset, circuit_of, evaluate, place_of
from postproc import theory
from postproc.analysis import Analysis, TrajectoryScale, add_trajectory_ratio
from postproc.relations import cell_positions
from postproc.result import Result
from postproc.selection_options import SelectionOptions
from postproc.sweep_file import Chunk, SweepFile, reading_sweep

SELECTIONS = {"high_wind": "all", "qg_eddies": "trapped"}
"""The runs whose floes are not selected as by default."""
COUNT_SPREAD = 10
"""The paper takes counts of touching pairs to within this."""


def pairs_near(count: int) -> tuple[int, int]:
    return count - COUNT_SPREAD, count + COUNT_SPREAD


class Study:
    """The sweeps of a folder, by the names of their runs. They stay open until `stack` closes."""

    def __init__(self, folder: Path, stack: contextlib.ExitStack) -> None:
        self.folder = folder
        self.stack = stack
        self.files: dict[str, SweepFile] = {}
        self.cached_results: dict[tuple[Any, ...], list[Result]] = {}
        self.cached_scales: dict[str, dict[int, TrajectoryScale]] = {}

    def file(self, run: str) -> SweepFile:
        if run not in self.files:
            path = self.folder / f"{run}.h5"
            if not path.exists():
                raise InputError(f"There is no {path}. 'make paper' runs what is missing.")
            self.files[run] = self.stack.enter_context(reading_sweep(path))
            self.files[run].require_whole(allow_partial=False)
        return self.files[run]

    def has(self, run: str) -> bool:
        """Whether a run is there. An earlier release's folder lacks those that give evidence."""
        return (self.folder / f"{run}.h5").exists()

    def analysis(self, run: str, select: str | None = None, collisions: Any = None) -> Analysis:
        select = select or SELECTIONS.get(run)
        options = SelectionOptions(select=select, collisions=collisions)
        return Analysis([self.file(run)], options)

    def scales_by_case(self, run: str) -> dict[int, TrajectoryScale]:
        if run not in self.cached_scales:
            self.cached_scales[run] = self.analysis(run).trajectory_scales()
        return self.cached_scales[run]

    def scales(self, run: str) -> dict[int, float]:
        """R_traj (m) of each eddy, by its number."""
        eddies = self.file(run).cases["eddy"].tolist()
        return {eddies[case]: scale.radius for case, scale in self.scales_by_case(run).items()}

    def eddy_name(self, run: str, number: int) -> str:
        file = self.file(run)
        return file.eddy_names[file.cases["eddy"].tolist().index(number)]

    def results(
        self,
        run: str,
        quantity: str = "rotation",
        against: str = "mean",
        *,
        select: str | None = None,
        collisions: Any = None,
        bandwidth: float | None = None,
        **where: float,
    ) -> list[Result]:
        """The results of the cases whose parameters are as in `where`."""
        key = run, select, quantity, collisions, bandwidth
        if key not in self.cached_results:
            analysis = self.analysis(run, select, collisions)
            self.cached_results[key] = analysis.results({quantity: bandwidth})
            if run == "qg_eddies":
                add_trajectory_ratio(self.cached_results[key], self.scales_by_case(run))
        return [
            result
            for result in self.cached_results[key]
            if result.against == against
            and all(np.isclose(result.parameters[name], value) for name, value in where.items())
        ]

    def at_count(self, run: str, against: str, count: int, **where: Any) -> Result:
        """The rotation in the case that most often has about `count` touching pairs."""
        results = self.results(run, "rotation", against, collisions=pairs_near(count), **where)
        return max(results, key=lambda result: result.row()["samples"])

    def single_floes(self, run: str) -> list[Chunk]:
        """The whole track of each case, in a run of one floe a case."""
        file = self.file(run)
        return [next(file.chunks(case, 0)) for case in range(file.case_count)]

    def sizes(self, run: str) -> np.ndarray:
        return self.file(run).cases["size_ratio"]

    def final_ratios(self, run: str, against: str) -> np.ndarray:
        """The rotation ratio of each single floe at the end of its run."""
        floes = self.single_floes(run)
        return np.array([evaluate(floe, "rotation", against)[0, -1] for floe in floes])

    def spiralling(self, run: str) -> np.ndarray:
        """Each single floe's last distance from the origin over its first."""
        distances = (abs(place_of(floe)[0]) for floe in self.single_floes(run))
        return np.array([distance[-1] / distance[0] for distance in distances])

    def first_floes(self, run: str, **where: float) -> Subset:
        """As many selected floes of a case as one piece of the file holds, after the spin-up."""
        analysis = self.analysis(run)
        cases = analysis.cases
        selector = analysis.tracks(self.file(run))
        for name, value in where.items():
            cases = analysis.pool.where(cases, name, str(value))
        chunk = next(self.file(run).chunks(int(cases[0]), selector.criteria.start))
        return Subset(chunk, selector.chosen(chunk, analysis.select))

    def orbit_days(self, run: str, size_ratio: float) -> float:
        """The median time that a floe would take for one loop."""
        floes = self.first_floes(run, size_ratio=size_ratio)
        return float(np.ptp(floes.times) / DAY / np.nanmedian(circuit_of(floes).loops))

    @functools.cached_property
    def c0(self) -> Interval:
        """C₀ (m/s) that fits the square floe to the speed's peaks, and to their intervals."""
        sizes = self.sizes("size_ratio")
        speeds = np.median(theory.square_ocean_speed(sizes[:, None], *cell_positions()), axis=1)
        peaks = [result.statistic("peak") for result in self.results("size_ratio", "speed")]
        # Lower peaks need a larger C₀, so the ends of the interval change places.
        fit, high, low = (theory.fit_c0(speeds, column) for column in np.transpose(peaks))
        return Interval(fit, low, high)
