"""Loading a month of a model's output, over the sweep of 20,000 floes that follows.

`python -m benchmarks.loading FOLDER [SWEEP OPTIONS...]` prints these rows alone. With options such
as `--flow 'run/*.nc' --days 10`, it measures your own files in place of the made-up month.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from benchmarks.common import MPIRUN, REPEATS, Line, launch

FLOES = "--radius", "5000", "--realizations", "20000"
AS_A_RANK = "--as-a-rank"


def timed_sweep(flags: Sequence[str]) -> int:
    """Run as a rank. Rank 0 prints the seconds until the field is in memory, and those after."""
    from mpisea import sweep
    from mpisea.ranks import launch as ranks

    ranks.use_one_thread()
    from mpisea.ranks import driver

    marks = []
    load = driver.load

    def marking(step: Any) -> Any:
        def marked(*arguments: Any) -> Any:
            result = step(*arguments)
            marks.append(time.perf_counter())
            return result

        return marked

    setattr(driver, "World", marking(driver.World))  # noqa: B010
    driver.load = marking(load)
    driver.run_plan = marking(driver.run_plan)
    code = sweep.main(flags)
    if not code and ranks.prints_failures():
        print(marks[1] - marks[0], marks[2] - marks[1])
    return code


def month(folder: Path, flags: Sequence[str] = ()) -> Iterator[Line]:
    """By the wall clock. Loading begins once MPI has started, so it counts the readers' imports."""
    from benchmarks.model_month import model_month

    work = "your files" if flags else "a month of a model"
    flags = flags or ["--flow", model_month(folder / "month")]
    output = folder / "bench.h5"
    command = sys.executable, "-m", __spec__.name, AS_A_RANK, "--quiet", "-o", output
    for ranks in (1, 2):
        runs = []
        for _ in range(REPEATS):
            output.unlink(missing_ok=True)
            runs.append(launch(MPIRUN, "-n", ranks, *command, *FLOES, *flags).split()[-2:])
        loading, sweeping = (min(map(float, column)) for column in zip(*runs, strict=True))
        yield Line(
            f"Loading {work} on {ranks} rank{'s' * (ranks > 1)}, over the sweep of 20,000 floes",
            f"{loading:.1f} s",
            f"{sweeping:.1f} s",
            loading / sweeping,
        )
    output.unlink()


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] in ("-h", "--help"):
        sys.exit(__doc__)
    if sys.argv[1] == AS_A_RANK:
        sys.exit(timed_sweep(sys.argv[2:]))
    Path(sys.argv[1]).mkdir(parents=True, exist_ok=True)
    for line in month(Path(sys.argv[1]), sys.argv[2:]):
        print(line, flush=True)
