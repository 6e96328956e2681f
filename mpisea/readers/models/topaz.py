"""TOPAZ: HYCOM on a polar stereographic map in units of 100 km, which CF's attributes describe."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "TOPAZ",
    attributes={"source": "^NERSC-HYCOM"},
    names=("vxo", "stereographic"),
    currents=Fact((("vxo", "vyo"),), "Copernicus Marine's cmems_mod_arc_phy_my_topaz4_P1M"),
    own_names=Fact(
        "v[xy]o", "NERSC-HYCOM-CICE's hycom/MSCPROGS names its currents x_sea_water_velocity"
    ),
)
