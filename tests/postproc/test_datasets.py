"""`open_sweep` and `distributions`."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import shapely

import postproc
from postproc import InputError
from tests.support import read, simulate


def test_swept_values_select_their_own_floes_exactly():
    data = simulate(size_ratio="0.15:0.45:0.15", thickness=[0.5, 1], realizations=5, days=1)
    tracks = postproc.open_sweep("run.h5")
    assert tracks.x.dims == ("size_ratio", "thickness", "floe", "time")
    assert (tracks.radius.dims, tracks.x.units) == (("size_ratio",), "m")
    chosen = tracks.sel(size_ratio=0.45, thickness=1)
    np.testing.assert_array_equal(chosen.x, data["x"][25:])
    np.testing.assert_array_equal(chosen.confined, data["confined"][25:])
    np.testing.assert_array_equal(chosen.time, data["time"])
    np.testing.assert_array_equal(tracks.map_u, data["map_u"])
    assert (chosen.radius, chosen.case) == (0.45 * 17.5e3, 5)


@pytest.mark.parametrize("seed", range(5))
def test_any_selection_reads_what_numpy_would(sweep, seed):
    random = np.random.default_rng(seed)
    lazy = postproc.open_sweep(sweep).u
    expected = read(sweep)["u"].reshape(lazy.shape)
    for name, size in reversed(list(lazy.sizes.items())):
        picks = (random.integers(size, size=3), int(random.integers(size)), slice(None, 0, -3))
        pick = picks[random.integers(3)]
        expected = np.take(expected, np.arange(size)[pick], axis=lazy.dims.index(name))
        lazy = lazy.isel({name: pick})
    np.testing.assert_array_equal(lazy, expected)


def test_it_is_lazy_and_notices_a_replaced_file():
    simulate(size_ratio=0.5, realizations=2, days=1)
    tracks = postproc.open_sweep("run.h5")
    assert tracks.x.isel(floe=slice(0)).values.shape == (0, 5)
    simulate(size_ratio=0.5, realizations=2, days=1, seed=1)
    with pytest.raises(InputError, match="was replaced"):
        tracks.x.load()


def test_unfinished_floes_are_refused_or_empty(sweep):
    with h5py.File(shutil.copy(sweep, "part.h5"), "r+") as file:
        file["done"][3:5] = 0
    with pytest.raises(InputError, match="unfinished"):
        postproc.open_sweep("part.h5")
    first = postproc.open_sweep("part.h5", allow_partial=True).sel(size_ratio=0.2, thickness=0.5)
    for values in (first.x[:, 0], first.samples, first.done.where(first.done == 1)):
        assert np.flatnonzero(np.isnan(values)).tolist() == [3, 4]


def test_mixed_sizes_are_given_for_each_floe():
    data = simulate(radius=[2e3, 4e3], size_spread=2, realizations=4, days=1)
    np.testing.assert_array_equal(
        postproc.open_sweep("run.h5").sel(radius=4e3).floe_radius, data["radius"][4:]
    )


def test_a_file_that_is_open_in_h5py_is_read(sweep):
    with h5py.File(sweep):
        assert postproc.open_sweep(sweep).x[0, 0, 0].notnull().all()
        assert postproc.summary(sweep, where="size_ratio=1", quiet=True)


def test_distributions_hold_the_summarys_numbers(sweep):
    found = postproc.distributions(sweep, quantity="speed", range=[0, 1.2], bandwidth=0.01)
    assert found.density.dims == ("size_ratio", "thickness", "against", "value")
    assert found.density.integrate("value").values == pytest.approx(1, abs=0.01)
    where = {"size_ratio": 0.8, "thickness": 1}
    for row in postproc.summary(sweep, quantity="speed", where=where, bandwidth=0.01, quiet=True):
        case = found.sel(where).sel(against=row["against"])
        for name in ("peak", "median_low", "height_high", "q95", "kept", "bandwidth"):
            assert case[name] == row[name]
        assert case.density.max() == pytest.approx(row["height"], rel=0.02)
    assert not os.listdir()


def test_one_reference_and_one_case_need_no_dimension(sweep):
    where = "size_ratio=0.5 thickness=1".split()
    found = postproc.distributions(sweep, quantity="angle", against="center", where=where)
    assert found.density.dims == ("value",)
    assert (found.against, found.size_ratio) == ("center", 0.5)
    assert (found.peak.units, found.density.units, found.kept.units) == (
        "degrees",
        "degrees-1",
        "1",
    )


def test_the_very_values_that_were_given_select():
    sizes = np.linspace(0.1, 1, 10)[1:4] / 3
    simulate(size_ratio=sizes, thickness=1, realizations=2, days=1)
    tracks = postproc.open_sweep("run.h5")
    assert [tracks.sel(size_ratio=size, thickness=1).case for size in sizes] == [0, 1, 2]
    found = postproc.distributions("run.h5", against="mean")
    assert found.sel({"thickness": 1.1}, method="nearest").peak.dims == ("size_ratio",)
    with pytest.raises(KeyError):
        tracks.sel(thickness=0.5)


def test_outlines_of_their_own_sizes_are_one_axis():
    squares = [shapely.box(0, 0, side, side) for side in (2e3, 3e3, 4e3)]
    Path("floes.json").write_text(shapely.to_geojson(shapely.GeometryCollection(squares)))
    simulate(outlines="floes.json", thickness=[0.5, 1], realizations=2, days=1)
    tracks = postproc.open_sweep("run.h5")
    assert tracks.x.dims == ("outline", "thickness", "floe", "time")
    assert tracks.sel(outline=1).radius == pytest.approx(3e3 / np.sqrt(np.pi))
