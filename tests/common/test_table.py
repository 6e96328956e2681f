import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from mpisea.common.errors import InputError
from mpisea.common.tables import table_formats, table_text
from mpisea.common.tables.table import as_cell, read_table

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
        ('x,y,name\n1,2,"a\n3,4,b\n5,6,c\n', "line 2 opens a quote"),
        ("\x01\x02\x03\x04\x14\x00\x00\x00\x08", "not text"),
        ("PK\x03\x04\x14\x00\x00\x00\x08", "begins like a zip archive, but cannot be read"),
        ("PAR1 and no more", "begins like a Parquet file"),
        ("CDF\x01" + "\x07" * 40, "begins like a netCDF"),
        ("MATLAB 5.0 MAT-file", "is a MATLAB file"),
        ('[{"x": 1, "y": 2}]', "is JSON"),
    ],
)
def test_doubtful_tables_get_a_message(text, message):
    with pytest.raises(InputError, match=message):
        columns(text)


def test_a_date_is_no_evidence_of_the_decimal_mark():
    assert columns("x,y,name\n5.500,1,12.04.2006\n")[0] == [[5.5], [1]]


def test_text_never_becomes_a_formula():
    assert [as_cell(c) for c in ("=1+1", "@x", "-cmd", "-1.5e3", "a=b")] == [
        "'=1+1",
        "'@x",
        "'-cmd",
        "-1.5e3",
        "a=b",
    ]


def in_memory(source):
    return read_table(source, "a table", ["x"], "")


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, lambda c: pd.DataFrame(c).to_xarray()])
def test_numbers_in_memory_keep_every_bit(kind):
    random = np.random.default_rng(0)
    x = np.r_[1.234, np.nan, random.normal(size=200) * 10.0 ** random.integers(-300, 300, 200)]
    y = random.normal(size=x.size).astype("f4")
    table = in_memory(kind({"x": x, "y": y, "remark": ["2,5"] * x.size}))
    np.testing.assert_array_equal(table.numbers(table.find("x")), x)
    np.testing.assert_array_equal(table.numbers(table.find("y")), y)


def test_an_index_counts_if_it_has_a_name_or_dates():
    frame = pd.DataFrame({"x": pd.array([1, None], "Int64")})
    assert in_memory(frame).header == ["x"]
    assert in_memory(frame.rename_axis("floe")).rows == [["0", "1"], ["1", ""]]
    assert in_memory(frame.set_index("x", drop=False)).header == ["x"]
    table = in_memory(frame.set_axis(pd.date_range("1970-01-02 01:00", periods=2, tz="CET")))
    assert table.seconds(table.find("datetime")).tolist() == [86400, 172800]


def test_a_dataset_gives_its_units_and_stacks_its_dimensions():
    angle = (("floe", "time"), [[1, 2], [3, 4]], {"units": "degrees"})
    time = np.array([0, 1], "timedelta64[D]")
    table = in_memory(xr.Dataset({"angle": angle}, {"time": time}))
    assert table.header == ["floe", "time (s)", "angle (degrees)"]
    assert table.rows[1:3] == [["0", "86400.0", "2"], ["1", "0.0", "3"]]
    assert in_memory(xr.Dataset({"radius": ("x", [5.0])})).header == ["radius"]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({"x": [1, "two"]}, "<dict>, row 1: 'two' in column 'x' is not a number"),
        (pd.DataFrame({"x": [1, np.inf]}, ["a", "b"]), r"<DataFrame>, row 1 \(index b\): 'inf'"),
        ({"x": ["1,234", 0.5]}, "row 0: '1,234' in column 'x' may hold"),
        ({"x": [1, 2], "y": [1]}, "columns of one length"),
        ({"x": []}, "no rows"),
        (np.sin, "is no table"),
        (xr.Dataset(coords={"x": range(9000), "x_km": range(9000)}), "over the limit"),
    ],
)
def test_doubtful_tables_in_memory_get_a_message(source, message):
    with pytest.raises(InputError, match=message):
        table = in_memory(source)
        table.numbers(table.find("x"))


FRAME = pd.DataFrame(
    {
        "x": [1.234, np.nan, 1e-7],
        "name": ["été", "b", "c"],
        "date": pd.to_datetime(["1970-01-02 01:00", "1970-01-03 00:00", None]),
    }
)


