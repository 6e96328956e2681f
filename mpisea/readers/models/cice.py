"""CICE: the ocean's current as the ice model was given it, beside the ice's own velocity."""

from mpisea.readers.facts import Fact, Model

HISTORY = "cicecore/cicedyn/analysis/ice_history.F90"

MODEL = Model(
    "CICE",
    attributes={"source": "^CICE Sea Ice Model"},
    names=("ni", "nj", r"[uv]ocn(_\w)?"),
    currents=Fact((("uocn(_[1dhm])?", "vocn(_[1dhm])?"),), HISTORY),
    own_names=Fact("[uv]ocn(_[1dhm])?", f"{HISTORY}: 'positive is x direction'"),
    along_grid=Fact("[uv]ocn(_[1dhm])?", HISTORY),
    parts=Fact({"[uv]vel(_[1dhm])?": "is the ice's velocity"}, HISTORY),
    water_masks=Fact("tmask", "cicecore/cicedyn/infrastructure/io/io_netcdf/ice_history_write.F90"),
    stamps_means_at_end=Fact(
        True, "doc/source/user_guide/ug_case_settings.rst: hist_time_axis is 'end' by default"
    ),
)
