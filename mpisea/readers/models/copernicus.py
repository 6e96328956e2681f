"""Copernicus Marine's global products, on axes of longitude and latitude."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "Copernicus Marine",
    attributes={"credit|producer": "Copernicus Marine|CMEMS"},
    names=("utotal",),
    currents=Fact((("uo", "vo"),), "the files of GLOBAL_ANALYSIS_FORECAST_PHY_001_024"),
    parts=Fact(
        {"[uv]total": "includes the waves' Stokes drift"},
        "its long name: 'total velocity (Eulerian + Waves + Tide)'",
    ),
)
