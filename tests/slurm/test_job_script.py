"""The job script, with an `srun` that only prints what it was given."""

import os
import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT


@pytest.mark.parametrize(
    ("site", "plugin", "library"),
    [
        ("MPI_PLUGIN=cray_shasta", "--mpi=cray_shasta", ""),
        ("MPI_PLUGIN=", "--export=ALL", ""),
        ("I_MPI_ROOT=/opt/intel", "--mpi=pmi2", "lib64/libpmi2.so"),
        ("I_MPI_ROOT=/opt/intel I_MPI_PMI_LIBRARY=named.so", "--mpi=pmi2", "named.so"),
    ],
)
def test_srun_gets_the_plugin_and_intels_library(site, plugin, library):
    for name in ("bin/srun", "lib64/libpmi2.so"):
        Path(name).parent.mkdir()
        Path(name).write_text('#!/bin/sh\necho "$1"\necho "$I_MPI_PMI_LIBRARY"\n')
        Path(name).chmod(0o755)
    Path("site.sh").write_text((ROOT / "slurm" / "site.sh").read_text() + site)
    printed = subprocess.check_output(
        ["bash", ROOT / "slurm" / "job.sbatch", "./site.sh", "mpisea.sweep"],
        env={"PATH": os.pathsep.join([os.path.abspath("bin"), os.environ["PATH"]])},
        text=True,
    ).splitlines()
    assert printed[0] == plugin
    assert (printed[1] and os.path.relpath(printed[1])) == library


def test_a_second_command_runs_though_the_first_fails():
    Path("python").write_text('#!/bin/sh\necho "$#: $*"\n[ "$2" != first ]\n')
    Path("python").chmod(0o755)
    Path("site.sh").write_text("PYTHON=./python")
    job = ["bash", ROOT / "slurm" / "job.sbatch", "./site.sh", "first", "a b", "--then", "second"]
    found = subprocess.run(job, capture_output=True, text=True)
    assert (found.returncode, found.stdout) == (1, "3: -m first a b\n2: -m second\n")
