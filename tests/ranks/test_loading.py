"""Ranks share the loading of an ocean and a wind."""

import itertools
import os
import pickle
import tracemalloc
from pathlib import Path

import h5py
import mpi4py.MPI
import numpy as np
import pytest

from mpisea import InputError, sweep
from mpisea.oceans.field import open_field
from mpisea.ranks import loading, memory
from mpisea.readers.request import Request
from tests.readers.oceans import ALONG_X, ALONG_Y, bent, dataset
from tests.support import assert_identical, command, periodic_field, read, simulate, unfinish

DAYS = 4
OPTIONS = {"radius": 3000, "realizations": 20, "days": DAYS}
FLAGS = " ".join(f"--{name} {value}" for name, value in OPTIONS.items())


def ocean(day, side=12):
    """On a curvilinear grid, with an island that appears on day 2."""
    lon, lat = bent(*np.meshgrid(np.arange(side) * 12 / side, np.arange(side) * 12 / side))
    u, v = np.random.default_rng(day).normal(0, 0.02, (2, 1, side, side))
    u[0, 5, 5] = np.nan if day >= 2 else 0.01
    variables = {"lon": ("j i", lon), "lat": ("j i", lat)}
    variables["time"] = "time", [day], {"units": "days since 2020-01-01"}
    return dataset(variables | {"u": ("time j i", u, ALONG_X), "v": ("time j i", v, ALONG_Y)})


def wind():
    hours = np.arange(0, 24 * DAYS + 1, 12)
    lon = np.arange(-20, 30.0)
    lat = np.arange(76, 84.0)
    u, v = np.random.default_rng(0).normal(0, 2, (2, hours.size, lat.size, lon.size))
    variables = {"lon": ("lon", lon), "lat": ("lat", lat)}
    variables["time"] = "time", hours, {"units": "hours since 2020-01-01"}
    return dataset(variables | {"u10": ("time lat lon", u), "v10": ("time lat lon", v)})


def write_days():
    for day in range(DAYS + 1):
        ocean(day).to_netcdf(f"day{day}.nc")
    return "day?.nc"


def digests(path):
    with h5py.File(path) as file:
        return {name: text for name, text in file.attrs.items() if name.endswith("digest")}


# Rounds of one snapshot each. Every rank notes what it refines, and which files it opens to do so.
JOB = f"""
import os, signal, sys
from mpi4py import MPI
from mpisea import sweep
from mpisea.ranks import loading
from mpisea.oceans import field
from mpisea.readers import files
rank, loading.SHARE_BYTES = MPI.COMM_WORLD.rank, 1
def put(self, number, *rest, puts={{kind: kind.put for kind in (field.Field, field.PackedField)}}):
    open(f"put {{number}} {{rank}}", "w").close()
    if os.environ.get("SIGNALLED") == str(rank):
        os.kill(os.getpid(), signal.SIGTERM)
    return puts[type(self)](self, number, *rest)
def open_netcdf(path, open_netcdf=files.open_netcdf):
    open(f"opened {{os.path.basename(path)}} {{rank}}", "w").close()
    return open_netcdf(path)
field.Field.put = field.PackedField.put = put
files.open_netcdf = open_netcdf
if sys.argv[1:]:
    sys.exit(sweep.main())
from tests.ranks.test_loading import ocean
sweep.run(flow=[ocean(day) for day in range({DAYS + 1})], wind="wind.nc", **{OPTIONS})
"""


def job(flags, ranks, expect=0, **environment):
    Path("job.py").write_text(JOB)
    environment["PYTHONPATH"] = str(Path(__file__).parents[2])
    return command(f"job.py {flags}", ranks, expect, module=None, environment=environment)


def noted(word, rank):
    return sorted(path.name.split()[1] for path in Path().glob(f"{word} * {rank}"))


@pytest.mark.parametrize("in_memory", [False, True])
@pytest.mark.slow
def test_ranks_share_the_snapshots_and_get_the_same_bits(in_memory):
    wind().to_netcdf("wind.nc")
    alone = simulate(flow=write_days(), wind="wind.nc", **OPTIONS)
    job("" if in_memory else f"--flow day?.nc --wind wind.nc {FLAGS}", 2)
    assert [noted("put", rank) for rank in (0, 1)] == [["0", "2", "4"], ["1", "3"]]
    assert noted("opened", 1) == [*([] if in_memory else ["day1.nc", "day3.nc"]), "wind.nc"]
    assert_identical(alone, read("sweep.h5"))
    assert digests("run.h5") == digests("sweep.h5") and len(digests("run.h5")) == 5


@pytest.mark.skipif(mpi4py.MPI.get_vendor()[0] != "MPICH", reason="it pretends to have two nodes")
def test_one_node_loads_for_all_even_with_more_ranks_than_snapshots():
    def psi(x, y, time):
        x, y = np.broadcast_arrays(x, y)
        return (1e3 + time / 1e3) * np.sin(np.pi * x / 35e3)

    periodic_field(psi=psi, times=[0, 4e5])
    alone = simulate(flow="field.nc", **OPTIONS)
    result = job(f"--flow field.nc {FLAGS}", 5, MPIR_CVAR_NUM_CLIQUES="2")
    assert "5 ranks on 2 nodes" in result.stdout
    assert len(list(Path().glob("opened *"))) == len(list(Path().glob("put *"))) == 2
    assert_identical(alone, read("sweep.h5"))


