"""A periodic field in 16 bits, against the exact Taylor-Green flow that it was made from."""

import numpy as np
import pytest

from mpisea import InputError
from mpisea.flows.gridded import Axis, MovingGrid, find_cell
from mpisea.flows.packed_grid import (
    PackedGrid,
    cubic_damping,
    cubic_weights,
    for_floes,
    pack,
    snapshot_size,
)
from mpisea.native.lanes import WIDTH
from mpisea.oceans.field import PackedSpec
from tests.cases.test_scales import plan_of
from tests.support import DAY, periodic_field, taylor_green_psi

CELLS = 48, 32
SIDES = 9e4, 5e4
WAVES = 2 * np.pi / np.array(SIDES)
X = Axis(-1e4, CELLS[0] / SIDES[0], CELLS[0], 1 / CELLS[0])
Y = Axis(3e3, CELLS[1] / SIDES[1], CELLS[1], 1 / CELLS[1])


def water(x, y, strength=1.0):
    """u + iv, and the vorticity."""
    a, b = WAVES[0] * x, WAVES[1] * y
    kx, ky = WAVES * 2e3 * strength
    velocity = -ky * np.cos(a) * np.sin(b) + 1j * kx * np.sin(a) * np.cos(b)
    return velocity, (kx * WAVES[0] + ky * WAVES[1]) * np.cos(a) * np.cos(b)


def grid_of(*strengths):
    memory = np.empty((len(strengths), snapshot_size(X, Y)), np.float32)
    sharpening = 1 / cubic_damping(1 / np.array(CELLS)).prod()
    for snapshot, strength in zip(memory, strengths, strict=True):
        velocity, _ = water(X.points()[:-1], Y.points()[:-1, None], strength * sharpening)
        pack(velocity.astype(np.complex64), snapshot)
    return PackedGrid(X, Y, memory.reshape(-1))


def sampled(grid, method, snapshot):
    """At seeded points of several periods, the seams too. Returns them, and what was found."""
    x, y = np.random.default_rng(0).uniform(-2e5, 2e5, (2, 200, WIDTH))
    zero = np.zeros(WIDTH, "f4")
    anchors = (grid.locate(*place, 0.0, zero) for place in zip(x, y, strict=True))
    cells = (find_cell(grid, anchor, zero, zero) for anchor in anchors)
    return x, y, np.array([getattr(grid, method)(snapshot, cell) for cell in cells])


@pytest.mark.parametrize(("snapshot", "strength"), [(0, 1.0), (1, 0.0), (2, -1e-3)])
def test_points_have_the_current_and_the_vorticity_of_each_snapshot(snapshot, strength):
    grid = grid_of(1.0, 0.0, -1e-3)
    x, y, found = sampled(grid, "point_current", snapshot)
    velocity, vorticity = water(x, y, strength)
    assert abs(found[:, 0] + 1j * found[:, 1] - velocity).max() <= 2e-4 * abs(velocity).max()
    found = sampled(grid, "point_vorticity", snapshot)[2]
    assert abs(found - vorticity).max() <= 2e-3 * abs(vorticity).max()


@pytest.mark.parametrize(("cubic", "most"), [(0, 5e-3), (1, 2e-4)])
def test_nodes_have_no_mean_error_and_the_slopes_of_the_current(cubic, most):
    x, y, found = sampled(grid_of(1.0)._replace(has_cubic_nodes=cubic), "node_current", 0)
    exact, _ = water(x, y)
    velocity = found[:, 0] + 1j * found[:, 1]
    assert most / 10 < abs(velocity - exact).max() / abs(exact).max() < most
    assert np.vdot(exact, velocity) / np.vdot(exact, exact) == pytest.approx(1, abs=2e-4)
    by_x, by_y = water(x + 1, y)[0] - exact, water(x, y + 1)[0] - exact
    assert abs(found[:, 2] + 1j * found[:, 4] - by_x).max() < 0.1 * abs(by_x).max()
    assert abs(found[:, 3] + 1j * found[:, 5] - by_y).max() < 0.1 * abs(by_y).max()


@pytest.mark.parametrize(("radius", "detail", "cubic"), [(4, 3, 0), (3, 3, 1), (4, 2, 1)])
def test_small_floes_and_fine_flows_get_cubic_nodes(radius, detail, cubic):
    cell = SIDES[0] / CELLS[0]
    moving = MovingGrid(grid_of(1.0), None, 1)
    assert for_floes(moving, radius * cell, detail * cell).grid.has_cubic_nodes == cubic


def test_the_sharpening_undoes_the_cubics_damping_of_a_short_wave():
    """The damping is the Fourier transform of the weights."""
    share = (np.arange(1000) + 0.5) / 1000
    turns = 0.2
    weights = [*cubic_weights(share, 0)[:2], *cubic_weights(share, 1)[:2]]
    distances = np.arange(-1, 3)[:, None] - share
    damping = (weights * np.cos(2 * np.pi * turns * distances)).sum(axis=0).mean()
    assert cubic_damping(turns) == pytest.approx(damping, rel=1e-6)


ALL_SNAPSHOTS = {"radius": 100, "days": 8e4 / DAY, "output_hours": 8e4 / 3600}


def with_a_jet(jet):
    """Weak eddies. In the snapshots that `jet` lists, a narrow current is 100 times faster."""

    def psi(x, y, time):
        strength = 2e3 * (time / 1e4 in jet)
        return taylor_green_psi(x, y) / 20 + strength * np.exp(-((y / 3e3) ** 2))

    return periodic_field(psi=psi, times=np.arange(9) * 1e4)


@pytest.mark.parametrize(
    ("jet", "node_factor", "is_packed"), [([], 1, True), ([], 2, False), ([6], 1, False)]
)
def test_a_field_is_packed_only_where_that_loses_no_weak_eddy(jet, node_factor, is_packed):
    plan = plan_of(
        flow=with_a_jet(jet),
        **ALL_SNAPSHOTS,
        node_factor=node_factor,
    )
    assert isinstance(plan.ocean.source, PackedSpec) == is_packed


def test_a_lone_snapshot_that_packs_badly_is_refused_with_the_cure():
    with pytest.raises(InputError, match=r"Snapshot 3 .*--node-factor"):
        plan_of(flow=with_a_jet([3]), **ALL_SNAPSHOTS)
