"""Flows from Python, and the registry of analytic ones."""

from pathlib import Path

import h5py
import numpy as np
import pytest

from mpisea import InputError, sweep
from mpisea.cases import stream_function
from mpisea.cases.still_water import still_region
from tests.support import (
    CELL,
    assert_identical,
    command,
    place,
    read,
    simulate,
    table,
    taylor_green_psi,
    unfinish,
)

PERIOD = (-CELL, CELL, -CELL, CELL)
FEW = {"radius": 4000, "realizations": 3, "days": 1}


@pytest.fixture(autouse=True)
def fewer_probes(monkeypatch):
    monkeypatch.setattr(stream_function, "PROBES", 20_000)


@pytest.mark.parametrize(
    ("bounds", "periodic"),
    [((0, 2 * CELL, -CELL, 3 * CELL), True), ((-3e4, 4e4, -5e4, 3e4), False)],
)
def test_a_stream_function_moves_floes_as_its_analytic_flow(bounds, periodic):
    same = {"release": table(x=[-9000, 3000], y=[2000, -11000]), "radius": 5000, "days": 5}
    exact = simulate(coriolis=-1.3e-4, **same)
    data = simulate(
        flow=taylor_green_psi, bounds=bounds, periodic=periodic, coriolis=-1.3e-4, **same
    )
    assert abs(place(data) - place(exact)).max() < 1e-3 * 0.11 * 5 * 86400
    for name in ("ocean_vorticity_center", "rotation_rate"):
        np.testing.assert_allclose(data[name], exact[name], rtol=0.005)


def test_floes_end_at_the_bounds_unless_they_are_a_period():
    same = {"flow": lambda x, y: -0.1 * y, "bounds": (0, 4e4, 0, 2e4), "release": "center"}
    same |= {"radius": 2000, "days": 3, "output_hours": 1}
    ending, endless = simulate(**same), simulate(periodic=True, **same)
    assert ending["ended"][0] and np.nanmax(ending["x"]) == pytest.approx(38e3, abs=600)
    assert place(endless)[0, -1] == pytest.approx(2e4 + 0.1 * 3 * 86400 + 1e4j, abs=1)


def test_a_release_is_refused_only_if_every_floe_is_on_land():
    same = {"flow": lambda x, y: np.where(x > 0, np.nan, y / 99), "bounds": PERIOD, "radius": 1000}
    assert simulate(release=table(x=[-2e4, 2e4], y=0), days=1, **same)["ended"].tolist() == [0, 1]
    with pytest.raises(InputError, match="would start on land"):
        simulate(release=table(x=[1e4, 2e4], y=0), **same)


def test_the_grid_is_refined_until_it_resolves_the_function(monkeypatch):
    """The last wave would look like still water on each grid that is tried."""

    def sample(waves):
        def psi(x, y):
            return 0.1 / k * np.cos(k * x)

        k = 2 * np.pi * waves / 1e5
        return stream_function.SampledFunction(psi, (0, 1e5, 0, 1e5), True, 1e-4, lambda: None)

    monkeypatch.setattr(stream_function, "CELLS", (64, 128, 256))
    # Linear interpolation errs by (2π waves / cells)² / 8.
    assert [sample(waves).spec.x.cells for waves in (1, 2)] == [128, 256]
    for waves in (4, 256):
        with pytest.raises(InputError, match="too fine"):
            sample(waves)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": None}, "needs bounds"),
        ({"bounds": (0, 1e5, 1e5, 0)}, "needs bounds"),
        ({"bounds": (-CELL, CELL, -CELL, 0), "periodic": True}, "not periodic"),
        ({"bounds": (-CELL, 0, -CELL, CELL), "periodic": True}, "not periodic"),
        ({"flow": lambda x: x}, r"psi\(x, y\) failed \(TypeError"),
        ({"flow": lambda x, y: (x, y)}, "returned float64 of shape"),
        ({"flow": lambda x, y: x * y}, "the limit is 20"),
        ({"flow": lambda x, y: np.where(x > 0, np.nan, y / 9), "periodic": True}, "finite"),
        ({"depth": 5}, "--depth is for a field file"),
        ({"flow": "rankine"}, "--bounds is for a function"),
    ],
)
def test_a_stream_function_that_cannot_be_used_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate(**{"flow": taylor_green_psi, "bounds": PERIOD} | options, **FEW)


def test_bounds_that_miss_a_period_by_a_thousandth_are_refused():
    west, east, south, north = PERIOD
    bounds = west, east + (east - west) / 1000, south, north
    with pytest.raises(InputError, match="not periodic in these bounds"):
        simulate(flow=taylor_green_psi, bounds=bounds, periodic=True, **FEW)


def test_resume_knows_a_function_by_its_values():
    same = {"bounds": PERIOD, "periodic": True, "resume": True, **FEW}
    whole = read(sweep.run(flow=taylor_green_psi, **same))
    unfinish("sweep.h5", 1)
    with pytest.raises(InputError, match="contents of the flow <function> differ"):
        sweep.run(flow=lambda x, y: 1.01 * taylor_green_psi(x, y), **same)
    assert_identical(whole, read(sweep.run(flow=lambda x, y: taylor_green_psi(x, y), **same)))


FROM_MEMORY = """
import sys
import numpy as np, pandas as pd, xarray as xr, mpisea
floes = pd.DataFrame({"x": np.linspace(0, 9000, 40), "y": 500.0})
same = {"release": floes, "radius": 3000, "days": 1}
psi = lambda x, y: -1230 * np.cos(np.pi * x / 35e3) * np.cos(np.pi * y / 35e3)
mpisea.sweep.run(flow=psi, bounds=(0, 7e4, 0, 7e4), periodic=True, output=sys.argv[1], **same)
"""


@pytest.mark.slow
def test_data_in_memory_reach_every_rank():
    Path("job.py").write_text(FROM_MEMORY)
    assert "2 ranks" in command("job.py two.h5", 2, module=None).stdout
    command("job.py one.h5", module=None)
    assert_identical(read("one.h5"), read("two.h5"))


def test_an_analytic_flow_brings_its_constants_and_its_release(capsys):
    same = {"realizations": 300, "days": 0.25, "size_ratio": 0.1, "release_reach": 3}
    data = read(sweep.run(flow="Rankine", core_radius=9000, amplitude=5, **same))
    assert 8800 < abs(place(data)[:, 0]).max() <= 9000 and data["radius"][0] == 900
    with h5py.File("sweep.h5") as file:
        stored = {name: value for name, value in file.attrs.items() if name.startswith("flow")}
    assert stored == {"flow": "rankine", "flow_core_radius": 9e3, "flow_core_rotation_rate": 6.3e-6}
    said = capsys.readouterr().out
    assert said.count("is not used") == said.count("--amplitude is not used") == 1


@pytest.mark.parametrize(
    ("west", "east", "width"), [(-150, -140, 10), (175, -165, 20), (0, 360, 360)]
)
def test_still_water_spans_its_region_in_either_hemisphere(west, east, width):
    longitudes = still_region((west, east, 70, 75))["lon"].values
    assert (longitudes[0], np.ptp(longitudes)) == (west, width)
