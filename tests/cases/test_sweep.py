import os
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest
import xarray

from mpisea import InputError, sweep
from mpisea.cases.random_numbers import uniform
from mpisea.ranks import world
from mpisea.storage import writer
from tests.support import ROOT, assert_identical, periodic_field, read, simulate, table

SMALL = {"realizations": 5, "days": 2}


def test_rows_are_the_product_of_the_axes_in_order():
    data = simulate(
        size_ratio="0.1:0.3:0.1", thickness=[0.5, 1], wind_speed=[0, 5], output_hours=0.7, **SMALL
    )
    assert np.array_equal(data["case"], np.repeat(np.arange(12), 5))
    assert np.array_equal(data["realization"], np.tile(np.arange(5), 12))
    assert np.array_equal(data["size_ratio"], np.repeat([0.1, 0.2, 0.3], 20))
    assert np.array_equal(data["thickness"][:20], np.repeat([0.5, 1], 10))
    assert data["wind_stress_ratio"][5] == pytest.approx(
        1.2e-3 * 25 / (1027 * 5.5e-3 * 0.1104**2), rel=1e-3
    )
    assert np.array_equal(data["time"], np.arange(69) * 2520.0)
    assert data["done"].all()


def test_the_file_opens_as_netcdf_with_units():
    simulate(size_ratio=0.5, concentration=[0, 0.2], **SMALL)
    with xarray.open_dataset("run.h5") as data:
        assert data["contacts"].dims == data["x"].dims == ("trajectory", "time")
        assert data["time"][-1] == 2 * 86400
    with netCDF4.Dataset("run.h5") as file:
        assert all(v.units and v.long_name for v in file.variables.values())
        assert not any("phony" in name for name in file.dimensions)


@pytest.mark.parametrize(
    "options",
    [
        {"radius": [3000], "wind_speed": 4, "coriolis": -1.4e-4, "seed": 9, "drag": "linear"},
        {"size_ratio": 0.5, "concentration": 0.3, "box_periods": 2},
        {"aspect_ratio": 2},
    ],
)
def test_the_stored_configuration_repeats_the_run(options):
    first = simulate(**options, **SMALL)
    with h5py.File("run.h5") as file:
        Path("again.yaml").write_text(file.attrs["config"])
    assert_identical(first, simulate(config="again.yaml"))


def test_a_floe_does_not_depend_on_its_company():
    alone = simulate(size_ratio=0.4, realizations=3, days=5)
    among = simulate(size_ratio=[0.1, 0.4], realizations=40, days=5)
    assert alone["x"].tobytes() == among["x"][40:43].tobytes()
    assert simulate(size_ratio=0.4, realizations=3, days=5, seed=1)["x"][0, 0] != alone["x"][0, 0]


def test_release_numbers_are_uniform_and_independent():
    draws = uniform(0, np.arange(100_000), 0, 1)
    counts = np.histogram2d(*draws, 10)[0]
    assert ((counts - 1000) ** 2 / 1000).sum() < 150
    assert abs(np.corrcoef(draws[0, 1:], draws[0, :-1])[0, 1]) < 0.01


def test_a_uniform_release_turns_ellipses_every_way():
    angles = simulate(size_ratio=0.1, aspect_ratio=2, realizations=400, days=0.25)["angle"][:, 0]
    assert np.histogram(angles, 4, (0, 2 * np.pi))[0] == pytest.approx(100, abs=30)


