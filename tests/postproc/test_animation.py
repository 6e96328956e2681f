"""What an animation shows: its ocean, its view, its floes and its frames."""

import numpy as np
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import postproc
from postproc import animation
from postproc.sweep_file import reading_sweep
from tests.support import AMPLITUDE, CELL, periodic_field, place, read, simulate, table


def test_the_ocean_is_drawn_where_it_is(sweep):
    panel = Figure().subplots()
    with reading_sweep(sweep) as file:
        image = animation.draw_ocean(panel, file, (5e3, 50e3, -30e3, 10e3), arrows=True)
    x, y = np.meshgrid(np.linspace(5e3, 50e3, 400), np.linspace(-30e3, 10e3, 400))
    k = np.pi / CELL
    expected = 2 * AMPLITUDE * k**2 * np.cos(k * x) * np.cos(k * y) / 1e-4
    np.testing.assert_allclose(image.get_array(), expected, atol=0.002)
    assert image.get_extent() == [5, 50, -30, 10]
    assert image.norm.vmin == -image.norm.vmax < -expected.max()
    arrows = panel.collections[0]
    current = AMPLITUDE * k * np.sin(k * 1e3 * arrows.X) * np.cos(k * 1e3 * arrows.Y)
    np.testing.assert_allclose(arrows.V, current, atol=0.001)


def test_the_animation_keeps_its_floes_in_view(sweep, crowded):
    tracks = place(read(crowded))[198:231]
    with reading_sweep(crowded) as file:
        view, wraps = animation.view_of(file, 198, tracks, 8750)
    west, east, south, north = view
    tracks = tracks.ravel()
    shown = animation.images(tracks + 4 * CELL, np.zeros(tracks.size), view)
    shown = shown[np.isfinite(shown)]
    assert wraps
    assert (east - west, north - south) == pytest.approx((4 * CELL, 4 * CELL))
    assert west <= shown.real.min() < shown.real.max() <= east
    assert south <= shown.imag.min() < shown.imag.max() <= north
    periods = (shown - tracks).view(float) / (4 * CELL)
    np.testing.assert_allclose(periods, periods.round(), atol=1e-9)
    with reading_sweep(sweep) as file:
        view, _ = animation.view_of(file, 0, np.array([1e3 + 2e3j, 9e3 - 4e3j]), 3500)
    assert view == pytest.approx(np.array([1e3, 9e3, -4e3, 2e3]) + 5250 * np.array([-1, 1, -1, 1]))


def test_the_animation_draws_each_samples_outline(monkeypatch):
    drawn = []
    set_verts = PolyCollection.set_verts
    monkeypatch.setattr(
        PolyCollection,
        "set_verts",
        lambda self, verts, *more: (drawn.append(verts), set_verts(self, verts, *more)),
    )
    data = simulate(radius=3e3, aspect_ratio=4, release=table(x=[4e3, -9e3], y=0), days=2)
    with Image.open(postproc.animate("run.h5", quiet=True)) as picture:
        assert picture.n_frames == 9
    rim = (1e3 * np.array(drawn[-1]) @ [1, 1j] - place(data)[:, -1:]) / np.exp(
        1j * data["angle"][:, -1:]
    )
    np.testing.assert_allclose(np.hypot(rim.real / 6e3, rim.imag / 1.5e3)[:, 1:], 1, rtol=1e-4)
    assert np.ptp(rim.imag) == pytest.approx(3e3, rel=1e-3)


def test_the_animation_wraps_floes_over_a_whole_periodic_field():
    simulate(flow=periodic_field(), radius=2e3, realizations=1, days=1)
    with reading_sweep("run.h5") as file:
        view, wraps = animation.view_of(file, 0, np.zeros(1, complex), 2e3)
    assert wraps and view == pytest.approx((-CELL, CELL, -CELL, CELL), abs=1e3)
    inside = 1e3 + 2e3j
    at_edge = view[1] - 1500 + 2e3j
    places = np.array([inside, at_edge]) + 2 * CELL * (1 - 2j)
    shown = animation.images(places, np.full(2, 2e3), view)
    assert shown[np.isfinite(shown)] == pytest.approx([inside, at_edge - 2 * CELL, at_edge])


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
