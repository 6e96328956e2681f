"""POP: a curvilinear B grid, in centimetres. Paths are those of CESM's POP2."""

from mpisea.readers.facts import Fact, Model, Top

MODEL = Model(
    "POP",
    attributes={},
    names=("ULONG?", "UVEL|VVEL"),
    currents=Fact((("UVEL", "VVEL"),), "source/baroclinic.F90"),
    along_grid=Fact("[UV]VEL", "source/baroclinic.F90: 'Velocity in grid-x direction'"),
    axes=Fact({"x": "nlon", "y": "nlat"}, "source/tavg.F90"),
    top=Fact(Top("k|z_t", "least"), "source/grid.F90: zt counts from the surface, and k with it"),
    water_masks=Fact("KMT", "source/grid.F90: the index of the deepest cell"),
    stamps_means_at_end=Fact(True, "source/tavg.F90: the time and its upper bound are tday00"),
)
