"""TOPAZ: HYCOM on a polar stereographic map. Paths are those of NERSC-HYCOM-CICE."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "TOPAZ",
    attributes={"source": "^NERSC-HYCOM"},
    names=("vxo", "stereographic"),
    currents=Fact((("vxo", "vyo"),), "hycom/MSCPROGS/src/Nersclib/mod_hycomfile_io.F90"),
    own_names=Fact(
        "v[xy]o", "hycom/MSCPROGS/src/Nersclib/mod_hycomfile_io.F90: vxo is sea_water_x_velocity"
    ),
)
