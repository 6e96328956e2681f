"""`postproc animate`: floes moving over the vorticity field."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.figure import panels
from mpisea.common.options import values
from mpisea.common.options.declaration import REQUIRED, option
from mpisea.common.options.values import Number
from mpisea.common.output import check_output, replacing
from postproc.sweep_file import SweepFile, reading_sweep

MOST_FRAMES = 121
"""This holds 30 days of 6-hourly samples. Longer runs skip samples, to keep the GIF small."""
FRAME_MILLISECONDS = 80
MOST_FLOES = 5000
"""More floes would be slow to draw, and too small to see."""
DRIFTING_FLOES = 12
"""How many are shown of a case without collisions. Many more would hide each other."""
OCEAN_PIXELS = 400
PIXELS_PER_ARROW = 25
COLOUR_RANGE = 1.3
"""The colours span this many times the largest vorticity, so that none is too dark for a floe."""
VIEW_MARGIN = 1.5
"""The margin round the tracks, in units of the largest floe's extent."""
WHOLE_BOX = 0.999
"""Floes that make up this share of a box's ice are all of it, but for rounding."""


@dataclass(frozen=True, kw_only=True)
class AnimateOptions:
    """Animate some floes of one case over the ocean's vorticity, as a GIF."""

    EXAMPLE = "python -m postproc animate sweep.h5 --case 4 -o floes.gif"

    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    output: str = option("floes.gif", values.path, "the animation", short="-o")
    case: int = option(0, Number(0, 1e9, whole=True), "its number, as 'summary' lists it")
    floes: int | None = option(
        None, Number(1, MOST_FLOES, whole=True), "how many; else 12, or a whole box"
    )
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def draw_ocean(
    panel: Any, file: SweepFile, view: tuple[float, ...], arrows: bool = False, case: int = 0
) -> Any:
    """Draw the vorticity at the release, on axes in km. `view` is west, east, south, north (m)."""
    import cmocean
    from scipy.ndimage import map_coordinates

    data = file.data
    west, east, south, north = view
    x = np.linspace(west, east, OCEAN_PIXELS)
    y = np.linspace(south, north, OCEAN_PIXELS)
    map_x = data["map_x"][:]
    map_y = data["map_y"][:]
    columns = (x - map_x[0]) / (map_x[1] - map_x[0])
    rows = (y - map_y[0]) / (map_y[1] - map_y[0])
    indices = np.meshgrid(rows, columns, indexing="ij")
    mode = "grid-wrap" if data.attrs["periodic"] else "nearest"

    def sampled(name: str) -> np.ndarray:
        return map_coordinates(data[name][:], indices, order=1, mode=mode)

    vorticity = sampled("map_vorticity")
    label = "vorticity (s$^{-1}$)"
    coriolis = float(file.cases["coriolis"][case])
    if coriolis:
        vorticity = vorticity / coriolis
        label = r"vorticity $\omega_o/f$"
    # Still water needs a range of colours too.
    top = COLOUR_RANGE * np.fmax.reduce(abs(vorticity), axis=None, initial=1e-12)
    km = [side / 1e3 for side in view]
    image = panel.imshow(
        vorticity, cmocean.cm.balance, vmin=-top, vmax=top, origin="lower", extent=km
    )
    panel.figure.colorbar(image, ax=panel, label=label, shrink=0.85, pad=0.02)
    if arrows:
        few = slice(PIXELS_PER_ARROW // 2, None, PIXELS_PER_ARROW)
        u, v = sampled("map_u")[few, few], sampled("map_v")[few, few]
        panel.quiver(x[few] / 1e3, y[few] / 1e3, u, v, color="0.25", width=0.003)
    panel.set(xlabel="x (km)", ylabel="y (km)", xlim=km[:2], ylim=km[2:], facecolor="0.6")
    return image


def view_of(
    file: SweepFile, row: int, place: np.ndarray, reach: float
) -> tuple[tuple[float, ...], bool]:
    """West, east, south and north (m) of what to show, and whether floes wrap round its edges.

    `row` is the first floe's. `place` has the tracks, and `reach` the largest floe's extent (m).
    """
    data = file.data
    x = file.data["map_x"][:]
    y = file.data["map_y"][:]
    # The map's points are the middles of its cells.
    corner = complex(1.5 * x[0] - 0.5 * x[1], 1.5 * y[0] - 0.5 * y[1])
    size = complex(x.size * (x[1] - x[0]), y.size * (y[1] - y[0]))
    boxed = data["concentration"][row] > 0
    if boxed:
        size = complex(data["box_width"][row], data["box_height"][row])
    wraps = bool(boxed or (data.attrs["periodic"] and data["eddy"][row] < 0))
    if data.attrs["periodic"] and not wraps:
        margin = VIEW_MARGIN * reach * (1 + 1j)
        corner = complex(place.real.min(), place.imag.min()) - margin
        size = complex(place.real.max(), place.imag.max()) + margin - corner
    return (corner.real, (corner + size).real, corner.imag, (corner + size).imag), wraps


def _shapes_of(file: SweepFile, rows: slice) -> list[np.ndarray]:
    """Each floe's edge at angle 0, as x + iy in its radii from the centroid."""
    if file.outlines:
        return [file.outlines[number] for number in file.data["outline"][rows]]
    stretch = np.sqrt(file.data["aspect_ratio"][rows])[:, None]
    turn = np.linspace(0, 2 * np.pi, 41)
    # An ellipse begins at its centre, which draws a spoke that shows the spin.
    return list(np.pad(stretch * np.cos(turn) + 1j * np.sin(turn) / stretch, ((0, 0), (1, 0))))


def images(place: np.ndarray, reach: np.ndarray, view: tuple[float, ...]) -> np.ndarray:
    """Each floe's periodic images, as x + iy (m) on (floe, 9). One that is out of view is NaN."""
    west, east, south, north = view
    across, up = np.mgrid[-1:2, -1:2].reshape(2, 9)
    x = west + (place.real[:, None] - west) % (east - west) + across * (east - west)
    y = south + (place.imag[:, None] - south) % (north - south) + up * (north - south)
    outside = np.max([west - x, x - east, south - y, y - north], axis=0)
    return np.where(outside < reach[:, None], x + 1j * y, np.nan)


def _edges(shapes: list[np.ndarray], places: np.ndarray, axis: np.ndarray) -> list[np.ndarray]:
    """Rows of x and y (km) for each finite one of `places`, which are on (floe, image).

    `axis` has each floe's radius (m) times e^(i angle).
    """
    drawn = np.argwhere(np.isfinite(places))
    points = ((places[floe, k] + axis[floe] * shapes[floe]) / 1e3 for floe, k in drawn)
    return [np.column_stack([edge.real, edge.imag]) for edge in points]


def _caveats(file: SweepFile, rows: slice) -> Iterator[str]:
    """Yield a sentence on each way in which a picture of these rows could mislead."""
    data = file.data
    first = rows.start
    if data["outline"][first] >= 0 and not file.outlines:
        yield f"{file.path} is too old to hold its outlines, so they are drawn as ellipses."
    case = first // file.realizations
    if file.lost.boxes(case):
        yield f"In this case, {file.lost.in_words([case])}. This is the first that could."
    if data["concentration"][first]:
        ice = data["concentration_reached"][first] * data["box_width"][first]
        share = np.pi * np.sum(data["radius"][rows] ** 2) / (ice * data["box_height"][first])
        if share < WHOLE_BOX:
            yield (
                f"These floes are {share:.0%} of their box's ice. The rest are not drawn: raise "
                "--floes, or store more with the sweep's --realizations or --keep-tracks."
            )


def rows_shown(file: SweepFile, case: int, floes: int | None) -> slice:
    """A case's first `floes`; else its first box that could be done, or a few drifting floes."""
    size = file.group_size(case) if file.cases["concentration"][case] else DRIFTING_FLOES
    lost = file.lost.boxes(case)
    box = next(box for box in itertools.count() if box not in lost)
    if box * size >= file.realizations:
        raise InputError(
            f"Case {case} has no tracks: {file.lost.in_words([case])}. Choose another --case."
        )
    next_lost = min((other * size for other in lost if other > box), default=file.realizations)
    if floes is None:
        floes = min(size, MOST_FLOES)
    stop = min(box * size + floes, next_lost, file.realizations)
    first = case * file.realizations
    return slice(first + box * size, first + stop)


def animate(options: AnimateOptions) -> Path:
    if not options.output.lower().endswith(".gif"):
        raise InputError(f"{options.output} is no animation's name. End it with .gif.")
    check_output(options.output, options.overwrite)
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.collections import PolyCollection
    from PIL import Image

    with reading_sweep(options.file) as file:
        if options.case >= file.case_count:
            raise InputError(
                f"{file.path} has no case {options.case}. Choose 0 to {file.case_count - 1}."
            )
        file.say_if_some_tracks(options.quiet)
        data = file.data
        rows = rows_shown(file, options.case, options.floes)
        first = rows.start
        if not data["done"][rows].all():
            raise InputError(f"Case {options.case} is unfinished. Finish the sweep with --resume.")
        frames = slice(None, None, math.ceil(file.times.size / MOST_FRAMES))
        place = data["x"][rows, frames] + 1j * data["y"][rows, frames]
        axis = data["radius"][rows][:, None] * np.exp(1j * data["angle"][rows, frames])
        axis *= file.scale.at(place.real, place.imag)
        shapes = _shapes_of(file, rows)
        reach = data["radius"][rows] * [abs(shape).max() for shape in shapes]
        view, wraps = view_of(file, first, place, reach.max())
        if not options.quiet:
            for caveat in _caveats(file, rows):
                print(caveat)
        figure, axes = panels(1, 1, (5.6, 4.4))
        figure.set_dpi(90)
        panel = axes[0, 0]
        canvas = FigureCanvasAgg(figure)
        draw_ocean(panel, file, view, case=options.case)
        panel.set_title(
            "The ocean is shown as on day 0" if data.attrs["moving"] else " ",
            loc="right",
            fontsize=8,
        )
        # The ocean is drawn once, and each frame draws only the floes and the clock over it.
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        pictures = []
        floes = panel.add_collection(
            PolyCollection([], facecolors="#c8c8c8b0", edgecolors="k", linewidths=0.6)
        )
        clock = panel.text(0, 1.01, "", transform=panel.transAxes, va="bottom")
        for k, time in enumerate(file.times[frames]):
            places = images(place[:, k], reach, view) if wraps else place[:, k, None]
            floes.set_verts(_edges(shapes, places, axis[:, k]))
            clock.set_text(f"day {time / DAY:.1f}")
            canvas.restore_region(background)
            panel.draw_artist(floes)
            panel.draw_artist(clock)
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
            pictures.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    with replacing(options.output) as draft:
        pictures[0].save(
            draft, save_all=True, append_images=pictures[1:], duration=FRAME_MILLISECONDS, loop=0
        )
    if not options.quiet:
        print(f"Wrote {options.output}.")
    return Path(options.output)
