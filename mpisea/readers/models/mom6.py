"""MOM6: a C grid whose true places are in a static file, or in ocean_geometry.nc."""

from mpisea.readers.facts import Fact, Model, NominalAxes, Top

MODEL = Model(
    "MOM6",
    attributes={},
    names=("x[hq]", "y[hq]"),
    currents=Fact((("SSU", "SSV"),), "src/diagnostics/MOM_diagnostics.F90"),
    along_grid=Fact(
        "[uv]o?|SS[UV]",
        "src/diagnostics/MOM_diagnostics.F90: u is sea_water_x_velocity; ssu_east is the eastward",
    ),
    top=Fact(
        Top("zl", "least"),
        "src/core/MOM.F90 takes the surface from k = 1. src/core/MOM_verticalGrid.F90 labels "
        "the layers by density, and calls that positive up.",
    ),
    nominal_axes=Fact(
        NominalAxes(".* nominal .*", "MOM6's static file or its ocean_geometry.nc"),
        "src/initialization/MOM_grid_initialize.F90 takes them from one row and one column",
    ),
    water_masks=Fact("wet", "src/diagnostics/MOM_diagnostics.F90"),
)
