"""Oceananigans: a C grid. Its axes were xC and xF, and are now x_caa and x_faa."""

from mpisea.readers.facts import Fact, Model, Top

MODEL = Model(
    "Oceananigans",
    attributes={"oceananigans": ""},
    names=("xF|[xλi]_faa", "yC|[yφj]_aca"),
    axes=Fact(
        {
            "lon": "λ_?[cf]aa",
            "lat": "φ_?a[cf]a",
            "x": "x_?[cf]aa",
            "y": "y_?a[cf]a",
            "level": "z_?aa[cf]",
        },
        "ext/OceananigansNCDatasetsExt/dimensions.jl",
    ),
    angular_axes=Fact("[xy][CF]", "src/OutputWriters/netcdf_output_writer.jl of version 0.95.7"),
    faces_before=Fact("[xy]F", "its output, in which xF begins at 0 and xC half a cell on"),
    along_grid=Fact("[uv]", "src/Models/output_attributes.jl"),
    top=Fact(Top("zC|z_?aac", "greatest"), "docs/src/physics/coordinate_systems.md: z points up"),
)
