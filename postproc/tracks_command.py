"""`postproc tracks`: the vorticity from the circulation round each floe's track."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mpisea.common import values
from mpisea.common.errors import InputError
from mpisea.common.options import option
from mpisea.common.table import write_table
from postproc.analysis import Analysis, Selection
from postproc.loops import circuit_of
from postproc.sweep_file import reading_sweep
from postproc.tables import check_table

HEADER = ("trajectory", "case", "loops", "area", "vorticity_from_track", "vorticity_true")


@dataclass(frozen=True, kw_only=True)
class Options(Selection):
    """Write each selected floe's number of loops, the area that it encloses (m2), the vorticity
    from the circulation round its track, and the true vorticity of that area (1/s)."""

    output: str = option("tracks.csv", values.path, "the table", short="-o")
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def rows_of(analysis: Analysis) -> Iterator[tuple]:
    count = 0
    for case in analysis.cases.tolist():
        for chunk in analysis.file.chunks(case, analysis.start):
            found, keep = circuit_of(chunk), analysis.samples(chunk).all(axis=1)
            columns = chunk.numbers, chunk["case"], found.loops, *found[2:]
            yield from zip(*(column[keep] for column in columns), strict=True)
            count += keep.sum()
    if not count:
        raise InputError(f"There are no {analysis.describe()}. Widen the selection.")


def tracks(options: Options) -> Path:
    check_table(options.output, options.overwrite)
    with reading_sweep(options.file) as file:
        analysis = Analysis(file, options)
        write_table(options.output, HEADER, rows_of(analysis))
        if not options.quiet:
            print(f"Wrote {options.output}, for {analysis.describe()}.")
    return Path(options.output)
