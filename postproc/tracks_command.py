"""`postproc tracks`: the vorticity from the circulation round each floe's track."""

import collections
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.statistics.quantities import Subset, circuit_of
from mpisea.common.tables.table import write_table
from postproc.analysis import Analysis
from postproc.selection_options import SelectionOptions
from postproc.sweep_file import reading_sweep
from postproc.tables import check_table

HEADER = (
    "trajectory case loops area vorticity_from_track vorticity_true circulation_ratio flag".split()
)


@dataclass(frozen=True, kw_only=True)
class TracksOptions(SelectionOptions):
    """Write each selected floe's number of loops, the area that it encloses (m2), the vorticity
    from the circulation round its track, and the true vorticity of that area (1/s). A track that
    bounds no region has a flag in place of the vorticities."""

    EXAMPLE = "python -m postproc tracks sweep.h5 --where size_ratio=0.5 -o tracks.csv"

    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    output: str = option("tracks.csv", values.path, "the table", short="-o")
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def _rows_of(analysis: Analysis, flags: collections.Counter[str]) -> Iterator[tuple[Any, ...]]:
    """Yield the table's rows, and count their flags in `flags`."""
    (file,) = analysis.files
    selector = analysis.tracks(file)
    for case in analysis.cases.tolist():
        for chunk in file.chunks(case, selector.criteria.start):
            is_kept = np.asarray(selector.samples(chunk, analysis.select).all(axis=1))
            floes = Subset(chunk, is_kept)
            circuit = circuit_of(floes)
            true_vorticity = circuit.ocean_vorticity
            flag = circuit.flag
            if file.data.attrs["moving"]:
                # Green's theorem needs the current all round the loop at one instant.
                true_vorticity = np.full(true_vorticity.shape, np.nan)
                flag = np.where(flag == "", "moving_ocean", flag)
            flags.update(flag.tolist())
            yield from zip(
                chunk.numbers[is_kept],
                floes["case"],
                circuit.loops,
                circuit.area,
                circuit.floe_vorticity,
                true_vorticity,
                circuit.ratio,
                flag,
                strict=True,
            )
    if not flags:
        raise InputError(f"There are no {analysis.describe()}. Widen the selection.")


def tracks(options: TracksOptions) -> Path:
    check_table(options.output, options.overwrite)
    with reading_sweep(options.file) as file:
        analysis = Analysis([file], options)
        flags = collections.Counter[str]()
        file.say_if_some_tracks(options.quiet)
        write_table(options.output, HEADER, _rows_of(analysis, flags))
        if not options.quiet:
            counted = ", ".join(f"{flag} {count:,}" for flag, count in flags.items() if flag)
            print(f"Wrote {options.output}, for {analysis.describe()}.")
            print(
                f"{flags['']:,} of {flags.total():,} tracks have a true vorticity. "
                f"Flags: {counted or 'none'}."
            )
    return Path(options.output)
