"""A resume compares what was understood of each input: no more, and no less."""

import json
import os
import threading
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest

from mpisea import InputError, __version__, sweep
from mpisea.common.digest import digest_of
from tests.readers.oceans import ALONG_X, ALONG_Y, dataset
from tests.support import periodic_field, table

BRIEF = {"realizations": 2, "days": 0.25, "resume": True, "quiet": True}
POLAR = "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +ellps=WGS84 +x_0={} +units=m"
EAST = {"units": "m/s", "standard_name": "eastward_sea_water_velocity"}
NORTH = {"units": "m/s", "standard_name": "northward_sea_water_velocity"}


def digests(path="sweep.h5"):
    with h5py.File(path) as file:
        return {name: text for name, text in file.attrs.items() if name.endswith("_digest")}


def polar_ocean(
    name="ocean.nc",
    false_easting=0,
    calendar="standard",
    since="2020-02-27",
    vectors=(ALONG_X, ALONG_Y),
    comment="first",
    speed=0.05,
):
    axis = 3e5 + np.arange(12) * 1e4
    on = "time y x"
    variables = {"x": ("x", axis, {"units": "m"}), "y": ("y", axis, {"units": "m"})}
    variables["time"] = "time", [0, 4], {"units": f"days since {since}", "calendar": calendar}
    variables["u"] = on, np.full((2, 12, 12), speed), vectors[0]
    variables["v"] = on, np.zeros((2, 12, 12)), vectors[1]
    dataset(variables, proj4=POLAR.format(false_easting), comment=comment).to_netcdf(name)
    return name


@pytest.mark.parametrize(
    "change",
    [
        {"false_easting": 2e5},
        {"calendar": "noleap"},
        {"since": "2021-02-27"},
        {"vectors": (EAST, NORTH)},
        {"speed": 0.05 + 1e-12},
    ],
)
@pytest.mark.slow
def test_an_ocean_that_means_something_else_is_refused(change):
    sweep.run(flow=polar_ocean(), radius=2e3, **BRIEF)
    with pytest.raises(InputError, match=r"the contents of the flow file .*ocean\.nc differ"):
        sweep.run(flow=polar_ocean(**change), radius=2e3, **BRIEF)


@pytest.mark.slow
def test_an_ocean_may_move_and_change_its_comment_or_the_name_of_its_calendar():
    sweep.run(flow=polar_ocean(), radius=2e3, **BRIEF)
    for change in ({"comment": "second"}, {"calendar": "gregorian"}):
        assert sweep.run(flow=polar_ocean("moved.nc", **change), radius=2e3, **BRIEF)


def with_eddies(name, x=(0, 35e3), **attributes):
    with netCDF4.Dataset(periodic_field(name), "a") as file:
        file.createDimension("eddy", len(x))
        for column, values in (("x", x), ("y", 0), ("radius", 1e4)):
            file.createVariable(f"eddy_{column}", "f8", ("eddy",))[:] = values
        file.setncatts(attributes)
    return name


def test_other_eddies_are_refused_if_the_sweep_uses_them():
    options = BRIEF | {"radius": 2e3}
    sweep.run(flow=with_eddies("eddies.nc"), output="all.h5", **options)
    sweep.run(flow="eddies.nc", eddy=0, output="one.h5", **options)
    for flow in (periodic_field(), with_eddies("other.nc", x=(0, 34e3))):
        with pytest.raises(InputError, match="lists other eddies"):
            sweep.run(flow=flow, output="all.h5", **options)
    assert sweep.run(flow="other.nc", eddy=0, output="one.h5", **options)
    with pytest.raises(InputError, match="lists other eddies"):
        sweep.run(flow=with_eddies("other.nc", x=(1e3, 35e3)), eddy=0, output="one.h5", **options)
    sweep.run(flow="field.nc", **options)
    assert digests()["parsed_flow_digest"] == digests("all.h5")["parsed_flow_digest"]


def test_another_f_that_an_eddies_file_remembers_is_refused():
    sweep.run(flow=with_eddies("eddies.nc"), radius=2e3, **BRIEF)
    with_eddies("eddies.nc", eddies_read_with="{coriolis: 0.00005}")
    with pytest.raises(InputError, match="now gives 5e-05"):
        sweep.run(flow="eddies.nc", radius=2e3, **BRIEF)


def piped(text):
    """A named pipe, which gives `text` to its first reader only."""
    Path("pipe").unlink(missing_ok=True)
    os.mkfifo("pipe")
    threading.Thread(target=Path("pipe").write_text, args=[text], daemon=True).start()
    return "pipe"


