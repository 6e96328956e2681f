"""What a map of tracks shows: its current, its view and its cases."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import postproc
from postproc import animation, sweep_file, track_map
from postproc.sweep_file import reading_sweep
from tests.support import AMPLITUDE, CELL, place, read

K = np.pi / CELL


def current(x, y):
    return AMPLITUDE * K * (1j * np.sin(K * x) * np.cos(K * y) - np.cos(K * x) * np.sin(K * y))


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
