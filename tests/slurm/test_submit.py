"""submit.sh with an `sbatch` that only notes its arguments, and the check that it runs first."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import netCDF4
import pytest

from mpisea import InputError, qg
from mpisea.eddies.output import copy_without_eddies
from mpisea.submission import chain, stand_ins
from mpisea.submission.__main__ import check_submission, read_options
from tests.support import ROOT, periodic_field, simulate

pytestmark = pytest.mark.slow

TINY_OCEAN = "points: 32\ndays: 0.1\n"
FOLDER = Path("study")
CHAIN = "--flow study/eddies.nc -o study/sweep.h5"


@pytest.fixture(autouse=True)
def cluster(monkeypatch):
    Path("bin").mkdir()
    programs = {"sbatch": "printf '%s\\n' \"$@\" '' >>queued; echo '7;cluster'", "sinfo": "echo 64"}
    for name, script in programs.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{script}\n")
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", os.path.abspath("bin"), prepend=os.pathsep)
    # A site.sh of the first release, which lacks the later settings.
    Path("site.sh").write_text(
        f"ACCOUNT= PARTITION= MODULES=() MPI_PLUGIN=pmi2 PYTHON='{sys.executable}' RANKS=200\n"
        "SWEEP_TIME=60 SERIAL_TIME=30 WARNING_SECONDS=120 MOST_REQUEUES=20 SBATCH_OPTIONS=()\n"
    )
    monkeypatch.setenv("MPISEA_SITE", "site.sh")
    FOLDER.mkdir()


def set_site(line):
    with open("site.sh", "a") as site:
        print(line, file=site)


def submit(*words, expect=0):
    result = subprocess.run(
        [ROOT / "slurm" / "submit.sh", *words],
        capture_output=True,
        text=True,
        timeout=60,
        env=os.environ,
    )
    assert result.returncode == expect, result.stderr
    return result


def queued():
    """Each job's arguments."""
    text = Path("queued").read_text() if Path("queued").exists() else ""
    return [job.split("\n") for job in text.split("\n\n")[:-1]]


def spin_up(settings=TINY_OCEAN):
    (FOLDER / "qg.yaml").write_text(settings)
    qg.run(FOLDER / "qg.yaml", output=FOLDER / "qg.nc", overwrite=True, quiet=True)


def copy_as_eddies():
    with (
        netCDF4.Dataset(FOLDER / "qg.nc") as field,
        netCDF4.Dataset(FOLDER / "eddies.nc", "w") as copy,
    ):
        copy_without_eddies(field, copy)


def test_a_sweep_is_queued_with_its_memory_and_its_expected_time():
    set_site("CHECK_WITH=(env PYTHONPROFILEIMPORTTIME=1)")
    said = submit("sweep", "--size-ratio", "1", "-o", "it's $(x).h5")
    assert said.stdout == "sweep 7\n"
    assert "on 200 ranks" in said.stderr and "little is gained" in said.stderr
    assert "mpisea.ranks.report" in said.stderr and "mpi4py" not in said.stderr
    (job,) = queued()
    assert job[-1] == "it's $(x).h5" and f"--mem={1000 + 64 * 207}M" in job


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("sweep --radis 3", 2, "Did you mean '--radius'"),
        ("sweep --help", 0, "--keep-tracks"),
        ("chain --help", 0, "usage: submit.sh"),
        ("chain", 2, "usage: submit.sh"),
        ("chain new --eddy A --dry-run", 0, "on 200 ranks"),
    ],
)
def test_nothing_is_queued_for_a_slip_or_a_question(words, code, message):
    said = submit(*words.split(), expect=code)
    assert message in (said.stderr if code else said.stdout)
    assert not queued() and not Path("new").exists() and "PYTHON" not in said.stderr


def test_nothing_is_queued_for_a_python_that_does_not_run():
    set_site("PYTHON=./absent")
    assert "See PYTHON and MODULES" in submit("sweep", expect=127).stderr
    assert not queued()


def test_a_new_chain_is_four_jobs_that_take_the_folders_options():
    set_site("NEW_FIELD_MB=3000")
    for name, settings in (
        ("qg", TINY_OCEAN),
        ("pdf", "quantity: speed"),
        ("summary", "statistic: width"),
    ):
        (FOLDER / f"{name}.yaml").write_text(settings)
    assert submit("chain", "study").stdout == "field 7\neddies 7\nsweep 7\nfigures 7\n"
    field, _, sweep, figures = (" ".join(job).replace(f"{Path.cwd()}/", "") for job in queued())
    assert field.endswith("-c study/qg.yaml") and f"--mem={3000 + 64 * 252}M" in sweep
    pdf, summary = figures.split(" --then ")
    assert pdf.endswith("figures.yaml -o study/pdf.pdf --table study/pdf.csv -c study/pdf.yaml")
    assert summary.endswith("study/summary.pdf --table study/summary.csv -c study/summary.yaml")


