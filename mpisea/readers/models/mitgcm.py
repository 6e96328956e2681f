"""MITgcm: a C grid, as its package mnc writes it. i_g, j_g and k are xmitgcm's names."""

from mpisea.readers.facts import Fact, Model, Top

MODEL = Model(
    "MITgcm",
    attributes={"mitgcm_version": ""},
    names=("Xp1|i_g", "Yp1|j_g|Y|j"),
    currents=Fact((("UVEL", "VVEL"),), "pkg/diagnostics/diagnostics_main_init.F"),
    own_names=Fact("[UV]VEL", "pkg/diagnostics/diagnostics_main_init.F: UE_VEL_C is the eastward"),
    along_grid=Fact(
        "[UV](VEL)?",
        "pkg/diagnostics/diagnostics_main_init.F; model/src/ini_mnc_vars.F puts U on the u points",
    ),
    axes=Fact(
        {"x": "xp1|i_g", "y": "yp1|j_g", "level": r"zmd\d+"},
        "pkg/mnc/mnc_cw_init.F; pkg/diagnostics/diagnostics_mnc_out.F",
    ),
    faces_before=Fact(
        "Xp1|Yp1|XG|YG|i_g|j_g", "doc/algorithm/horiz-grid.rst: u is western, and v southern"
    ),
    top=Fact(
        Top(r"k|Zmd\d+", "least", numbered_by="diag_levels"),
        "doc/algorithm/vert-grid.rst: the surface has k = 1; pkg/diagnostics/diagnostics_mnc_out.F",
    ),
    water_masks=Fact("maskC|hFacC", "model/src/ini_masks_etc.F"),
)
