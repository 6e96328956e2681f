import gc
import os
from pathlib import Path

import pytest

for name in list(os.environ):
    if name.startswith(("MPISEA_", "POSTPROC_")) and name != "MPISEA_LOCAL_SLURM":
        del os.environ[name]
os.environ["MPISEA_CACHE_DIR"] = str(Path(__file__).parents[1] / ".pytest_cache" / "kernels")
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# With so many libraries loaded, frequent collections of garbage take 3 % of the tests' time.
gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def small_qg(tmp_path_factory):
    """Turbulence at the default spacing in a smaller domain, with 8 days of snapshots."""
    from mpisea import qg

    path = tmp_path_factory.mktemp("qg") / "qg.nc"
    return qg.run(output=path, points=96, domain_size=150e3, days=250, series_days=8, quiet=True)
