import netCDF4
import numpy as np
import pytest

import postproc
from mpisea import InputError, eddies
from tests.support import AMPLITUDE, CELL, ROOT, periodic_field, place, simulate, taylor_green_psi


@pytest.mark.parametrize(("points", "start"), [(48, -CELL), (50, -12345.0)])
def test_a_taylor_green_period_has_four_cells(points, start):
    with netCDF4.Dataset(
        eddies.run(periodic_field(points=points, start=start), quiet=True)
    ) as file:
        x, y, radius, sign = (np.array(file[f"eddy_{n}"][:]) for n in ("x", "y", "radius", "sign"))
        # Vorticity is constant along a streamline here.
        exact = 2 * (np.pi / CELL) ** 2 * abs(taylor_green_psi(file["x"][:], file["y"][:][:, None]))
        np.testing.assert_allclose(
            file["lavd"][:], exact, atol=0.005 * 2 * AMPLITUDE * (np.pi / CELL) ** 2
        )
    cells = np.rint([x / CELL, y / CELL])
    assert sorted(map(tuple, cells.T % 2)) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert abs([x, y] - cells * CELL).max() < 100
    assert np.array_equal(sign, (-1) ** cells.sum(axis=0))
    np.testing.assert_allclose(radius, CELL / np.sqrt(np.pi), rtol=0.05)


def test_a_wave_has_no_eddies():
    def wave(x, y):
        _, y = np.broadcast_arrays(x, y)
        return 1000 * np.sin(np.pi * y / CELL)

    field = periodic_field(psi=wave)
    with pytest.raises(InputError, match="It has none"):
        simulate(flow=eddies.run(field, quiet=True), eddy="A")


def test_floes_are_released_round_qg_eddies_and_loop_there(small_qg):
    path = eddies.run(small_qg, quiet=True)
    with netCDF4.Dataset(path) as file:
        radii = file["eddy_radius"][:][file.paper_eddies]
    assert (np.diff(radii) < 0).all()
    data = simulate(flow=path, time=0, eddy="A B c d", size_ratio=0.3, realizations=100)
    np.testing.assert_allclose(data["case_radius"], 0.3 * radii)
    gaps = abs(place(data)[:, 0].reshape(4, -1) - (data["eddy_x"] + 1j * data["eddy_y"])[:, None])
    np.testing.assert_allclose(gaps.max(axis=1), 1.5 * radii, rtol=0.05)
    rows = postproc.summary("run.h5", select="loop", quantity="circulation", quiet=True)
    assert all(row["kept"] > 10 and abs(row["median"] - 1) < 0.1 for row in rows)
    with pytest.raises(InputError, match="found in psi, time index 0"):
        simulate(flow=path, time=3, eddy="A")


def test_a_file_of_format_1_is_read():
    data = simulate(
        flow=ROOT / "tests/data/format_1.nc", eddy="A", size_ratio=0.5, release="center", days=1
    )
    assert data["radius"][0] == pytest.approx(CELL / np.sqrt(np.pi) / 2, rel=0.05)
    assert abs(data["ocean_vorticity_center"][0, 0]) == pytest.approx(1.982e-5, rel=0.01)
