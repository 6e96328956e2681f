"""The bias and the scatter of rotation, on a sweep whose tracks are replaced by known ones."""

import shutil

import h5py
import numpy as np
import pandas
import pytest
from scipy import stats

from mpisea.common.options.declaration import from_python
from postproc import InputError
from postproc.reproduction import crowded_shapes as experiment
from tests.support import DAY

pytestmark = pytest.mark.slow

BOXES = 6
BOX_FLOES = 33
SLOPES = np.array([0.7, 0.8, 0.85, 0.9, 0.6, 0.95])


@pytest.fixture
def known(crowded):
    """Each box has one of `SLOPES`, and drifting floes have 1. All spin at 2 degrees a day, and
    turn 3 more on day 6 and 3 less on day 7. They stand still on the first five days."""
    with h5py.File(shutil.copy(crowded, "known.h5"), "r+") as file:
        days = file["time"][:] / DAY
        half_vorticity = np.resize([5.0, 10, -20], 2 * BOXES * BOX_FLOES)[:, None]
        slope = np.r_[np.ones(BOXES * BOX_FLOES), SLOPES.repeat(BOX_FLOES)][:, None]
        turn = (slope * half_vorticity + 2) * np.maximum(days - 5, 0)
        file["angle"][:] = np.radians(turn + np.interp(days, [5, 6, 7], [0, 3, 0]))
        file["ocean_vorticity_mean"][:] = np.broadcast_to(
            2 * np.radians(half_vorticity) / DAY, turn.shape
        )
    return "known.h5"


def run(files):
    settings = {"files": files, "table": "rows.csv"}
    experiment.crowded_shapes(from_python(experiment.CrowdedShapesOptions, None, settings))
    return pandas.read_csv("rows.csv")


def test_the_measures_and_their_intervals(known, monkeypatch):
    figures = []
    monkeypatch.setattr(experiment, "save_figure", lambda figure, path: figures.append(figure))
    rows = run(known)
    low, high = stats.ttest_1samp(SLOPES, 0).confidence_interval()
    expected = {"concentration": [0, 0.4], "slope": [1, 0.8], "slope_error": [0, (high - low) / 2]}
    # The six ratios lie -0.25, -0.2, -0.1, 0.05, 0.5 and 1 from the slope.
    expected |= {"median_ratio": [0.975, 0.775], "spin": 2, "scatter": 3, "scatter_error": 0}
    for name, values in expected.items():
        np.testing.assert_allclose(rows[name], values, atol=1e-4, err_msg=name)
    assert rows["shape"].tolist() == ["discs"] * 2
    (panel,) = [panel for panel in figures[0].axes if panel.get_ylabel().startswith("slope")]
    (errorbar,) = panel.containers
    line, _, (bars,) = errorbar
    np.testing.assert_allclose(line.get_xydata().astype(float), [[0, 1], [0.4, 0.8]], atol=1e-4)
    np.testing.assert_allclose(bars.get_segments()[1], [[0.4, low], [0.4, high]], atol=1e-4)


def test_cases_that_the_figure_cannot_tell_apart_are_refused(known):
    with pytest.raises(InputError, match="Two cases have the same shape"):
        run([known, shutil.copy(known, "copy.h5")])


def test_too_few_boxes_are_refused(known, monkeypatch):
    monkeypatch.setattr(experiment, "LEAST_GROUPS", BOXES + 1)
    with pytest.raises(InputError, match="Case 1 of known.h5 has 6 whole boxes"):
        run(known)
