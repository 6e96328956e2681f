"""Tables in files that are not plain text. A file's first bytes tell its format, not its name."""

import contextlib
import importlib
import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.tables.memory_table import Cells, as_text, cells_of
from mpisea.common.tables.table_text import HEADER_WITHIN, Row, check_size, count_known
from mpisea.common.text import check_megabytes, read_bytes

MOST_MEGABYTES = 100
"""The limit on a file's size, and on what it unpacks to."""
EXCEL = "an Excel workbook"
PARQUET = "a Parquet file"
NETCDF = "a netCDF or HDF5 file"
COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
ZIP = b"PK\x03\x04"
SIGNATURES = {
    ZIP: EXCEL,
    b"\xd0\xcf\x11\xe0": EXCEL,
    b"PAR1": PARQUET,
    b"CDF\x01": NETCDF,
    b"CDF\x02": NETCDF,
    b"CDF\x05": NETCDF,
    b"\x89HDF": NETCDF,
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"HDF5-based Julia": "a Julia JLD2 file",
    b"\x0e\x03\x13\x01": "an HDF4 file",
    b"\x93NUMPY": "a NumPy array",
    b"\x80\x04\x95": "a Python pickle",
    b"\x80\x05\x95": "a Python pickle",
    b"ARROW1": "a Feather or Arrow file",
    b"SQLite format": "a GeoPackage or SQLite database",
    b"\x00\x00\x27\x0a": "a shapefile",
    b"RDX": "an R data file",
    b"X\n\x00\x00": "an R data file",
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"II*\x00": "a TIFF image",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b'{"': "JSON",
    b"{\n": "JSON",
    b"[{": "JSON",
    b"[\n": "JSON",
    b"<?xml": "XML",
}
CURE = "Save the table as CSV, Excel, Parquet or netCDF."


def unreadable(path: str, kind: str) -> InputError:
    return InputError(f"{path} is {kind}, which is not read as a table. {CURE}")


@contextlib.contextmanager
def _reading_as(path: str, kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged file into one message."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")
        raise InputError(
            f"{path} begins like {kind}, but cannot be read as one ({reason}). "
            "Copy it again, or save the table as CSV."
        ) from None


def _unzip(path: str, what: str, data: bytes) -> bytes:
    """Return a workbook as it is, and the one file inside any other zip archive."""
    with _reading_as(path, "a zip archive"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        check_megabytes(f"{path}, unpacked,", size, what, MOST_MEGABYTES)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if "xl/workbook.xml" in names:
            return data
        if "content.xml" in names:
            raise unreadable(path, "an OpenDocument file")
        if len(names) != 1:
            raise unreadable(path, f"a zip archive of {len(names)} files")
        return archive.read(names[0])


def unpacked(path: str, what: str) -> bytes:
    """A file's bytes, without their compression."""
    data = read_bytes(path, what, MOST_MEGABYTES)
    for signature, module in COMPRESSORS.items():
        if data.startswith(signature):
            unpacking = importlib.import_module(module).open(io.BytesIO(data))
            with _reading_as(path, "a compressed file"), unpacking as stream:
                data = stream.read(MOST_MEGABYTES * 10**6 + 1)
            check_megabytes(f"{path}, unpacked,", len(data), what, MOST_MEGABYTES)
    # Unlike the others, tar's signature does not stand at the start.
    if data[257:262] == b"ustar":
        raise unreadable(path, "a tar archive")
    return _unzip(path, what, data) if data.startswith(ZIP) else data


def format_of(data: bytes) -> str:
    """The format in words; empty for what may be text."""
    return next((kind for signature, kind in SIGNATURES.items() if data.startswith(signature)), "")


def sheet_rows(path: str, data: bytes, names: Collection[str]) -> tuple[list[Row], str]:
    """The rows from the header on, of the sheet that shows most of `names`, and its title."""
    import pandas as pd

    def rows_of(book: Any, title: str, most: int | None = None) -> list[Row]:
        sheet = book.parse(title, header=None, dtype=object, na_filter=False, nrows=most)
        cells = ([as_text(value) for value in row] for row in sheet.to_numpy())
        return [Row(line, row) for line, row in enumerate(cells, 1) if any(row)]

    def known(row: Row) -> int:
        return count_known(row.cells, names)

    with _reading_as(path, EXCEL), pd.ExcelFile(io.BytesIO(data)) as book:
        headers = {
            title: max(rows_of(book, title, HEADER_WITHIN), key=known, default=Row(0, []))
            for title in book.sheet_names
        }
        most = max(map(known, headers.values()))
        titles = [title for title, header in headers.items() if known(header) == most]
        if not most:
            return [], ""
        if len(titles) > 1:
            raise InputError(
                f"{path} has such a table on each of the sheets {', '.join(titles)}. "
                "Save one sheet as a file of its own."
            )
        rows = rows_of(book, titles[0])
    return [row for row in rows if row.line >= headers[titles[0]].line], titles[0]


def parquet_cells(path: str, data: bytes) -> Cells:
    with _reading_as(path, PARQUET):
        import pyarrow.parquet

        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        check_size(path, file.metadata.num_rows, file.metadata.num_columns)
        return cells_of(file.read(use_threads=False).to_pandas(use_threads=False), path, ())


def netcdf_cells(path: str, data: bytes, names: Collection[str]) -> Cells:
    import netCDF4
    import xarray as xr

    with _reading_as(path, NETCDF):
        # The library reads a little past the end of a small classic file.
        store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("table", memory=data + bytes(4096)))
        with xr.open_dataset(store, decode_timedelta=False) as dataset:
            return cells_of(dataset, path, names)
