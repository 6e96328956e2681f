"""GRIB that cfgrib has converted. It calls a wind eastward, whichever way that points."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "GRIB",
    attributes={"grib_(gridtype|uvrelativetogrid)": ""},
    grid_flag=Fact(
        "grib_uvrelativetogrid", "cfgrib/dataset.py, which has kept this key only since May 2024"
    ),
)
