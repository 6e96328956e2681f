from pathlib import Path

import numpy as np
import pytest

from mpisea.cases.options import Options
from mpisea.common.dates import as_seconds
from mpisea.common.errors import InputError
from mpisea.common.options import from_command_line, from_python
from mpisea.common.table import as_cell, read_table
from mpisea.common.units import RATE, SPEED, unit_key
from tests.support import ROOT

CLEAN = "x,y,name\n1250.5,-3e2,été\n7,0.25,b\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def columns(text, encoding="utf-8"):
    Path("t.csv").write_bytes(text.encode(encoding))
    table = read_table("t.csv", "a table", ["x", "y"], "")
    return [table.numbers(table.find(name)).tolist() for name in "xy"], table.texts(
        table.find("name")
    )


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("name\n", "name\n[m],[m],-\n"),
        CLEAN.replace("name\n", "name,\n").replace("b\n", "b,1\n"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "Floes at x and y, 2006\n\n" + CLEAN.replace("\n", "\n,,\n"),
        CLEAN.replace("x,y,name", "# X,Y,Name").replace("\n", ",\n"),
        CLEAN.replace("1250.5", '"1,250.5"').replace("-", "\u2212"),
        "x;y;name\n1.250,5;-300;été\n7;0,25;b\n",
    ],
)
def test_tables_as_people_save_them(text):
    assert columns(text) == ([[1250.5, 7], [-300, 0.25]], ["été", "b"])


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_encodings(encoding):
    assert columns(CLEAN, encoding) == columns(CLEAN)
    Path("c.yaml").write_bytes(
        "# été\r\nSize_Ratio: 1:10:3\r\n\r\nDrag: Linear\r\ndays: 2,5\r\n".encode(encoding)
    )
    options = from_python(Options, "c.yaml", {})
    assert (options.size_ratio, options.drag, options.days) == ((1, 4, 7, 10), "linear", 2.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y;name\n1,234;5;a\n", "line 2: '1,234' in column 'x' may hold"),
        ("x,y,name\n\n1,two,a\n", "line 3: 'two' in column 'y' is not a number"),
        ("x,y,name\n1,5,2,5,a\n", "5 cells under 3 headings"),
        ("x,X,y,name\n1,2,3,a\n", "two columns"),
        ("x,y,name\n", "no rows"),
        ("x,y,name\n1.2.3,1,a\n", "is not a number"),
        ("x,y,name\n1 2,1,a\n", "is not a number"),
        ("name,x,y\na,1,2\nTotal,1,2\n", "line 3 sums up"),
        ("", "no header"),
        ("PK\x03\x04\x14\x00\x00\x00\x08", "not text"),
    ],
)
def test_doubtful_tables_get_a_message(text, message):
    with pytest.raises(InputError, match=message):
        columns(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("days: 1\ndays: 2", "line 2: 'days' is set twice"),
        ("thickness: 0,5", "ambiguous"),
        ("realizations: 2,000", "ambiguous"),
        ("days: [1, 2]", "takes one value"),
        ("radius: {a: 1}", "flat list"),
        ("days 3", "not one list"),
        ("days: [1", "is not YAML"),
    ],
)
def test_doubtful_yaml_gets_a_message(text, message):
    Path("c.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        from_command_line(Options, "mpisea.sweep", ["-c", "c.yaml"])


def test_a_flag_beats_a_variable_beats_the_file(monkeypatch):
    Path("c.yaml").write_text(
        "days: 1\nseed: 1\nthickness: [1, 2]\nsize-ratio: 1\nresume: yes\ncoriolis: -1e-4\n"
    )
    monkeypatch.setenv("MPISEA_DAYS", "2")
    monkeypatch.setenv("MPISEA_SEED", "2")
    monkeypatch.setenv("MPISEA_WIND_SPEED", "3 4")
    flags = "-c c.yaml --days 3 --radius 500 --overwrite --amplitude -1e3"
    options = from_command_line(Options, "mpisea.sweep", flags.split())
    assert (options.days, options.seed, options.thickness, options.wind_speed) == (
        3,
        2,
        (1, 2),
        (3, 4),
    )
    assert (options.radius, options.size_ratio, options.resume, options.overwrite) == (
        (500,),
        None,
        False,
        True,
    )
    assert (options.coriolis, options.amplitude) == (-1e-4, -1000)


@pytest.mark.parametrize(
    "path",
    sorted(
        set(ROOT.glob("runs/*.yaml"))
        - set(ROOT.glob("runs/qg.yaml"))
        - set(ROOT.glob("runs/qg_series.yaml"))
    ),
)
def test_the_shipped_runs_are_valid(path):
    assert from_python(Options, path, {}).days > 0


@pytest.mark.parametrize(
    "pair",
    [
        ("2006-04-12 12:00:00", "2006-04-13T12:00Z"),
        ("12.04.2006 12:00", "13.04.2006 12:00"),
        ("4/12/2006 12:00 PM", "4/13/06 12:00 PM"),
        ("12 Apr 2006 12:00", "April 13, 2006 14:00 +0200"),
        ("38819.5", "2006/04/13 12:00"),
    ],
)
def test_dates(pair):
    assert as_seconds(pair).tolist() == [1144843200, 1144929600]


@pytest.mark.parametrize("texts", [["01/02/2006", "02/02/2006"], ["12:00"], ["soon"]])
def test_doubtful_dates_are_refused(texts):
    with pytest.raises(ValueError, match="Write it"):
        as_seconds(texts)


def test_a_date_is_no_evidence_of_the_decimal_mark():
    assert columns("x,y,name\n5.500,1,12.04.2006\n")[0] == [[5.5], [1]]


def test_units():
    assert {
        SPEED[unit_key(u)]
        for u in ("m s-1", "meters/second", "m s^-1", "m.s-1", "m_per_s", "m s⁻¹", "m_s")
    } == {1}
    assert {RATE[unit_key(u)] for u in ("°/day", "Degrees per day", "deg d-1", "deg_day")} == {
        np.pi / 180 / 86400
    }


def test_text_never_becomes_a_formula():
    assert [as_cell(c) for c in ("=1+1", "@x", "-cmd", "-1.5e3", "a=b")] == [
        "'=1+1",
        "'@x",
        "'-cmd",
        "-1.5e3",
        "a=b",
    ]
