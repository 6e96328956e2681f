"""HYCOM, as HYCOM-tools writes it. Standard names say which way its vectors point."""

from mpisea.readers.facts import Fact, Model

MODEL = Model(
    "HYCOM",
    attributes={"source": "^HYCOM archive file"},
    names=("MT", "Date"),
    axes=Fact({"time": "mt"}, "archive/src/horout_nc.f"),
    parts=Fact(
        {"[uv]_baroclinic_velocity": "lacks the depth mean"},
        "archive/src/archv2data2d.f: 'baclin'",
    ),
    ranges_are_extremes=Fact(True, "archive/src/horout_nc.f writes hmin and hmax"),
)
