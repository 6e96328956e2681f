"""The drag step and the contact step that a box chooses."""

import dataclasses

import numpy as np
import pytest

from mpisea.floes.collisions import box
from mpisea.floes.collisions.contact import Material, contact_frequency
from mpisea.floes.dynamics import Forcing
from mpisea.floes.shapes import Ellipse
from mpisea.flows.taylor_green import taylor_green

ICE = Material(density=900.0, youngs_modulus=5e7, shear_ratio=0.4, friction=0.2)
FORCING = Forcing(1e-4, 5.0, 2.0, 0.0, 0.05, 0.02, -0.01)
FLOW = taylor_green(1230.0, 35e3)


@pytest.mark.parametrize(
    ("top_speed", "forcing", "speed", "long", "short"),
    [
        # Nothing is quick, so the steps are the longest.
        (0.0, Forcing(0, 0, 0, 1, 0, 0, 0), 0.01, 3600, 450),
        # The flow's detail and half the radius make 130 km as a hypotenuse. At 25 times the usual
        # speed, a floe crosses that in 5 × √25 steps.
        (7.5, Forcing(0, 0, 0, 1, 0, 0, 0), 7.5, 130e3 / 7.5 / 25, 130e3 / 7.5 / 200),
        # Linear drag of 5 × 0.4 kg/m²/s on 180 kg/m², and the Coriolis force.
        (0.1, Forcing(-1e-3, 3, 4, 0, 0.4, 0, 0), 0.1, 3600, 3 / (2 / 180 + 1e-3)),
        # A stress of 0.45 Pa drives a slip of 0.3 m/s. The drag's slope is 2 × 5 × the speed.
        (0.1, Forcing(0, 3, 4, 1, 0, 0.27, -0.36), 0.4, 3600, 3 * 180 / 4),
    ],
)
def test_a_boxs_steps_resolve_the_quickest_process(top_speed, forcing, speed, long, short):
    flow = dataclasses.replace(FLOW, top_speed=top_speed, detail=5e4)
    assert box.choose_steps(flow, forcing, ICE, 2.4e5, 0.2) == pytest.approx((long, short))
    # Small floes that meet head-on take about 18 steps to one period of their contact.
    period = 2 * np.pi / contact_frequency(ICE, 100.0, 2 * speed, Ellipse())
    assert period / box.choose_steps(flow, forcing, ICE, 100.0, 0.2)[1] == pytest.approx(
        18, abs=0.1
    )


@pytest.mark.parametrize(
    ("interval", "wind_varies", "long"),
    [
        (86400, False, 3600),
        (10800, False, 1350),
        (21600, True, 600),
        (600, True, 75),
        (60, True, 45),
    ],
)
def test_a_boxs_drag_steps_resolve_the_snapshots(interval, wind_varies, long):
    flow = dataclasses.replace(FLOW, top_speed=0.01)
    times = np.arange(5.0) * interval
    steps = box.choose_steps(flow, FORCING, ICE, 1e5, 0.2, Ellipse(), times, wind_varies)
    assert steps[0] == pytest.approx(long, rel=0.01)
