"""Cases whose floes differ in shape."""

import h5py
import numpy as np
import pytest
import shapely
from matplotlib.collections import PolyCollection

import postproc
from mpisea import InputError, sweep
from mpisea.cases import solver
from mpisea.cases.opening import open_ocean
from mpisea.cases.options import SweepOptions
from mpisea.cases.plan import make_plan
from mpisea.common.options.declaration import from_python
from tests.outlines import outlines, ragged, stored_floes
from tests.support import assert_identical, netcdf, place, read, simulate, table, unfinish

RINGS = [ragged(seed, size) for seed, size in enumerate([9e3, 2e3, 14e3, 3e3, 5e3])]
RADII = np.sqrt(shapely.area(shapely.polygons(RINGS)) / np.pi)
BRIEF = {"days": 0.25}


@pytest.fixture
def mix():
    return {"outlines": outlines(*RINGS), "mix_outlines": True}


def attribute(name):
    with h5py.File("run.h5") as file:
        return file.attrs[name].split()


def test_a_floe_in_a_mix_has_the_track_that_it_has_alone(mix):
    same = {"realizations": 20, "days": 3, "wind_speed": 5}
    alone, mixed = simulate(outlines=mix["outlines"], **same), simulate(**mix, **same)
    rows = 20 * mixed["outline"] + np.arange(20)
    assert abs(place(mixed) - place(alone)[rows]).max() < 0.5
    for name in ("radius", "aspect_ratio", "outline"):
        assert (mixed[name] == alone[name][rows]).all()
    for name in ("rotation_rate", "ocean_vorticity_mean"):
        np.testing.assert_allclose(mixed[name], alone[name][rows], atol=1e-9)


@pytest.mark.parametrize("more", [{}, {"random_points": 40}])
def test_a_floe_does_not_feel_its_batch_or_a_resume(mix, more, monkeypatch):
    same = {"realizations": 40, "days": 1, **mix, **more}
    whole = simulate(**same)
    unfinish("run.h5", slice(20, 23))
    monkeypatch.setattr(solver, "MIXED_AT_ONCE", 3)
    assert_identical(whole, read(sweep.run(output="run.h5", resume=True, **same)))


def test_random_points_fill_each_floes_own_shape(mix):
    same = {"realizations": 18, "random_points": 40, **BRIEF}
    alone, mixed = simulate(outlines=mix["outlines"], **same), simulate(**mix, **same)
    assert abs(place(mixed) - place(alone)[18 * mixed["outline"] + np.arange(18)]).max() < 0.1


def test_outlines_are_dealt_evenly_and_keep_their_sizes(mix, capsys):
    data = read(sweep.run(output="run.h5", realizations=40, **mix, **BRIEF))
    packs = data["outline"].reshape(8, 5)
    assert (np.sort(packs) == np.arange(5)).all() and len(np.unique(packs, axis=0)) > 4
    np.testing.assert_allclose(data["radius"], RADII[data["outline"]])
    np.testing.assert_allclose(data["size_ratio"], data["radius"] / 17500)
    assert data["case_radius"] == pytest.approx([np.median(RADII)])
    assert data["case_aspect_ratio"] == np.median(data["aspect_ratio"][:5])
    assert attribute("mixed") == ["radius", "size_ratio", "aspect_ratio", "outline"]
    assert attribute("swept") == ["eddy", "thickness", "wind_stress_ratio", "concentration"]
    assert f"own radii, of {RADII.min():.0f} to {RADII.max():.0f} m" in capsys.readouterr().out
    assert sorted(simulate(release="center", **mix, **BRIEF)["outline"]) == [0, 1, 2, 3, 4]


def test_given_sizes_replace_the_outlines_own(mix, capsys):
    same = {"realizations": 20, "output": "run.h5", "overwrite": True, **mix, **BRIEF}
    data = read(sweep.run(radius=[1000, 4000], **same))
    assert data["radius"].tolist() == [1000] * 20 + [4000] * 20
    assert (data["outline"][:20] == data["outline"][20:]).all()
    assert attribute("mixed") == ["aspect_ratio", "outline"]
    assert "scaled to the case's sizes" in capsys.readouterr().out
    share = read(sweep.run(size_spread=4, **same))["radius"] / np.median(RADII)
    assert 0.5 < share.min() < 0.7 and 1.2 < share.max() < 2
    assert "--size-spread replaces their own radii" in capsys.readouterr().out
    assert set(read(sweep.run(release=table(radius=[700, 900]), **same))["radius"]) == {700, 900}


def test_a_table_names_outlines_and_the_file_holds_them_as_drawn(mix):
    release = table(x=[1e3, 0, 0], y=-2e3, outline=[3, 1, ""], radius=["", 800, ""], angle=0)
    data = simulate(release=release, **mix, **BRIEF)
    assert data["outline"][:2].tolist() == [3, 1]
    assert data["radius"] == pytest.approx([RADII[3], 800, RADII[data["outline"][2]]])
    assert data["outline_radius"] == pytest.approx(RADII)
    drawn = shapely.Polygon(RINGS[3] - shapely.Polygon(RINGS[3]).centroid.coords[0] + (1e3, -2e3))
    assert stored_floes("run.h5", 0)[0].hausdorff_distance(drawn) < 1e-6


