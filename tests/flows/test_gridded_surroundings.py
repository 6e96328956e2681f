"""The derivatives of a wind's stress, which steps of controlled error would else hide."""

import numpy as np
import pytest

from mpisea.flows.gridded import Axis
from mpisea.flows.gridded_surroundings import gridded_air
from mpisea.flows.surroundings import Accelerations
from mpisea.native.lanes import spread


@pytest.mark.parametrize("pole", [None, 1e4 - 5e3j])
def test_the_slopes_of_the_stress_are_its_differences(pole):
    random = np.random.default_rng(0)
    axis = Axis(0.0, 1e-5, 1, 0.0)
    velocity = random.normal(3, 5, (2, 2, 2, 2))
    air = gridded_air(axis, axis, np.array([0.0, 1e5]), velocity.ravel(), 1.2e-3, pole)
    none = (spread(0.0),) * 3

    def stress(x, y, time):
        return air.add_wind(Accelerations(none, none, none, none), 1.0, x, y, (0.0, time))

    point = random.uniform(2e4, 8e4, (3, none[0].size))
    for slope, nudge in zip(stress(*point)[1:], 100 * np.eye(3)[..., None], strict=True):
        change = np.subtract(stress(*point + nudge).value, stress(*point - nudge).value)
        np.testing.assert_allclose(slope, change / 200, atol=1e-3 * abs(change / 200).max())