def as_workbook(path):
    with open(path, "wb") as stream, pd.ExcelWriter(stream, engine="openpyxl") as book:
        pd.DataFrame({"about": ["floes"]}).to_excel(book, sheet_name="notes")
        FRAME.to_excel(book, sheet_name="floes", startrow=2, index=False)


def as_zip(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("t.csv", FRAME.to_csv())


def packed(module):
    return lambda path: Path(path).write_bytes(module.compress(FRAME.to_csv().encode()))


@pytest.mark.parametrize(
    ("write", "place"),
    [
        (packed(gzip), "t, line 3"),
        (packed(bz2), "t, line 3"),
        (packed(lzma), "t, line 3"),
        (as_zip, "t, line 3"),
        (as_workbook, "t, sheet 'floes', row 5"),
        (FRAME.to_parquet, "t, row 1"),
        (FRAME.to_xarray().to_netcdf, "t, row 1"),
        (lambda path: FRAME.to_xarray().to_netcdf(path, format="NETCDF3_CLASSIC"), "t, row 1"),
    ],
)
def test_every_format_gives_the_same_table_whatever_its_name(write, place):
    write("t")
    table = read_table("t", "a table", ["x", "name", "date"], "")
    np.testing.assert_array_equal(table.numbers(table.find("x")), FRAME.x)
    np.testing.assert_array_equal(table.seconds(table.find("date")), [90000, 172800, np.nan])
    assert table.texts(table.find("name")) == FRAME.name.tolist()
    assert table.place(1) == place


def test_two_sheets_of_floes_are_not_chosen_between():
    with pd.ExcelWriter("t.xlsx") as book:
        FRAME.to_excel(book, sheet_name="2006")
        FRAME.to_excel(book, sheet_name="2007")
    with pytest.raises(InputError, match="sheets 2006, 2007"):
        read_table("t.xlsx", "a table", ["x"], "")


@pytest.mark.parametrize(
    "link",
    [("floe", [2, 1], {"sample_dimension": "n"}), ("n", [0, 0, 1], {"instance_dimension": "floe"})],
)
def test_ragged_arrays_give_each_sample_its_floe(link):
    variables = {"x": ("n", [1, 2, 3]), "name": ("floe", ["a", "b"]), "edge": ("side", [0, 1])}
    table = read_table(xr.Dataset(variables | {"link": link}), "a table", ["x", "name"], "")
    assert [table.texts(table.find(n)) for n in ("x", "name")] == [list("123"), list("aab")]
    with pytest.raises(InputError, match="no variable joins"):
        read_table(xr.Dataset(variables), "a table", ["x", "name"], "")


def test_a_table_past_a_limit_is_refused_before_it_is_split(monkeypatch):
    Path("t.csv").write_text("x,y\n" + "5,1\n" * 2_000_001)
    with pytest.raises(InputError, match="limit of 2,000,000 rows"):
        read_table("t.csv", "a table", ["x"], "")
    monkeypatch.setattr(table_text, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="limit of 5 cells"):
        columns(CLEAN)
    monkeypatch.setattr(table_formats, "MOST_MEGABYTES", 1)
    Path("t.gz").write_bytes(gzip.compress(b"x" * 1_000_001))
    with pytest.raises(InputError, match="unpacked, is over the limit of 1 MB"):
        read_table("t.gz", "a table", ["x"], "")


def test_a_forgiving_table_loses_only_the_bad_cells():
    Path("t.csv").write_text("x,y\n1,a\n\n2,5,0\nnil,b\n4,6\n5,c\n")
    table = read_table("t.csv", "a table", ["x"], "", forgiving=True)
    np.testing.assert_array_equal(table.numbers(table.find("x")), [1, np.nan, np.nan, 4, 5])
    assert sorted(table.faults) == [1, 2] and table.rows[1] == ["2", "5,0"]
    assert "line 4 has 3 cells" in table.faults[1] and "line 5: 'nil'" in table.faults[2]
    with pytest.raises(InputError, match="line 2: 'a' in column 'y'"):
        table.numbers(table.find("y"))