def test_a_table_gives_each_floe_its_ellipse(capsys):
    same = {"radius": 6000, "days": 3}
    alone = simulate(release=table(x=4e3, y=1e3), aspect_ratio=[3, 1.5, 2, 1], **same)
    release = table(x=4e3, y=1e3, aspect_ratio=[3, 1.5, "", 1])
    mixed = simulate(release=release, aspect_ratio=2, **same)
    assert mixed["aspect_ratio"].tolist() == [3, 1.5, 2, 1]
    assert attribute("mixed") == ["aspect_ratio"] and (mixed["outline"] == -1).all()
    # A disc's nodes turn with it only in a mix.
    assert (abs(place(mixed) - place(alone)).max(axis=1) < [0.5, 0.5, 0.5, 5]).all()
    release = table(aspect_ratio=[1, 1, 4])
    data = read(sweep.run(release=release, aspect_ratio=[2, 3], realizations=90, **same))
    assert "--aspect-ratio gives way" in capsys.readouterr().out
    assert data["case_aspect_ratio"] == [1] and 20 < (data["aspect_ratio"] == 4).sum() < 40
    assert np.ptp(data["angle"][:, 0]) > 5 and set(data["radius"]) == {6000}
    one = {"realizations": 3, **same}
    assert_identical(
        simulate(release=table(aspect_ratio=2), **one), simulate(aspect_ratio=2, **one)
    )


@pytest.mark.parametrize(
    ("options", "columns", "message"),
    [
        ({"outlines": None}, {}, "Give --outlines too"),
        ({"outline_units": "km"}, {}, "An outline has a radius of"),
        ({}, {"outline": 5}, "'outline' must be from 0 to 4.$"),
        ({}, {"outline": 1.5}, "must be a whole number"),
        ({"outlines": None, "mix_outlines": False}, {"aspect_ratio": 0.5}, "must be from 1 to 10"),
    ],
)
def test_a_bad_mix_is_refused(mix, options, columns, message):
    with pytest.raises(InputError, match=message):
        simulate(release=table(**columns) if columns else "uniform", **mix | options)


def test_each_floe_starts_with_its_own_shape_on_water(mix):
    x = np.linspace(0, 6e4, 61)
    u = np.where(x < 2e4, np.nan, 0.1) + 0 * x[:, None]
    field = netcdf("coast.nc", {"x": ("x", x), "y": ("y", x), "u": ("y x", u), "v": ("y x", u)})
    options = from_python(SweepOptions, None, {"flow": field, **mix})
    with open_ocean(options) as (ocean, contents):
        contents["flow"].fill(memory := np.empty(ocean.memory_size, np.float32))
    plan = make_plan(options, ocean)
    floes = plan.release.floes(ocean.flow(memory), plan.cases[0], np.arange(400), lambda: None)
    west = floes.x + floes.radius * [
        (shape.corners @ (1, 1j) * np.exp(1j * angle)).real.min()
        for shape, angle in zip(floes.shape, floes.angle, strict=True)
    ]
    for radius in np.unique(floes.radius):
        assert 1.8e4 < west[floes.radius == radius].min() < 2.2e4


def test_the_analysis_says_that_shapes_are_mixed_and_draws_them(mix, monkeypatch, capsys):
    data = simulate(realizations=5, thickness=[1, 2], days=1, **mix)
    tracks = postproc.open_sweep("run.h5")
    assert (tracks.floe_outline.sel(thickness=2) == data["outline"][5:]).all()
    assert (tracks.floe_aspect_ratio.sel(thickness=2) == data["aspect_ratio"][5:]).all()
    assert "outline" not in tracks.coords
    postproc.summary("run.h5", skip_days=0, where="outline=mixed")
    assert "radius and shape mixed within each case" in capsys.readouterr().out
    drawn = []
    monkeypatch.setattr(PolyCollection, "set_verts", lambda _, verts, *more: drawn.append(verts))
    monkeypatch.setattr(PolyCollection, "get_paths", lambda _: [])
    postproc.animate("run.h5", case=1, quiet=True)
    shown = shapely.polygons(1e3 * np.array(drawn[-1]))
    assert shapely.hausdorff_distance(shown, stored_floes("run.h5", -1)[5:]).max() < 0.1


def test_a_counted_mix_has_the_statistics_of_all_its_tracks(mix):
    same = {"realizations": 60, "days": 2, **mix}
    simulate("all.h5", **same)
    simulate("counted.h5", keep_tracks=2, skip_days=1, **same)
    (whole, _), (counted, _) = (
        postproc.summary(name, quantity="rotation", skip_days=1, quiet=True)
        for name in ("all.h5", "counted.h5")
    )
    assert counted["samples"] == whole["samples"]
    assert counted["median"] == pytest.approx(whole["median"], abs=2e-3)
