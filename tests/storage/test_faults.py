"""Kills, signals and full disks lose no finished row. Set KILLS for more random kills."""

import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from mpisea import InputError
from mpisea.storage import lock
from tests.support import (
    assert_identical,
    command,
    finish,
    kill,
    ranks_of,
    read,
    rows_done,
    start,
    wait_until,
)

pytestmark = pytest.mark.slow

FLAGS = (
    "--size-ratio 0.3 0.6 --concentration 0 0.3 --box-floes 30 --realizations 400 --days 15 "
    "--resume"
)
# A job that marks rows done often, so that kills fall in every phase of a short run.
JOB = """
import errno, sys, time
from mpi4py import MPI
from mpisea import sweep
from mpisea.ranks import schedule
from mpisea.storage import aggregation
aggregation.SYNC_SECONDS, aggregation.MARK_SECONDS, schedule.LONGEST_SECONDS = 0.02, 0.02, 0
def fail(self, rows, values, add=aggregation.RowBuffer.add):
    if MPI.COMM_WORLD.rank in FAILING:
        self.writer.write(aggregation.Piece("x", rows.start * 61, values["x"].ravel()))
        time.sleep(0.2)
        raise FAULT
    add(self, rows, values)
    time.sleep(0.03)
aggregation.RowBuffer.add = fail
sys.exit(sweep.main())
"""


def start_job(ranks, failing=(), fault="None"):
    Path("job.py").write_text(JOB.replace("FAILING", str(failing)).replace("FAULT", fault))
    return start(f"job.py {FLAGS}", ranks, module=None)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "sweep.h5"
    command(f"{FLAGS} -o {path}", 2)
    return read(path)


def assert_resumes(unbroken, ranks):
    if os.path.exists("sweep.h5"):
        partial = read("sweep.h5")
        done = partial["done"] == 1
        for name, values in partial.items():
            if len(values) == len(done):
                assert values[done].tobytes() == unbroken[name][done].tobytes()
    command(FLAGS, ranks)
    assert_identical(unbroken, read("sweep.h5"))
    assert sorted(os.listdir()) == ["job.py", "sweep.h5"]


@pytest.mark.parametrize("seed", range(int(os.environ.get("KILLS", 4))))
def test_a_kill_at_a_random_moment_loses_nothing(unbroken, seed):
    random = np.random.default_rng(seed)
    job = start_job(int(random.integers(1, 4)))
    share = random.uniform(-0.2, 0.8)
    wait_until(lambda: os.path.exists("sweep.h5.lock") and rows_done("sweep.h5") >= share * 1600)
    time.sleep(random.uniform(0, 0.04))
    kill(job)
    assert finish(job).returncode != 0
    assert_resumes(unbroken, int(random.integers(1, 4)))


@pytest.mark.parametrize(
    ("number", "whom"), [(signal.SIGTERM, slice(None)), (signal.SIGUSR1, slice(1, 2))]
)
def test_a_signal_stops_every_rank_cleanly(unbroken, number, whom):
    job = start_job(3)
    wait_until(lambda: rows_done("sweep.h5"))
    for pid in ranks_of(job)[whom]:
        os.kill(pid, number)
    result = finish(job, timeout=15)
    assert result.returncode == 75
    assert result.stderr.count(f"Stopped by {number.name}") == 1
    assert 0 < rows_done("sweep.h5") < 1600
    assert_resumes(unbroken, 2)


def test_a_killed_rank_ends_the_job(unbroken):
    job = start_job(3)
    wait_until(lambda: rows_done("sweep.h5"))
    os.kill(ranks_of(job)[1], signal.SIGKILL)
    assert finish(job, timeout=30).returncode != 0
    assert_resumes(unbroken, 1)


def test_a_bug_on_one_rank_ends_them_all(unbroken):
    result = finish(start_job(3, (1,), "ZeroDivisionError()"), timeout=60)
    assert result.returncode != 0
    assert_resumes(unbroken, 2)


def test_a_full_disk_is_reported_once(unbroken):
    result = finish(
        start_job(3, (1, 2), "OSError(errno.ENOSPC, 'No space left on device')"), timeout=60
    )
    assert result.returncode == 1
    assert result.stderr.count("No space left") == 1 and "Traceback" not in result.stderr
    assert_resumes(unbroken, 2)


def test_a_second_job_is_refused_while_the_first_writes():
    with lock.lock_output("sweep.h5"):
        assert "Another job" in command(FLAGS, 2, expect=2).stderr
    assert not os.listdir()


def test_a_lock_from_another_node_holds_only_while_it_beats(monkeypatch):
    monkeypatch.setattr(lock, "WATCH_SECONDS", 1.0)
    path = Path("sweep.h5.lock")
    path.write_text("other-node 1 0")
    threading.Timer(0.3, path.write_text, ["other-node 1 1"]).start()
    with pytest.raises(InputError, match="other-node"), lock.lock_output("sweep.h5"):
        pass
    with lock.lock_output("sweep.h5"):
        wait_until(lambda: "other-node" not in path.read_text())
