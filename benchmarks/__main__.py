"""`python -m benchmarks FOLDER [PART...]`: FOLDER holds qg.nc and peers/, and scratch files."""

import os
import sys
from pathlib import Path

from mpisea.ranks.launch import one_thread


def main() -> None:
    one_thread()
    from benchmarks import arithmetic, floes, peers
    from mpisea.native.kernel import cpu

    folder = Path(sys.argv[1]).absolute()
    parts = {
        "floes": floes.costs(folder, folder / "qg.nc"),
        "commands": floes.commands(folder),
        "qg": peers.spin_up(folder),
        "lavd": peers.lavd(folder, folder / "qg.nc"),
        "arithmetic": arithmetic.share_of_peak(),
    }
    print(f"{cpu()[0]}, {os.cpu_count()} cores. Each time is followed by its error.\n")
    print("| Work | mpisea | Against | Ratio | Target |\n|---|---|---|---|---|")
    for name in sys.argv[2:] or parts:
        for line in parts[name]:
            print(line, flush=True)


if __name__ == "__main__":
    main()
