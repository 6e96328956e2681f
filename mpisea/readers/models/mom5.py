"""MOM5: a B grid, which is tripolar in global runs."""

from mpisea.readers.facts import Fact, Model, NominalAxes

MODEL = Model(
    "MOM5",
    attributes={},
    names=("x[tu]_ocean", "y[tu]_ocean"),
    currents=Fact((("u", "v"), ("usurf", "vsurf")), "src/mom5/ocean_core/ocean_velocity.F90"),
    along_grid=Fact("[uv](surf)?", "src/mom5/ocean_core/ocean_velocity.F90: 'i-current'"),
    axes=Fact({"level": "st_ocean"}, "src/mom5/ocean_core/ocean_grids.F90"),
    nominal_axes=Fact(
        NominalAxes("x[tu]_ocean .*", "MOM5's grid file with geolon_c"),
        "src/mom5/ocean_core/ocean_grids.F90; src/preprocessing/generate_grids/ocean/hgrid.f90: "
        "the grid is spherical up to lat_join, 65° N by default",
    ),
    water_masks=Fact("kmt", "src/mom5/ocean_core/ocean_grids.F90"),
)