@pytest.mark.parametrize(
    ("flags", "files", "message"),
    [
        ("--overwrite", {}, "always resumes"),
        ("--eddy E", {}, "The chain's ocean has no eddy 'E'"),
        ("--size-ratio 1", {}, "needs an eddy's radius"),
        ("--eddy A --concentration 0.9", {}, "cannot be reached"),
        ("--realizations 1e9 --radius 1000:9000:100", {}, "there is room for"),
        ("--dry-run --figure start.png", {}, "has none yet"),
        ("--days 11", {"qg.yaml": "points: 32\nseries-days: 10"}, "lasts 10 days"),
        ("", {"qg.yaml": "points: 33"}, "qg.yaml: --points must be"),
        ("", {"pdf.yaml": "quantity: sped"}, "pdf.yaml: --quantity"),
        ("", {"summary.yaml": "colour: red"}, "^study/summary.yaml, line 1"),
        ("", {"sweep.h5": "text"}, "not a sweep file"),
    ],
)
def test_a_chain_is_checked_before_its_field_exists(flags, files, message):
    for name, text in ({"qg.yaml": TINY_OCEAN} | files).items():
        (FOLDER / name).write_text(text)
    with pytest.raises(InputError, match=message):
        check_submission(8, FOLDER, f"{flags} {CHAIN}".split())


@pytest.mark.parametrize("has_field", [False, True])
def test_the_stand_in_has_the_coming_grid_and_allows_for_smaller_eddies(has_field):
    spin_up(TINY_OCEAN + "series-days: 1\ndeformation-radius: 4000")
    (FOLDER / ("qg.yaml" if has_field else "qg.nc")).unlink()
    options = read_options("--eddy A 200 --size-ratio 0.1 --concentration 0.3 --days 1".split())
    plan, largest = stand_ins.plans(options, FOLDER)
    assert plan.ocean.snapshots == 5 and plan.ocean.source.extent == pytest.approx((4e5, 4e5))
    assert [case.radius for case in plan.cases] == pytest.approx([1080, 440])
    assert largest.cases[0].box.floes > 1.7 * plan.cases[0].box.floes


def test_the_stand_in_has_the_scales_of_the_default_ocean():
    source = stand_ins.plans(read_options([]), FOLDER)[0].ocean.source
    assert (source.top_speed, source.detail) == pytest.approx((0.183, 2600), rel=0.05)


def test_what_only_the_guessed_eddy_would_not_allow_is_left_to_the_job():
    (FOLDER / "qg.yaml").write_text(TINY_OCEAN)
    options = read_options("--eddy A --size-ratio 0.02 --concentration 0.5 --days 1".split())
    assert stand_ins.plans(options, FOLDER)[0].cases[0].eddy.radius > 20e3


def test_an_output_of_other_options_is_refused_but_its_input_may_move(capsys):
    simulate(flow=periodic_field(), radius=3000, realizations=1, days=1)
    os.rename("field.nc", "moved.nc")
    flags = "--flow moved.nc --radius 3000 --realizations 1 -o run.h5 --days".split()
    check_submission(8, None, [*flags, "1"])
    assert capsys.readouterr().out == "queue 1001 252\n"
    with pytest.raises(InputError, match="days was 1.0 and is 2.0"):
        check_submission(8, None, [*flags, "2"])


def test_a_chain_keeps_only_the_files_that_are_up_to_date():
    assert chain.jobs_before_sweep(FOLDER) == ["field", "eddies"]
    spin_up()
    assert chain.jobs_before_sweep(FOLDER) == ["eddies"]
    copy_as_eddies()
    (FOLDER / "qg.yaml").write_text(f"# The same.\nseed: 0\n{TINY_OCEAN}")
    assert chain.jobs_before_sweep(FOLDER) == []
    spin_up(TINY_OCEAN + "seed: 1")
    assert chain.jobs_before_sweep(FOLDER) == ["eddies"]
    copy_as_eddies()
    with netCDF4.Dataset(FOLDER / "qg.nc", "a") as field:
        field["x"].units = "km"
    assert chain.jobs_before_sweep(FOLDER) == ["eddies"]
    (FOLDER / "qg.nc").unlink()
    assert chain.jobs_before_sweep(FOLDER) == ["field", "eddies"]


def test_a_changed_qg_yaml_is_never_ignored():
    spin_up()
    (FOLDER / "qg.yaml").write_text("points: 32\nseed: 3")
    with pytest.raises(InputError, match="seed was 0 and is 3; days was 0.1 and is 365"):
        chain.jobs_before_sweep(FOLDER)
    periodic_field(FOLDER / "qg.nc")
    with pytest.raises(InputError, match="qg.yaml would be ignored"):
        chain.jobs_before_sweep(FOLDER)


def test_the_ocean_under_a_sweep_is_replaced_only_by_the_same():
    spin_up()
    copy_as_eddies()
    (FOLDER / "sweep.h5").touch()
    (FOLDER / "qg.nc").unlink()
    assert chain.jobs_before_sweep(FOLDER) == ["field", "eddies"]
    spin_up(TINY_OCEAN + "seed: 1")
    for _ in ("with the new field", "before it is made"):
        with pytest.raises(InputError, match="no longer the chain's"):
            chain.jobs_before_sweep(FOLDER)
        (FOLDER / "qg.nc").unlink(missing_ok=True)


def test_a_users_own_ocean_is_swept_but_never_replaced():
    shutil.copy(periodic_field(FOLDER / "eddies.nc"), FOLDER / "qg.nc")
    assert chain.jobs_before_sweep(FOLDER) == []
    (FOLDER / "qg.nc").unlink()
    with pytest.raises(InputError, match="not one from mpisea.qg"):
        chain.jobs_before_sweep(FOLDER)
