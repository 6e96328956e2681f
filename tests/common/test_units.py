import numpy as np

from mpisea.common.units import ANGLE, AREA, DURATION, LENGTH, RATE, SHARE, SPEED, unit_key


def test_units():
    assert {
        SPEED[unit_key(u)]
        for u in ("m s-1", "meters/second", "m s^-1", "m.s-1", "m_per_s", "m s⁻¹", "m_s")
    } == {1}
    assert {RATE[unit_key(u)] for u in ("°/day", "Degrees per day", "deg d-1", "deg_day")} == {
        np.pi / 180 / 86400
    }


def test_every_unit_that_a_message_offers_is_accepted():
    for unit in LENGTH | AREA | DURATION | ANGLE | SHARE | SPEED | RATE:
        assert unit_key(unit) == unit
    assert {SHARE[unit_key(u)] for u in ("percent", "Per cent", "%")} == {0.01}
