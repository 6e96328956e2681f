import numpy as np
import pyproj
import pytest
import shapely

from mpisea import InputError
from mpisea.floes.polygon import Polygon
from mpisea.floes.shapes import Ellipse
from postproc import theory
from tests.outlines import outlines
from tests.support import EDDY_RADIUS, netcdf, place, simulate, table

SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
ELL = np.array([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (0, 2)])
BALANCE = {
    "drag": "linear",
    "linear_drag_speed": 5,
    "coriolis": 0,
    "turning_angle": 0,
    "thickness": 0.01,
}


def star(seed):
    random = np.random.default_rng(seed)
    angle = (np.arange(14) + random.uniform(0, 0.8, 14)) * 2 * np.pi / 14
    return random.uniform(0.4, 1.5, (14, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])


@pytest.mark.parametrize("corners", [SQUARE, ELL, ELL[::-1], *map(star, range(4))])
def test_a_polygons_rule_has_its_centroid_inertia_and_rim(corners):
    shape = Polygon(corners)
    rule = shape.rule(4)
    x, y = shape.corners.T
    cross = x[:-1] * y[1:] - x[1:] * y[:-1]
    inertia = sum(cross @ (a[:-1] ** 2 + a[:-1] * a[1:] + a[1:] ** 2) for a in (x, y)) / 12
    assert cross.sum() / 2 == pytest.approx(np.pi)
    assert rule.gyration == pytest.approx(inertia / np.pi, rel=1e-6)
    np.testing.assert_allclose(rule.nodes[:, 2] @ rule.nodes[:, :2], 0, atol=1e-6)
    assert (rule.nodes[:, 2] > 0).all()
    assert shapely.contains_xy(shapely.Polygon(shape.corners), *rule.nodes[:, :2].T).all()
    assert rule.rim[:, 0] @ rule.rim[:, 3] == pytest.approx(1, rel=1e-6)


def test_an_ellipses_inertia():
    assert Ellipse(3).rule(4).gyration == pytest.approx((3 + 1 / 3) / 4)


def test_an_ellipse_in_a_linear_flow():
    axis = np.linspace(-5e4, 5e4, 21)
    x, y = np.meshgrid(axis, axis)
    flow = netcdf(
        "linear.nc",
        {"x": ("x", axis), "y": ("y", axis), "u": ("y x", 1e-6 * y), "v": ("y x", 4e-6 * x)},
    )
    data = simulate(
        flow=flow,
        radius=5000,
        aspect_ratio=[1, 2, 4],
        release="center",
        days=0.001,
        output_hours=0.006,
        **BALANCE,
    )
    expected = theory.ellipse_rotation([1, 2, 4], 1, 4e-6, 1e-6)
    np.testing.assert_allclose(data["rotation_rate"][:, -1], expected, rtol=1e-3)


def test_the_tilt_turns_an_ellipse():
    """With no drag, in u = −εx and v = εy, dΩ/dt = −f ε (a² − b²)/(a² + b²)."""
    axis = np.linspace(-5e4, 5e4, 21)
    x, y = np.meshgrid(axis, axis)
    flow = netcdf(
        "strain.nc",
        {"x": ("x", axis), "y": ("y", axis), "u": ("y x", -1e-6 * x), "v": ("y x", 1e-6 * y)},
    )
    data = simulate(
        flow=flow,
        radius=5000,
        aspect_ratio=2,
        release="center",
        ocean_drag=0,
        days=1 / 24,
        output_hours=1,
    )
    assert data["rotation_rate"][0, -1] == pytest.approx(-1e-4 * 1e-6 * 0.6 * 3600, rel=1e-3)


@pytest.mark.parametrize("ratio", [0.5, 1.0, 1.4])
def test_an_aligned_square_meets_the_papers_relation(ratio):
    shapes = outlines(SQUARE * ratio * EDDY_RADIUS)
    data = simulate(
        outlines=shapes,
        release=table(x=[0, 4000], y=[0, -2000]),
        days=0.001,
        output_hours=0.006,
        **BALANCE,
    )
    for against in ("mean", "center"):
        found = 2 * data["rotation_rate"][:, -1] / data[f"ocean_vorticity_{against}"][:, -1]
        np.testing.assert_allclose(found, theory.square_rotation(ratio, against), rtol=2e-3)


def test_a_64_gon_follows_the_disc():
    turn = np.arange(64) * 2 * np.pi / 64
    same = {"size_ratio": [0.2, 0.5, 1], "release": table(x=8750, y=0)}
    polygon = simulate(outlines=outlines(np.column_stack([np.cos(turn), np.sin(turn)])), **same)
    disc = simulate(**same)
    assert abs(place(polygon) - place(disc)).max() < 25
    np.testing.assert_allclose(polygon["rotation_rate"], disc["rotation_rate"], atol=1e-8)


def test_an_outline_in_degrees_keeps_its_size_and_shape():
    projection = pyproj.Proj("+proj=laea +lat_0=78 +lon_0=179.98 +ellps=WGS84")
    ring = np.column_stack(projection(*(SQUARE * (6000, 2000)).T, inverse=True))
    data = simulate(outlines=outlines(ring), realizations=1, days=1)
    assert data["radius"][0] == pytest.approx(np.sqrt(48e6 / np.pi), rel=1e-4)
    assert data["aspect_ratio"][0] == pytest.approx(3, rel=1e-4)


def test_a_crossed_outline_is_refused():
    with pytest.raises(InputError, match="outline 0 crosses itself"):
        simulate(outlines=outlines(SQUARE[[0, 2, 1, 3]]), radius=1000)
