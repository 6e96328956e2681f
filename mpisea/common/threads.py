"""Shares work among threads. They suit kernels, FFTW and NumPy, which run without the GIL."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from mpisea.common.options.values import Number

Item = TypeVar("Item")
Result = TypeVar("Result")
Jobs = Sequence[Callable[[], None]]

ALL = "all"
THREADS_HELP = f"a number, or {ALL} for the cores that it may use; the results are the same"


def _allowed_cores() -> int:
    """How many cores this process may run on. Slurm and `taskset` can lower that."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count(given: Any) -> int:
    """The value of a --threads option. More threads than cores would only wait for each other."""
    if str(given).strip().lower() == ALL:
        return _allowed_cores()
    try:
        return min(int(Number(1, 1e6, whole=True)(given)), _allowed_cores())
    except ValueError as error:
        raise ValueError(f"{error} It may also be {ALL}.") from None


def in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> list[Result]:
    """Apply a function to each item, keeping their order. After an error, no more are begun."""
    if threads == 1:
        return [function(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


class Team:
    """A persistent thread pool, for jobs too short to start threads for. The caller works too."""

    def __init__(self, size: int) -> None:
        self.pool = ThreadPoolExecutor(max(size - 1, 1))

    def run(self, jobs: Jobs) -> None:
        """Do the jobs side by side, and wait for them all."""
        others = [self.pool.submit(job) for job in jobs[1:]]
        jobs[0]()
        for other in others:
            other.result()
