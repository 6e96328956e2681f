"""`python -m benchmarks.counting`: the CPU time of a floe with --keep-tracks, and without."""

import tempfile
import time
from pathlib import Path

from mpisea import sweep

SIZE_RATIOS = (0.1, 0.3, 0.5, 0.7, 0.9, 1.1, 1.3)
FLOES = 12_000
KEPT = 10


def seconds(output: Path, size_ratio: float, kept: int | None) -> float:
    began = time.process_time()
    sweep.run(
        size_ratio=size_ratio,
        realizations=FLOES,
        keep_tracks=kept,
        output=output,
        overwrite=True,
        quiet=True,
    )
    return time.process_time() - began


def main() -> None:
    total = {None: 0.0, KEPT: 0.0}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "sweep.h5")
        seconds(output, SIZE_RATIOS[0], KEPT)  # Compiles.
        for size_ratio in SIZE_RATIOS:
            # In this order, a drift of the machine's speed falls on both alike.
            for kept in (None, KEPT, KEPT, None):
                total[kept] += seconds(output, size_ratio, kept)
    stored, counted = (1e3 * spent / (2 * FLOES * len(SIZE_RATIOS)) for spent in total.values())
    print(f"Stored: {stored:.3f} ms. Counted: {counted:.3f} ms. Ratio: {counted / stored:.2f}.")


if __name__ == "__main__":
    main()
