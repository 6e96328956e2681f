"""What we ask Slurm for, against what a rank really takes."""

import os
import re
import subprocess
import sys

import pytest

from tests.support import command

PEAK = """
import sys
from mpisea import sweep
assert not sweep.main(sys.argv[1:])
print(open("/proc/self/status").read())
"""
BOX = "--size-ratio 0.5 --concentration 0.3 --box-floes 2445 --realizations 2445 --days 1"
ELLIPSES = "--size-ratio 0.2 --concentration 0.3 --aspect-ratio 2 --days 0.001 --output-hours 0.024"


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        f"{BOX} --output-hours 0.033",
        f"{BOX} --output-hours 0.033 --keep-tracks 2000 --skip-days 0 --collisions 0 1000",
        "--size-ratio 0.5 --realizations 32 --days 100 --output-hours 0.025 --keep-tracks 1",
        f"{ELLIPSES} --box-floes 60000 --realizations 60000",
    ],
    ids=["stored", "counted", "counted drift", "a large box"],
)
def test_the_request_covers_a_ranks_peak(flags):
    # Compiling is rank 0's, which has an allowance of its own. So fill the cache first.
    command(
        f"{flags} --realizations 2 --box-floes 20 --overwrite".replace("tracks 2000", "tracks 1")
    )
    program = [sys.executable, "-c", PEAK, *flags.split(), "--overwrite"]
    status = subprocess.check_output(program, text=True, timeout=150, env=os.environ)
    peak = 1024 * int(re.search(r"VmHWM:\s*(\d+) kB", status)[1])
    asked = 1e6 * int(command(flags, module="mpisea.ranks.memory").stdout.split()[1])
    assert peak < asked < 2 * peak
