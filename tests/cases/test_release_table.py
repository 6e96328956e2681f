from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from mpisea import InputError, sweep
from mpisea.cases.release_table import open_release, read_release
from mpisea.storage import upgrades
from tests.cases.test_scales import plan_of
from tests.support import assert_identical, read, simulate, table, unfinish

BRIEF = {"days": 0.25}


def attributes(path="run.h5"):
    with h5py.File(path) as file:
        return dict(file.attrs)


@pytest.mark.parametrize("concentration", [0, 0.2])
def test_a_floe_takes_a_whole_row_of_a_table_without_positions(concentration):
    rows = [(6000, 3, 0.25), (2000, 1, 0.5), (6000, 2, 1), (4000, 0.3, 2)]
    radius, thickness, angle = zip(*rows, strict=True)
    mix = table(radius=radius, thickness=thickness, angle=angle)
    data = simulate(release=mix, realizations=400, concentration=concentration, **BRIEF)
    drawn = list(zip(data["radius"], data["thickness"], data["angle"][:, 0], strict=True))
    assert set(drawn) == set(rows)
    assert all(70 < drawn.count(row) < 130 for row in rows)
    assert attributes()["mixed"] == "radius size_ratio thickness"


def test_a_tables_thickness_moves_floes_as_the_option_does():
    same = {"realizations": 5, "wind_speed": 5, **BRIEF}
    by_table = simulate(release=table(radius=3000, thickness=2), **same)
    assert attributes()["mixed"] == ""
    assert_identical(by_table, simulate(radius=3000, thickness=2, **same))


@pytest.mark.parametrize("positions", [{}, {"x": [0, 1, 2], "y": 0}])
def test_options_that_a_column_overrides_give_way(positions, capsys):
    name = table(radius=[1000, 3500, 9000], thickness=[1, 2, 9], angle=0, note="a", **positions)
    swept = {"size_ratio": [0.1, 1], "thickness": [0.5, 4], "wind_speed": [0, 5]}
    data = read(sweep.run(release=name, release_angle=5, realizations=4, **swept, **BRIEF))
    assert data["case_radius"].tolist() == [3500] * 2 and data["case_thickness"].tolist() == [2] * 2
    np.testing.assert_allclose(data["size_ratio"], data["radius"] / 17500)
    assert len(data["case"]) == (6 if positions else 8)
    assert attributes("sweep.h5")["swept"].split()[2:5] == ["radius", "thickness", "wind_speed"]
    said = capsys.readouterr().out
    assert all(f"--{n} gives way" in said for n in ("size-ratio", "thickness", "release-angle"))
    assert ("--realizations gives way" in said) == bool(positions)
    assert ("at random" in said) != bool(positions)
    assert "--radius" not in said and "not used: note." in said


def test_an_empty_cell_takes_the_swept_value():
    name = table(radius=["", 3000], thickness=[1, ""])
    data = simulate(release=name, radius=[2000, 3000], thickness=1, realizations=20, **BRIEF)
    assert set(data["radius"][:20]) == {2000, 3000} and set(data["radius"][20:]) == {3000}
    assert attributes()["mixed"] == "radius size_ratio"


def test_one_box_is_not_run_under_two_concentrations():
    same = {"release": table(x=[0, 2e4], y=0), "radius": 3000, **BRIEF}
    with pytest.raises(InputError, match="one run under two labels"):
        simulate(concentration=[0.3, 0.4], **same)
    assert len(set(simulate(concentration=[0.001, 0.4], **same)["box_width"])) == 2


def test_a_data_frame_releases_as_its_file_does_and_resumes():
    frame = pd.DataFrame({"x": [0.1, 4000 / 3], "y": [-2e3, 1.0], "radius (km)": [2.5, np.nan]})
    same = {"radius": 1000, **BRIEF}
    frame.to_csv("floes.csv", index=False)
    whole = simulate(release="floes.csv", **same)
    assert_identical(whole, simulate(release=frame, **same))
    unfinish("run.h5", 1)
    same |= {"output": "run.h5", "resume": True}
    with pytest.raises(InputError, match="contents of the release <DataFrame> differ"):
        sweep.run(release=frame.assign(y=[-2e3, 1.001]), **same)
    assert_identical(whole, read(sweep.run(release=frame.iloc[:, ::-1], **same)))
    with open("again.yaml", "w") as stream:
        stream.write(attributes()["config"])
    with pytest.raises(InputError, match="was a DataFrame in memory"):
        simulate(config="again.yaml")


@pytest.mark.parametrize(
    "text",
    [
        "time,latitude,longitude,floe_radius\nUTC,degrees_north,degrees_east,km\n2021-05-01,78,-5,2",
        "Lat (°N),Lon (°W),FloeRadius (m)\n78,5,2000",
        "lat_deg,lon_deg_W,radius\n78,5,2000",
    ],
)
def test_a_release_knows_the_headings_of_observed_tables(text):
    Path("floes.csv").write_text(text, encoding="utf-8")
    found, *_ = read_release(open_release("floes.csv"), {}, "+proj=stere +lat_0=78 +lon_0=-5")
    np.testing.assert_allclose([found[key][0] for key in ("x", "y", "radius")], [0, 0, 2e3], atol=1)


@pytest.mark.parametrize(
    ("heading", "size"), [("equivalent_radius", 4.2), ("floe_radius", 14.2), ("floe_radius_m", 4)]
)
def test_an_unusual_radius_needs_a_unit_and_stops_nothing(heading, size):
    found, notes, *_ = read_release(open_release(table(x=[1], y=2, **{heading: size})), {}, "")
    assert found.keys() == {"x", "y"} and f"'{heading}': not used." in " ".join(notes)


def test_unusual_degrees_give_way_to_x_and_y():
    name = table(x=[1], y=2, lon_dd=5, lat_dd=78)
    assert read_release(open_release(name), {}, "+proj=stere +lat_0=90")[0] == {"x": 1, "y": 2}


@pytest.mark.parametrize(
    ("text", "differs"),
    [
        ("lat,lon,floe_radius_km\n78,1,2", True),
        ("lat,lon,E/W\n78,1,W", True),
        ("lat_dd,lon_dd,radius\n78,1,2000", True),
        ("lat,lon,E/W\n78,1,E", False),
        ("lat_degN,lon_deg_east,site,floe_radius\n78,1,W,2000", False),
    ],
)
def test_an_older_sweep_is_not_finished_if_its_table_is_now_read_otherwise(text, differs):
    Path("floes.csv").write_text(text)
    plan = plan_of(release="floes.csv", flow="still", region=[-5, 5, 77, 79], radius=2000, days=1)
    changes = upgrades.known_changes("0.3.0", plan)
    assert any("headings and signs" in change for change in changes) == differs
