import numpy as np

from mpisea.common.units import RATE, SPEED, unit_key


def test_units():
    assert {
        SPEED[unit_key(u)]
        for u in ("m s-1", "meters/second", "m s^-1", "m.s-1", "m_per_s", "m s⁻¹", "m_s")
    } == {1}
    assert {RATE[unit_key(u)] for u in ("°/day", "Degrees per day", "deg d-1", "deg_day")} == {
        np.pi / 180 / 86400
    }
