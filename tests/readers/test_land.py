"""Land that packing, a valid range or an odd mask would hide."""

import numpy as np
import pytest
import xarray

from mpisea import InputError
from tests.readers.oceans import AXES, EAST, LAT, LON, NORTH, dataset, load
from tests.support import netcdf

WET = np.broadcast_to(LON < 24, (LAT.size, LON.size))
PACKED = {"dtype": "i2", "scale_factor": 1.37e-4, "add_offset": 0.01}


def coast(on_land=0.0, **about):
    return AXES | {
        "uo": ("lat lon", np.where(WET, 0.1, on_land), EAST | about),
        "vo": ("lat lon", np.where(WET, 0.05, on_land), NORTH | about),
    }


def assert_coast(flow, **options):
    water, land = load(flow, **options).at([21.5, 25.0])
    assert water == pytest.approx(0.1 + 0.05j, abs=2e-4) and np.isnan(land)


@pytest.mark.parametrize(
    "variables",
    [
        coast(**PACKED),
        coast(9.99, valid_range=[-5.0, 5.0]),
        coast(-9.99, valid_min=-5.0),
        coast(3.0, valid_max=np.int16(10000), **PACKED),
    ],
)
def test_a_file_and_its_dataset_have_the_same_land(variables):
    assert_coast(netcdf("coast.nc", variables))
    assert_coast(xarray.load_dataset("coast.nc"))


@pytest.mark.parametrize(
    ("values", "about"),
    [
        (np.where(WET, 2, 100), {"standard_name": "land_area_fraction", "units": "%"}),
        (np.where(WET, 1, 2), {}),
    ],
)
def test_masks_of_other_values_than_0_and_1(values, about):
    assert_coast(dataset(coast() | {"mask": ("lat lon", values, about)}))


def test_a_mask_that_leaves_only_the_land_is_refused():
    with pytest.raises(InputError, match="wrong way round"):
        load(dataset(coast() | {"tmask": ("lat lon", 1.0 * ~WET)}))


@pytest.mark.parametrize("variables", [coast(), coast(0.3) | {"sea_mask": ("lat lon", 1.0 * WET)}])
def test_ignoring_the_valid_range_keeps_masks_and_zeros(variables):
    data = dataset(variables)
    data["uo"].attrs["valid_range"] = [-0.01, 0.01]
    assert_coast(data, land="fill")


@pytest.mark.parametrize("name", ["valid_range", "valid_min"])
def test_an_empty_valid_range_is_ignored(name):
    data = dataset(coast(**{name: np.array([])}))
    data.to_netcdf("coast.nc")
    assert_coast(data)
    assert_coast("coast.nc")