@pytest.mark.slow
def test_the_scales_of_a_snapshot_count_whichever_rank_loads_it():
    def psi(x, y, time):
        waves = 4 if time == 2 * 86400 else 1
        return 1e3 * np.sin(waves * np.pi * x / 35e3) * np.sin(waves * np.pi * y / 35e3)

    periodic_field(psi=psi, times=np.array([0, 2, 3, 4]) * 86400)
    alone = simulate(flow="field.nc", tracer=True, **OPTIONS)
    job(f"--flow field.nc --tracer {FLAGS}", 2)
    assert "1" in noted("put", 1)
    assert_identical(alone, read("sweep.h5"))


def test_a_fault_that_a_loader_meets_is_said_once():
    write_days()
    (ocean(3) * np.nan).assign(lon=ocean(3).lon, lat=ocean(3).lat).to_netcdf("day3.nc")
    error = job(f"--flow day?.nc {FLAGS}", 2, expect=2).stderr
    assert error.count("all of snapshot 3 (2020-01-04 00:00) is missing") == 1
    assert "Traceback" not in error and not os.path.exists("sweep.h5")


@pytest.mark.slow
def test_a_signal_to_a_loader_stops_the_loading_after_that_round():
    error = job(f"--flow {write_days()} {FLAGS}", 2, expect=75, SIGNALLED="1").stderr
    assert error.count("Stopped by SIGTERM") == 1 and len(list(Path().glob("put *"))) == 2


def test_a_dry_run_checks_the_places_in_every_file():
    write_days()
    ocean(3).assign(lat=ocean(3).lat + 0.01).to_netcdf("day3.nc")
    for dry_run in (True, False):
        with pytest.raises(
            InputError, match=r"day0\.nc and .*day3\.nc have 'u' on different grids"
        ):
            sweep.run(flow="day?.nc", dry_run=dry_run, **OPTIONS)


@pytest.mark.slow
def test_a_wind_with_the_digest_of_an_earlier_version_may_move_but_not_change():
    wind().to_netcdf("wind.nc")
    options = OPTIONS | {"flow": write_days(), "quiet": True, "resume": True}
    sweep.run(wind="wind.nc", **options)
    os.rename("wind.nc", "moved.nc")
    (wind() * 1.05).to_netcdf("wind.nc")
    with pytest.raises(InputError, match="the contents of the wind"):
        sweep.run(wind="wind.nc", **options)
    with h5py.File("sweep.h5", "r+") as file:
        file.attrs["wind_digest"] = "0" * 64
        del file.attrs["parsed_wind_digest"]
    with pytest.raises(InputError, match="the wind differs from the one that is stored"):
        sweep.run(wind="wind.nc", **options)
    assert sweep.run(wind="moved.nc", **options)
    unfinish("sweep.h5", slice(None))
    with pytest.raises(InputError, match=r"wind was .*wind\.nc and is .*moved\.nc"):
        sweep.run(wind="moved.nc", **options)


@pytest.mark.slow
def test_a_wind_whose_numbers_now_point_otherwise_is_another_wind():
    def write_wind(*standard_names):
        data = ocean(0).rename(u="u10", v="v10")
        for name, standard_name in zip(("u10", "v10"), standard_names, strict=True):
            data[name] = (data[name] + 5).assign_attrs(units="m/s", standard_name=standard_name)
        data.to_netcdf("wind.nc")

    options = OPTIONS | {"flow": write_days(), "wind": "wind.nc", "resume": True}
    write_wind("x_wind", "y_wind")
    sweep.run(**options)
    unfinish("sweep.h5", slice(10, None))
    write_wind("eastward_wind", "northward_wind")
    with pytest.raises(InputError, match="the contents of the wind"):
        sweep.run(**options)
    with h5py.File("sweep.h5", "r+") as file:
        del file.attrs["parsed_wind_digest"]
    with pytest.raises(InputError, match="the wind differs from the one that is stored"):
        sweep.run(**options)


def test_each_snapshot_is_in_one_share_and_the_shares_are_even():
    for snapshots, loaders, rounds in itertools.product([7, 31, 721], [1, 2, 7], [1, 3]):
        partition = loading.Partition(snapshots, loaders, rounds, False)
        shares = [partition.share(turn, k) for turn in range(rounds) for k in range(loaders)]
        assert [number for share in shares for number in share] == list(range(snapshots))
        assert np.ptp([len(share) for share in shares]) <= 1


def test_there_are_as_many_loaders_as_the_memory_allows(monkeypatch):
    def loaders(ranks, limit):
        monkeypatch.setattr(memory, "limit", lambda: limit)
        return loading.make_partition(field, ranks, int(2e9)).loaders

    with open_field(Request([ocean(day) for day in range(21)], days=20)) as field:
        assert [loaders(ranks, 1e12) for ranks in (1, 2, 128)] == [1, 2, loading.MOST_LOADERS]
        taken = 2e9 + memory.RANK_ZERO_BYTES + 128 * memory.LEAST_RANK_BYTES
        assert [loaders(128, taken + spare) for spare in (-1e9, 90e6, 300e6)] == [1, 1, 4]


@pytest.mark.parametrize(("periodic", "packed"), [(False, False), (True, False), (True, True)])
def test_a_loader_takes_no_more_memory_than_is_allowed_for(periodic, packed):
    ocean(0, side=150).to_netcdf("field.nc")
    if periodic:
        periodic_field(points=150)
    with open_field(Request("field.nc", may_pack=packed)) as field:
        sent = pickle.dumps(field)
        values = np.empty(field.spec.size, np.float32)
        allowed = loading.copy_bytes(field) + field.working_bytes
    tracemalloc.start()
    copy = pickle.loads(sent)
    copy.put(0, copy.read(0), values, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    copy.source.files.close()
    assert allowed / 3 < peak < allowed