def test_a_release_table_is_known_by_its_floes_however_it_comes():
    options = BRIEF | {"radius": 2e3}
    sweep.run(release=piped("x,y\n1000,0\n2500,500\n"), **options)
    with pytest.raises(InputError, match="contents of the release file"):
        sweep.run(release=piped("x,y\n1000,0\n2500,501\n"), **options)
    Path("same.csv").write_text("Floes of May\ny (km);x (km);note\n0;1;a\n0,5;2,5;b\n")
    assert sweep.run(release="same.csv", **options)
    assert sweep.run(release=pd.DataFrame({"x": [1000, 2500], "y": [0, 500]}), **options)
    with pytest.raises(InputError, match="contents of the release file"):
        sweep.run(release=table(y=[1000, 2500], x=[0, 500]), **options)


def test_outlines_are_known_by_their_corners():
    def write(height, **more):
        triangle = [[0, 0], [9e3, 0], [2e3, height], [0, 0]]
        Path("o.json").write_text(json.dumps({"type": "Polygon", "coordinates": [triangle]} | more))
        return "o.json"

    sweep.run(outlines=write(6e3), **BRIEF)
    assert sweep.run(outlines=write(6000, name="renamed"), **BRIEF)
    for changed in ({"height": 6001}, {"height": 6e3, "crs": "EPSG:3413"}):
        with pytest.raises(InputError, match="contents of the outlines file"):
            sweep.run(outlines=write(**changed), **BRIEF)


@pytest.mark.slow
def test_a_wind_table_is_known_by_its_dates_too():
    def wind(year, u=5, **more):
        return table("wind.csv", time=[f"{year}-01-01", f"{year}-01-02"], u10=u, v10=0, **more)

    options = BRIEF | {"radius": 2e3}
    sweep.run(wind=wind(2020), **options)
    assert sweep.run(wind=wind(2020, station="B"), **options)
    for changed in ({"year": 2021}, {"year": 2020, "u": 5.01}):
        with pytest.raises(InputError, match="contents of the wind file"):
            sweep.run(wind=wind(**changed), **options)


@pytest.mark.parametrize("version", [__version__, "0.5.0"])
def test_other_release_times_are_another_run(version):
    options = BRIEF | {"release": "floes.csv", "radius": 2e3}
    table(x=0, y=0, release_time=["2020-03-01", "2020-03-02"])
    sweep.run(**options)
    if version == "0.5.0":
        with h5py.File("sweep.h5", "r+") as file:
            file.attrs.update(mpisea_version=version, parsed_release_digest="without the times")
    assert sweep.run(**options)
    table(x=0, y=0, release_time=["2020-03-01", "2020-03-03"])
    with pytest.raises(InputError, match="contents of the release file"):
        sweep.run(**options)


def test_a_file_of_an_earlier_release_is_compared_by_the_digest_that_it_has():
    options = BRIEF | {"release": table(x=[0, 1e3], y=0), "radius": 2e3}
    sweep.run(**options)
    with h5py.File("sweep.h5", "r+") as file:
        del file.attrs["parsed_release_digest"]
    assert sweep.run(**options)
    Path("floes.csv").write_text("A title\n" + Path("floes.csv").read_text())
    with pytest.raises(InputError, match="contents of the release file"):
        sweep.run(**options)


@pytest.mark.slow
def test_an_earlier_releases_wind_is_judged_by_the_values_along_its_tracks():
    wind = table("wind.csv", time=["2020-01-01", "2020-01-02"], u10=5, v10=-3)
    sweep.run(wind=wind, radius=2e3, **BRIEF)
    with h5py.File("sweep.h5", "r+") as file:
        del file.attrs["parsed_wind_digest"]
    assert sweep.run(wind=wind, radius=2e3, **BRIEF)
    with h5py.File("sweep.h5", "r+") as file:
        file["wind_v"][1, 1] = -2.9
    with pytest.raises(InputError, match="the wind differs from the one that is stored"):
        sweep.run(wind=wind, radius=2e3, **BRIEF)


def test_a_digest_depends_on_values_and_not_on_their_bits():
    plain = np.array([[0.0, np.nan], [1.5, 2.0]])
    same = [np.array([[-0.0, -np.nan], [1.5, 2.0]]), plain.astype(">f4"), np.asfortranarray(plain)]
    assert {digest_of(values) for values in same} == {digest_of(plain)}
    others = [(plain,), (plain.T,), (plain.ravel(),), ("a", "b"), ("ab",), (None,), ("None",)]
    assert len({digest_of(*parts) for parts in others}) == len(others)
