"""The options that take the place of what is assumed of units and times."""

import numpy as np
import pytest

from mpisea import InputError
from tests.readers.oceans import LAT, LON, current, dataset, load, uniform
from tests.readers.test_checks import LINE, PLACE, eddies, on_plane
from tests.readers.test_clocks import means
from tests.readers.test_known_models import FLOW, METRES, MOM6, in_a_box, pyqg


@pytest.mark.parametrize("about", [{}, {"units": "m/s"}, {"units": "furlongs a week"}])
def test_the_unit_of_the_current_outranks_the_files(about):
    data = on_plane(np.full(PLACE.shape, 100 * FLOW), (about, about))
    ocean = load(data, unit="cm/s")
    assert ocean.on_plane() == pytest.approx(FLOW) and not ocean.assumes("--unit")
    assert data.u.attrs == about


def test_the_assumptions_of_units_name_their_options():
    data = on_plane(eddies(PLACE), ({}, {}), x=("x", LINE), y=("y", LINE))
    ocean = load(data)
    assert ocean.assumes("--unit") and ocean.assumes("--axis-unit")
    assert not load(data, axis_unit="m").assumes("--axis-unit")


def test_the_unit_of_the_axes_reaches_the_faces_of_a_c_grid():
    right = in_a_box(MOM6, [5], [1], METRES)
    wrong = right.copy(deep=True)
    for name in ("xh", "xq", "yh", "yq"):
        wrong[name].attrs["units"] = "degrees_east" if "x" in name else "degrees_north"
    ocean = load(wrong, axis_unit="km")
    assert ocean.spec.x == load(right).spec.x and ocean.spec.y == load(right).spec.y
    assert ocean.on_plane() == pytest.approx(FLOW)


def test_the_unit_of_the_axes_outranks_a_models_fact():
    assert load(pyqg("ufull", "vfull")).spec.extent == pytest.approx((1e6, 1e6))
    assert load(pyqg("ufull", "vfull"), axis_unit="dm").spec.extent == pytest.approx((1e5, 1e5))


def test_plain_axes_may_be_degrees():
    flow = current(LON, LAT[:, None])
    data = on_plane(flow, x=("x", LON), y=("y", LAT))
    with pytest.raises(InputError, match="--axis-unit"):
        load(data)
    assert load(data, axis_unit="degrees").error(23, 74.7) < 4e-5


def test_nominal_axes_that_are_stretched_both_ways_run_if_they_are_said_to_be_true():
    lon, lat = LON + 0.03 * (LON - 20) ** 2, LAT - 140 + 0.1 * (LAT - 74) ** 2
    flow = current(lon, lat[:, None])
    axes = {"xh": ("xh", lon, {"units": "degrees_east", "long_name": "h point nominal longitude"})}
    axes["yh"] = "yh", lat, {"units": "degrees_north"}
    data = dataset(axes | {"u": ("yh xh", flow.real), "v": ("yh xh", flow.imag)})
    with pytest.raises(InputError, match="only nominal.*--axis-unit degrees"):
        load(data)
    ocean = load(data, axis_unit="degrees")
    assert ocean.error(23, lat[3]) < 4e-5 and not ocean.spec.notes.warnings


@pytest.mark.parametrize("flow", [means().drop_vars("ends"), means(methods="")])
def test_a_shift_puts_means_at_their_middles(flow):
    options = {"start_time": "2020-03-03", "days": 0.25}
    assert load(flow, **options).assumes("--shift-hours")
    ocean = load(flow, shift_hours=-12, **options)
    assert ocean.speeds()[0] == pytest.approx(0.2, rel=1e-3) and not ocean.spec.notes.assumptions
    assert "moved by -12 hours" in " ".join(ocean.spec.understood)


@pytest.mark.parametrize(
    ("flow", "options", "message"),
    [
        (uniform(0.1), {"unit": "cm"}, "--unit takes a unit of 'uo', such as m/s"),
        (uniform(0.1), {"axis_unit": "s"}, "--axis-unit takes degrees or a length"),
        (uniform(0.1).drop_vars("lon"), {"axis_unit": "km"}, "no axis along 'lon'"),
        (uniform(0.1), {"shift_hours": 3}, "no dates to move"),
    ],
)
def test_an_override_that_cannot_apply_is_refused(flow, options, message):
    with pytest.raises(InputError, match=message):
        load(flow, **options)
