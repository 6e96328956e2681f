import functools

import numpy as np
import pytest

from mpisea.cases.random_numbers import point_shares
from mpisea.cases.stretches import Stretch
from mpisea.floes.polygon import Polygon
from mpisea.floes.random_points import points_in
from mpisea.floes.shapes import Ellipse
from mpisea.ranks import schedule
from tests.support import assert_identical, place, simulate

L_SHAPE = np.array([(0, 0), (4, 0), (4, 1), (1, 1), (1, 2), (0, 2)], float)


@pytest.mark.parametrize("shape", [Ellipse(), Ellipse(3), Polygon(L_SHAPE)])
def test_the_points_have_the_moments_of_their_shape(shape):
    points = points_in(shape, 40_000, functools.partial(point_shares, 0, 0))
    nodes = shape.rule(4).nodes
    exact = (nodes[:, :2].T * nodes[:, 2]) @ nodes[:, :2]
    assert len(np.unique(points, axis=0)) == 40_000
    assert points.mean(axis=0) == pytest.approx(0, abs=0.02)
    assert points.T @ points / 40_000 == pytest.approx(exact, abs=0.02)


def test_the_error_falls_as_the_root_of_the_count():
    same = {"size_ratio": 0.5, "realizations": 16 * 24, "days": 0.25}
    gauss, counts, errors = simulate(**same), [50, 400, 3200], []
    for count in counts:
        data = simulate(random_points=count, **same)
        errors.append(np.sqrt(np.mean(abs(place(data) - place(gauss))[:, -1] ** 2)))
        exact = gauss["ocean_vorticity_mean"][:, 0]
        assert data["ocean_vorticity_mean"][:, 0] == pytest.approx(exact, abs=1e-10)
    assert np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(-0.5, abs=0.1)


def test_sixteen_floes_share_points_however_the_work_is_cut(monkeypatch):
    same = {"size_ratio": 0.5, "realizations": 40, "days": 0.5, "random_points": 30}
    whole = simulate(release="center", **same)
    assert np.flatnonzero(np.diff(whole["x"][:, -1])).tolist() == [15, 31]
    assert simulate(release="center", seed=1, **same)["x"][0, -1] != whole["x"][0, -1]
    cuts = [Stretch(0, 0, 7), Stretch(0, 7, 28), Stretch(0, 35, 5)]
    monkeypatch.setattr(schedule, "chunks", lambda *_: iter(cuts))
    assert_identical(whole, simulate(release="center", **same))


def test_free_drift_beside_collisions_starts_in_cyclones_and_anticyclones():
    same = {"size_ratio": 0.5, "realizations": 200, "days": 0.25}
    assert (simulate(**same)["ocean_vorticity_center"][:, 0] > 0).all()
    data = simulate(concentration=[0, 0.3], random_points=100, **same)
    cyclonic = (data["ocean_vorticity_center"][:, 0] > 0).reshape(2, -1).mean(axis=1)
    assert cyclonic == pytest.approx(0.5, abs=0.11)
