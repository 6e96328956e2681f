"""ROMS and CROCO: a C grid whose levels follow the sea floor. Paths are those of ROMS."""

from mpisea.readers.facts import Fact, Model, Top

MODEL = Model(
    "ROMS or CROCO",
    attributes={"type": "ROMS|CROCO", "long_name": "^(surface )?[uv]-momentum component"},
    names=("xi_u|eta_v|s_rho|u_(sur_)?eastward",),
    currents=Fact(
        (
            ("u_sur_eastward", "v_sur_northward"),
            ("u_eastward", "v_northward"),
            ("u_sur", "v_sur"),
            ("u", "v"),
        ),
        "ROMS/External/varinfo.yaml",
    ),
    along_grid=Fact("[uv](_sur)?", "ROMS/External/varinfo.yaml: u is sea_water_x_velocity"),
    axes=Fact({"x": r"xi(_\w+)?", "y": r"eta_\w+", "level": "s_rho"}, "ROMS/Utility/def_his.F"),
    faces_after=Fact("xi_u|eta_v", "lon_u and lon_rho in CROCO's grid file"),
    centre_columns=Fact("xi_rho", "ROMS/Utility/def_his.F puts u on xi_u"),
    top=Fact(Top("s_rho", "greatest"), "ROMS/Utility/set_scoord.F: sc_r rises to 0 at k = N"),
    water_masks=Fact("mask_rho", "ROMS/External/varinfo.yaml; flag_meanings in its output"),
)
