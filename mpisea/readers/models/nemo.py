"""NEMO: a curvilinear C grid, with u and v in files of their own. Paths are those of NEMO 4.0."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "NEMO",
    attributes={"description": "^ocean [UV] grid variables"},
    names=("nav_lon|glam[tuv]", "time_counter|depth[tuv]|nav_lev"),
    currents=Fact(
        (("uos?", "vos?"), ("[vs]ozocrtx", "[vs]omecrty")),
        "cfgs/ORCA2_ICE_PISCES/EXPREF/file_def_nemo-oce.xml; src/OCE/DIA/diawri.F90; "
        "sozocrtx in eNATL60's output",
    ),
    own_names=Fact("[vs]o(zocrtx|mecrty)", "src/OCE/DIA/diawri.F90 writes un, the i-current"),
    along_grid=Fact(
        "[uv]o(s|ce)?|[vs]o(zocrtx|mecrty)", "cfgs/SHARED/field_def_nemo-oce.xml: uoce and ssu"
    ),
    on_faces=Fact(
        "[uv]o(s|ce)?|[vs]o(zocrtx|mecrty)",
        "cfgs/SHARED/field_def_nemo-oce.xml: uoce is on grid_U_3D",
    ),
    axes=Fact(
        {"lon": r"nav_lon\w*|glam[tuvf]", "lat": r"nav_lat\w*|gphi[tuvf]", "level": "nav_lev"},
        "src/OCE/DOM/domwri.F90; src/OCE/IOM/iom_nf90.F90",
    ),
    water_masks=Fact("tmask(util)?", "src/OCE/DOM/domwri.F90"),
)