def test_a_release_table_overrides_its_cases_where_it_speaks():
    Path("floes.csv").write_text(
        "X (km);Y (km);Radius;thickness;angle_deg\n1,5;2;3000;;90\n-4;0;;2;\n"
    )
    data = simulate(release="floes.csv", radius=[1000, 2000], aspect_ratio=2, days=1)
    assert data["x"][:, 0].tolist() == [1500, -4000] * 2
    assert data["radius"].tolist() == [3000, 1000, 3000, 2000]
    assert data["thickness"].tolist() == [0.5, 2] * 2
    assert data["angle"][:2, 0] == pytest.approx([np.pi / 2, 0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"thicknes": 1}, "Did you mean 'thickness'"),
        ({"thickness": -1}, "--thickness must be from"),
        ({"thickness": "nan"}, "finite"),
        ({"radius": 1000, "size_ratio": 1}, "not both"),
        ({"size_ratio": "1:0:0.1"}, "bad range"),
        ({"size_ratio": "0.1:1:1e-12"}, "bad range"),
        ({"size_ratio": "0.1:1:0.001", "thickness": "0.1:1:0.001"}, "over 100,000 cases"),
        ({"size_ratio": "0.1:1:0.001", "aspect_ratio": "1:3:0.01"}, "over 100,000 cases"),
        ({"days": 0.1}, "0 samples"),
        ({"flow": "nowhere.nc"}, "no field file"),
        ({"flow": "floes.csv"}, "Give netCDF files, or a table of time"),
        ({"flow": "field.nc", "size_ratio": 1}, "needs an eddy's radius"),
        ({"flow": "field.nc", "eddy": "A"}, "lists no eddies"),
        ({"eddy": "A"}, "is for a field file"),
        ({"concentration": 0.85}, "cannot be reached"),
        ({"concentration": 0.3, "flow": "rankine"}, "periodic flow"),
        ({"concentration": 0.3, "release": "floes.csv", "radius": 3000}, "rows 1, 2 overlap"),
        ({"concentration": 0.3, "radius": 200, "output_hours": 0.1}, "A box would record"),
        ({"tracer": True, "random_points": 100}, "no area"),
        ({"realizations": 1e9}, "there is room for"),
        ({"resume": True}, "not both"),
    ],
)
def test_bad_input_is_refused_before_any_file_is_made(options, message):
    periodic_field()
    table(x=[0, 1000], y=0)
    with pytest.raises(InputError, match=message):
        simulate(**options)
    assert sorted(os.listdir()) == ["field.nc", "floes.csv"]


def test_nothing_is_replaced_unasked():
    Path("sweep.h5").write_text("precious")
    for options, message in (({}, "exists"), ({"resume": True}, "not a sweep file")):
        with pytest.raises(InputError, match=message):
            sweep.run(**options, **SMALL)
    assert Path("sweep.h5").read_text() == "precious"
    with pytest.raises(InputError, match="also the flow file"):
        simulate(output="field.nc", flow=periodic_field(), radius=1000)


def test_resume_names_what_changed_and_lets_a_file_move():
    same = {"radius": 3000, "resume": True, "quiet": True, **SMALL}
    whole = read(sweep.run(flow=periodic_field(), **same))
    with h5py.File("sweep.h5", "r+") as file:
        file["done"][3], file["x"][3] = 0, 0
    with pytest.raises(InputError, match="seed was 0 and is 1"):
        sweep.run(flow="field.nc", seed=1, **same)
    os.rename("field.nc", "moved.nc")
    with pytest.raises(InputError, match="contents of the flow file"):
        sweep.run(flow=periodic_field(points=32), **same)
    assert_identical(whole, read(sweep.run(flow="moved.nc", **same)))


def test_a_dry_run_reports_and_writes_nothing(capsys):
    assert sweep.run(flow=periodic_field(), radius=[1000, 2000], dry_run=True) is None
    text = capsys.readouterr().out
    assert all(words in text for words in ("2 cases x 2,000 floes", "per node", "core-hours"))
    assert os.listdir() == ["field.nc"]


def test_long_writes_are_cut_into_pieces(monkeypatch):
    whole, sizes, write = simulate(size_ratio=0.5, **SMALL), [], world.World.write_at
    monkeypatch.setattr(writer, "LARGEST_TRANSFER", 100)
    monkeypatch.setattr(world.World, "write_at", lambda *a: sizes.append(a[3].nbytes) or write(*a))
    assert_identical(whole, simulate(size_ratio=0.5, writer="mpi-io", **SMALL))
    assert max(sizes) <= 100


def test_the_released_format_is_kept():
    """Every variable of format 1 is still written, with its type."""
    simulate(size_ratio=0.5, concentration=0.3, realizations=1, days=1)
    now, then = read("run.h5"), read(ROOT / "tests" / "data" / "format_1.h5")
    assert {name: now[name].dtype for name in then} == {name: then[name].dtype for name in then}
