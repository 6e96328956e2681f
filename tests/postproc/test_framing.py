"""What the figures take in: their axes' ranges, their floes and their frames."""

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import postproc
from postproc import animation, sweep_file, track_map
from postproc.sweep_file import reading_sweep
from tests.support import AMPLITUDE, CELL, periodic_field, place, read, simulate

K = np.pi / CELL


def current(x, y):
    return AMPLITUDE * K * (1j * np.sin(K * x) * np.cos(K * y) - np.cos(K * x) * np.sin(K * y))


@pytest.mark.parametrize("bandwidth", [0.001, 0.05])
def test_the_value_axis_holds_the_bulk_and_the_kernel(sweep, bandwidth):
    where = {"size_ratio": 0.2, "thickness": 1}
    found = postproc.distributions(sweep, where=where, against="mean", bandwidth=bandwidth)
    low, high = max(found.q05, found.q25 - found.width), min(found.q95, found.q75 + found.width)
    margin = max(0.15 * (high - low), 4 * bandwidth)
    half_step = np.diff(found.value)[0] / 2
    ends = found.value.values[[0, -1]] + [-half_step, half_step]
    assert ends == pytest.approx([float(low - margin), float(high + margin)])


def test_arrows_follow_the_current(sweep):
    panel = Figure().subplots()
    with reading_sweep(sweep) as file:
        picture = track_map.picture_of(file)
        animation.draw_ocean(panel, file, (5e3, 50e3, -30e3, 10e3), arrows=True)
    x, y, values, *_ = picture
    np.testing.assert_allclose(values, current(x, y[:, None]), atol=1e-6)
    arrows = panel.collections[0]
    expected = current(1e3 * arrows.X, 1e3 * arrows.Y)
    np.testing.assert_allclose(arrows.U + 1j * arrows.V, expected, atol=0.001)


@pytest.mark.parametrize(
    ("far_end", "view"),
    [
        (1000 + 800j, (-150, 1150, -150, 950)),
        (1000, (-150, 1150, -400, 400)),
        (1000j, (-500, 500, -150, 1150)),
        (10 + 10j, (-20, 30, -20, 30)),
    ],
)
def test_a_track_map_has_a_margin_and_is_never_a_strip(far_end, view):
    picture = track_map.Picture(np.array([5.0, 7]), np.array([0.0, 2]), None, "", False)
    assert track_map.view_round(np.array([0, far_end, np.nan]), picture) == pytest.approx(view)


def test_a_track_map_says_when_it_shows_only_some_cases(sweep, monkeypatch):
    monkeypatch.setattr(sweep_file, "CHUNK_SAMPLES", 300)
    panel = Figure().subplots()
    postproc.plot_tracks(sweep, floes=3, ax=panel)
    assert panel.get_title() == "30 days; 6 of 26 cases. ○ start"
    names = [text.get_text() for text in panel.get_legend().texts]
    assert names[::5] == ["size ratio 0.2, thickness 0.5 m", "size ratio 1.4, thickness 1 m"]
    np.testing.assert_allclose(panel.lines[1].get_xydata() @ (1e3, 1e3j), place(read(sweep))[:3, 0])


def test_a_whole_field_is_seen_to_the_edges_of_its_cells():
    data = simulate(flow=periodic_field(), radius=2e3, realizations=1, days=1)
    with reading_sweep("run.h5") as file:
        view, _ = animation.view_of(file, 0, np.zeros(1, complex), 2e3)
    half = np.diff(data["map_x"])[0] / 2
    ends = [data[name][[0, -1]] + (-half, half) for name in ("map_x", "map_y")]
    assert view == pytest.approx(np.ravel(ends))


def count_floes(drawn):
    """A floe at the box's edge is drawn on both sides. Each edge begins at its centre (km)."""
    centres = [path.vertices[0] % (4e-3 * CELL) for path in drawn.get_paths()]
    return len(np.unique(np.round(centres, 6), axis=0))


def test_an_animation_shows_one_box_and_the_days(crowded, monkeypatch):
    drawn = []
    monkeypatch.setattr(animation, "MOST_FRAMES", 5)
    monkeypatch.setattr(
        "matplotlib.axes.Axes.draw_artist",
        lambda panel, artist: (
            drawn.append(artist.get_text() if isinstance(artist, Text) else count_floes(artist))
            if isinstance(artist, Text | PolyCollection)
            else None
        ),
    )
    with Image.open(postproc.animate(crowded, case=1, quiet=True)) as picture:
        assert picture.format == "GIF"
    assert drawn == [part for day in (0, 1.5, 3, 4.5, 6) for part in (33, f"day {day:.1f}")]


def test_an_animation_says_if_it_shows_part_of_a_box(crowded, monkeypatch, capsys):
    monkeypatch.setattr(animation, "MOST_FRAMES", 2)
    postproc.animate(crowded, case=1, output="whole.gif")
    assert "box's ice" not in capsys.readouterr().out
    postproc.animate(crowded, case=1, floes=11)
    assert "These floes are 33% of their box's ice" in capsys.readouterr().out
