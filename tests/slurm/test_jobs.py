"""Run these through slurm/local_cluster.sh."""

import os
import pty
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.support import (
    ROOT,
    assert_identical,
    command,
    periodic_field,
    read,
    rows_done,
    wait_until,
)

pytestmark = pytest.mark.skipif(
    "MPISEA_LOCAL_SLURM" not in os.environ, reason="needs slurm/local_cluster.sh"
)
LONG = "--size-ratio 0.3 --concentration 0.5 --realizations 4000"


@pytest.fixture(autouse=True)
def site(monkeypatch):
    settings = (ROOT / "slurm" / "site.sh").read_text()
    settings += f"PYTHON='{sys.executable}'\nRANKS=2\nPARTITION=main\n"
    Path("my site.sh").write_text(settings)
    monkeypatch.setenv("MPISEA_SITE", "my site.sh")


def shell(*words):
    return subprocess.run(
        words, check=True, capture_output=True, text=True, timeout=60, env=os.environ
    ).stdout


def submit(*words):
    return dict(line.split() for line in shell(ROOT / "slurm" / "submit.sh", *words).splitlines())


def about(job, field="JobState"):
    return re.search(rf"\b{field}=(\S+)", shell("scontrol", "show", "job", job))[1]


def ending(job):
    wait_until(lambda: about(job) in ("COMPLETED", "FAILED", "CANCELLED"), 180)
    return about(job)


def wait_for_work(job):
    log = Path(f"slurm-{job}.out")
    wait_until(lambda: log.exists() and "Running 2 ranks" in log.read_text())
    time.sleep(1.5)


def test_a_sweep_requeues_itself_and_finishes():
    job = submit("sweep", *LONG.split(), "-o", "my run/sweep $(x).h5")["sweep"]
    wait_for_work(job)
    shell("scancel", "--signal=USR1", job)
    wait_until(lambda: about(job) == "PENDING")
    assert rows_done("my run/sweep $(x).h5") < 4000
    # Skip the requeue delay, but not all of it: Slurm refuses a start in the second of the requeue.
    time.sleep(2)
    shell("scontrol", "update", f"job={job}", "StartTime=now")
    assert (ending(job), about(job, "Restarts")) == ("COMPLETED", "1")
    command(LONG, 2)
    assert_identical(read("sweep.h5"), read("my run/sweep $(x).h5"))


def test_a_rank_that_is_slow_to_exit_does_not_lose_the_requeue():
    """This cluster has KillOnBadExit=1, under which a killed rank's exit code would win."""
    Path("python").write_text(
        f'#!/bin/sh\n[ "$SLURM_PROCID" = 1 ] || exec "{sys.executable}" "$@"\n'
        f'trap : USR1\n"{sys.executable}" "$@"\ncode=$?\nsleep 3\nexit $code\n'
    )
    Path("python").chmod(0o755)
    with open("my site.sh", "a") as settings:
        settings.write("PYTHON=./python\n")
    job = submit("sweep", *LONG.split(), "--realizations", "40000")["sweep"]
    wait_for_work(job)
    shell("scancel", "--signal=USR1", job)
    wait_until(lambda: about(job) in ("PENDING", "FAILED"))
    assert about(job) == "PENDING"
    shell("scancel", job)


def test_a_cancelled_sweep_saves_its_work_and_stays_cancelled():
    job = submit("sweep", *LONG.split())["sweep"]
    wait_for_work(job)
    shell("scancel", job)
    assert ending(job) == "CANCELLED"
    assert "Stopped by SIGTERM" in Path(f"slurm-{job}.out").read_text()


def test_the_chain_ends_in_its_figures():
    Path("my run").mkdir()
    Path("my run/qg.yaml").write_text("points: 64\ndomain-size: 100000\ndays: 200\n")
    Path("my run/pdf.yaml").write_text("quantity: speed\n")
    flags = "--eddy A --size-ratio 0.3 --realizations 100".split()
    jobs = submit("chain", "my run", *flags)
    assert [ending(job) for job in jobs.values()] == ["COMPLETED"] * 4
    for name in ("pdf", "summary"):
        assert Path(f"my run/{name}.pdf").read_bytes().startswith(b"%PDF")
    assert "speed" in Path("my run/pdf.csv").read_text()
    again = submit("chain", "my run", *flags)
    assert {name: ending(job) for name, job in again.items()} == dict.fromkeys(
        ["sweep", "figures"], "COMPLETED"
    )


def test_a_failed_job_cancels_the_rest_of_the_chain():
    Path("python").write_text(f'#!/bin/sh\n[ "$2" != mpisea.qg ] && exec "{sys.executable}" "$@"\n')
    Path("python").chmod(0o755)
    with open("my site.sh", "a") as settings:
        settings.write("PYTHON=./python\n")
    assert [ending(job) for job in submit("chain", ".").values()] == ["FAILED"] + ["CANCELLED"] * 3


def test_the_wrong_mpi_plugin_stops_with_the_cure():
    with open("my site.sh", "a") as settings:
        settings.write("MPI_PLUGIN=none\n")
    job = submit("sweep")["sweep"]
    assert ending(job) == "FAILED"
    assert Path(f"slurm-{job}.out").read_text().count("each is alone") == 1
    assert not Path("sweep.h5").exists()


def test_a_site_that_exports_nothing_keeps_its_settings_and_modules():
    Path("python").write_text(f'#!/bin/sh\n[ "$LOADED" ] && exec "{sys.executable}" "$@"\n')
    Path("python").chmod(0o755)
    with open("my site.sh", "a") as settings:
        settings.write(
            "PYTHON=./python\nSBATCH_OPTIONS=(--export=NONE)\nMODULES=(mpi)\n"
            f"module() {{ export LOADED=1 PYTHONPATH='{ROOT}' "
            f"MPISEA_CACHE_DIR='{os.environ['MPISEA_CACHE_DIR']}'; }}\n"
        )
    flags = f"--flow {periodic_field()} --radius 3000 --realizations 40 --days 2"
    job = submit("sweep", *flags.split())["sweep"]
    assert about(job, "MinMemoryNode") == f"{1 + 1000 + 2 * 252}M"
    assert ending(job) == "COMPLETED", Path(f"slurm-{job}.out").read_text()


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_a_run_typed_in_an_interactive_shell_is_serial(plugin):
    sweep = f"'{sys.executable}' -m mpisea.sweep --size-ratio 1 --days 1 >>log 2>&1"
    typed = f"if [ $SLURM_PROCID = 0 ]; then {sweep}; echo ended $? >>log; fi"
    _, terminal = pty.openpty()
    subprocess.run(
        ["srun", "-n", "8", f"--mpi={plugin}", "--pty", "bash", "-c", typed],
        stdin=terminal,
        stdout=terminal,
        timeout=60,
        env=os.environ,
    )
    assert re.search("1 rank on 1 node.*ended 0", Path("log").read_text(), re.DOTALL)
