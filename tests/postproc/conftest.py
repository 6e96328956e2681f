import pytest

from tests.support import simulate


@pytest.fixture(scope="session")
def sweep(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "sweep.h5"
    simulate(path, size_ratio="0.2:1.4:0.1", thickness=[0.5, 1], realizations=150)
    return path


@pytest.fixture(scope="session")
def windy(tmp_path_factory):
    """Some floes stay in the cell, some loop in it, and some loop in its neighbours."""
    path = tmp_path_factory.mktemp("windy") / "windy.h5"
    simulate(path, size_ratio=0.3, wind_stress_ratio=0.03, realizations=300)
    return path


@pytest.fixture(scope="session")
def crowded(tmp_path_factory):
    """A free-drift case, and one of six boxes."""
    path = tmp_path_factory.mktemp("crowded") / "crowded.h5"
    simulate(path, size_ratio=0.5, concentration=[0, 0.4], box_periods=2, realizations=198, days=7)
    return path
