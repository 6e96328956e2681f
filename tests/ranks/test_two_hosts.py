"""Run these through slurm/two_hosts.sh."""

import contextlib
import os
import signal
from pathlib import Path

import pytest

from tests.support import (
    assert_identical,
    command,
    descendants,
    finish,
    periodic_field,
    read,
    rows_done,
    start,
    wait_until,
)

pytestmark = pytest.mark.skipif("TWO_HOSTS" not in os.environ, reason="needs slurm/two_hosts.sh")
FLAGS = (
    "--flow field.nc --radius 5000 9000 --concentration 0 0.3 --box-floes 30 --realizations 600 "
    "--days 10 --resume"
)
JOB = """
import socket, sys, time
from mpisea import sweep
from mpisea.ranks import schedule, work_loop
from mpisea.storage import aggregation
aggregation.SYNC_SECONDS = aggregation.MARK_SECONDS = schedule.LONGEST_SECONDS = 0
def store(*given, store=work_loop.WorkLoop.store):
    open(f"worked on {socket.gethostname()}", "w").close()
    store(*given)
    time.sleep(0.2)
work_loop.WorkLoop.store = store
sys.exit(sweep.main())
"""


def kill_host(job, number):
    """Kill the job's processes on one host."""
    network = os.readlink(f"/proc/{os.environ['TWO_HOSTS'].split()[number]}/ns/net")
    for pid in descendants(job.pid):
        with contextlib.suppress(OSError):
            if os.readlink(f"/proc/{pid}/ns/net") == network:
                os.kill(pid, signal.SIGKILL)


@pytest.mark.parametrize(("host", "more"), [(1, ""), (0, "--keep-tracks 100")])
def test_a_job_that_loses_a_host_resumes_to_the_same_bits(host, more):
    periodic_field()
    Path("job.py").write_text(JOB)
    command(f"{FLAGS} {more} -o alone.h5")
    alone = read("alone.h5")
    job = start(f"job.py {FLAGS} {more}", 4, module=None)
    wait_until(lambda: rows_done("sweep.h5") > 150 and len([*Path().glob("worked on host?")]) == 2)
    kill_host(job, host)
    assert finish(job, timeout=60).returncode != 0
    assert rows_done("sweep.h5") < alone["done"].size
    assert "4 ranks on 2 nodes" in command(f"{FLAGS} {more}", 4).stdout
    assert_identical(alone, read("sweep.h5"))
