"""`postproc trackmap` and `postproc.plot_tracks`: tracks over the field and its land."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.field_map import Picture, View, draw_field, panel_size
from mpisea.common.figure import check_figure, panels, save_figure
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from postproc.analysis import Analysis
from postproc.selection_options import SelectionOptions, conditions
from postproc.sweep_file import SweepFile, reading_sweep

COLOURS = ("#d55e00", "#0040c0", "#c000a0", "#000000", "#e6b800", "#7a3b00")
"""A colour for each case. They stand out against the field's greens."""
MARGIN = 0.15
"""The margin round the tracks, as a share of their longer side."""
LEAST_MARGIN_CELLS = 10
"""Even round very short tracks, this many of the field's cells are shown."""
LEAST_WIDTH = 0.7
"""The tracks' width counts as at least this share of their height, or the map would be a strip."""
LEAST_HEIGHT = 0.5
"""The tracks' height counts as at least this share of their width."""


@dataclass(frozen=True, kw_only=True)
class PlotTracksOptions:
    """Draw floes' tracks over the current at the release, and its land."""

    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    where: tuple[tuple[str, str], ...] = option(
        (),
        conditions,
        f"keep only such cases, as in thickness=0.5; of over {len(COLOURS)}, some are drawn",
        many=True,
    )
    floes: int = option(100, Number(1, 1e4, whole=True), "at most this many of each case")
    whole_field: bool = option(False, values.switch, "show all the field, not just the tracks")
    allow_partial: bool = option(
        False, values.switch, "use the finished floes of an unfinished sweep"
    )


@dataclass(frozen=True, kw_only=True)
class TrackMapOptions(PlotTracksOptions):
    """Draw floes' tracks over the current at the release, and its land."""

    EXAMPLE = "python -m postproc trackmap sweep.h5 --where thickness=1 -o tracks.png"

    output: str = option("tracks.png", values.path, "the figure", short="-o")
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def picture_of(file: SweepFile) -> Picture:
    data = file.data
    return Picture(
        data["map_x"][:],
        data["map_y"][:],
        data["map_u"][:] + 1j * data["map_v"][:],
        str(data.attrs.get("projection", "")),
        bool(data.attrs["periodic"]),
    )


def _first_tracks(file: SweepFile, case: int, most: int) -> np.ndarray:
    """x + iy (m) on (floe, time), of the first finished floes that started afloat."""
    found = np.empty((0, file.times.size), complex)
    for chunk in file.chunks(case, 0):
        found = np.vstack([found, (chunk["x"] + 1j * chunk["y"])[chunk["samples"] > 0]])
        if len(found) >= most:
            break
    return found[:most]


def view_round(place: np.ndarray, picture: Picture) -> View:
    """A view that holds all the places, x + iy (m), with a margin."""
    place = place[np.isfinite(place)]
    width, height = np.ptp(place.real), np.ptp(place.imag)
    margin = max(MARGIN * max(width, height), LEAST_MARGIN_CELLS * (picture.x[1] - picture.x[0]))
    dx = margin + max(0, LEAST_WIDTH * height - width) / 2
    dy = margin + max(0, LEAST_HEIGHT * width - height) / 2
    return (
        place.real.min() - dx,
        place.real.max() + dx,
        place.imag.min() - dy,
        place.imag.max() + dy,
    )


def _draw_tracks(panel: Any, place: np.ndarray, colour: str, label: str | None) -> None:
    """A dot marks each start, and a cross the last sample of a floe that met land or the edge."""
    km = place / 1e3
    # A NaN after each track lets one line draw them all.
    joined = np.column_stack([km, np.full(len(km), complex(np.nan, np.nan))]).ravel()
    panel.plot(joined.real, joined.imag, color=colour, linewidth=1.1, label=label)
    ended = km[np.isnan(km[:, -1])]
    last = ended[np.arange(len(ended)), np.isfinite(ended).sum(axis=1) - 1]
    panel.plot(km[:, 0].real, km[:, 0].imag, "o", color="k", markerfacecolor="w", markersize=2.5)
    panel.plot(last.real, last.imag, "x", color=colour, markersize=5)


def _title_of(file: SweepFile, drawn: int, chosen: int) -> str:
    title = f"{file.times[-1] / DAY:.3g} days"
    if "date" in file.data:
        title += f" from {file.data['date'].attrs['units'].removeprefix('seconds since ')[:16]}"
    elif "release_time" in file.data:
        title += " from each release"
    if drawn < chosen:
        title += f"; {drawn} of {chosen:,} cases"
    return f"{title}. ○ start"


def plot_tracks(options: PlotTracksOptions, panel: Any = None) -> Any:
    """Draw the tracks on `panel`, or on a new one, and return its figure."""
    with reading_sweep(options.file) as file:
        selection = SelectionOptions(where=options.where, allow_partial=options.allow_partial)
        analysis = Analysis([file], selection)
        chosen = analysis.cases
        count = min(chosen.size, len(COLOURS))
        cases = chosen[np.linspace(0, chosen.size - 1, count).astype(int)]
        tracks = [_first_tracks(file, case, options.floes) for case in cases]
        if not sum(map(len, tracks)):
            if losses := analysis.losses():
                raise InputError(f"{file.path} has no such tracks: {losses}. Choose other cases.")
            raise InputError(f"These cases of {file.path} have no tracks yet. Finish the sweep.")
        picture = picture_of(file)
        view = picture.whole if options.whole_field else view_round(np.vstack(tracks), picture)
        if panel is None:
            _, axes = panels(1, 1, panel_size(view))
            panel = axes[0, 0]
        draw_field(panel, picture, view)
        for case, place, colour in zip(cases, tracks, COLOURS, strict=False):
            _draw_tracks(panel, place, colour, analysis.pool.in_words(case, file.axes) or None)
        if file.axes:
            panel.legend(fontsize=8)
        title = _title_of(file, cases.size, chosen.size)
        if np.isnan(np.vstack(tracks)).any():
            title += ", × met land or the edge"
        if analysis.losses():
            title += "\nBoxes that could not be done are left out, which may bias the rest"
        panel.set_title(title, fontsize=10)
    return panel.figure


def trackmap(options: TrackMapOptions) -> Path:
    check_figure(options.output, options.overwrite)
    save_figure(plot_tracks(options), options.output)
    with reading_sweep(options.file) as file:
        file.say_if_some_tracks(options.quiet)
    if not options.quiet:
        print(f"Wrote {options.output}.")
    return Path(options.output)
