"""`postproc animate`: floes moving over the vorticity field."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mpisea.common import values
from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from mpisea.common.figure import panels
from mpisea.common.options import REQUIRED, option
from mpisea.common.output import check_output, replacing
from mpisea.common.values import Number
from postproc.sweep_file import SweepFile, reading_sweep

MOST_FRAMES = 121


@dataclass(frozen=True, kw_only=True)
class AnimateOptions:
    """Animate some floes of one case over the ocean's vorticity, as a GIF."""

    EXAMPLE = "python -m postproc animate sweep.h5 --case 4 -o floes.gif"

    file: str = option(REQUIRED, values.path, "a sweep file", positional=True)
    output: str = option("floes.gif", values.path, "the animation", short="-o")
    case: int = option(0, Number(0, 1e9, whole=True), "its number, as 'summary' lists it")
    floes: int | None = option(
        None, Number(1, 5000, whole=True), "how many; else 12, or a whole box"
    )
    overwrite: bool = option(False, values.switch, "replace an existing output")
    quiet: bool = option(False, values.switch, "print nothing but errors")


def draw_ocean(panel: Any, file: SweepFile, view: tuple[float, ...], arrows: bool = False) -> Any:
    """The vorticity at the release over west, east, south and north (m), on axes in km."""
    import cmocean
    from scipy.ndimage import map_coordinates

    data, points, indices = file.data, [], []
    for name, (low, high) in (("map_x", view[:2]), ("map_y", view[2:])):
        axis = data[name][:]
        points.append(np.linspace(low, high, 400))
        indices.append((points[-1] - axis[0]) / (axis[1] - axis[0]))
    where, mode = np.meshgrid(*indices)[::-1], "grid-wrap" if data.attrs["periodic"] else "nearest"
    u, v, curl = (
        map_coordinates(data[f"map_{name}"][:], where, order=1, mode=mode)
        for name in ("u", "v", "vorticity")
    )
    f = float(data.attrs["coriolis"])
    curl, label = (curl / f, r"vorticity $\omega_o/f$") if f else (curl, "vorticity (s$^{-1}$)")
    top, km = np.fmax.reduce(abs(curl), axis=None, initial=1e-12), [side / 1e3 for side in view]
    image = panel.imshow(
        curl, cmocean.cm.balance, vmin=-1.3 * top, vmax=1.3 * top, origin="lower", extent=km
    )
    panel.figure.colorbar(image, ax=panel, label=label, shrink=0.85, pad=0.02)
    if arrows:
        few = slice(12, None, 25)
        panel.quiver(
            points[0][few] / 1e3,
            points[1][few] / 1e3,
            u[few, few],
            v[few, few],
            color="0.25",
            width=0.003,
        )
    panel.set(xlabel="x (km)", ylabel="y (km)", xlim=km[:2], ylim=km[2:], facecolor="0.6")
    return image


def view_of(file: SweepFile, row: int, place: np.ndarray) -> tuple[tuple[float, ...], np.ndarray]:
    """What to show, and the positions in it: a box or a whole periodic field wraps them."""
    data, x, y = file.data, file.data["map_x"][:], file.data["map_y"][:]
    corner = complex(1.5 * x[0] - 0.5 * x[1], 1.5 * y[0] - 0.5 * y[1])
    size = complex(x.size * (x[1] - x[0]), y.size * (y[1] - y[0]))
    boxed = data["concentration"][row] > 0
    if boxed:
        size = complex(data["box_width"][row], data["box_height"][row])
    if boxed or (data.attrs["periodic"] and data["eddy"][row] < 0):
        place = (
            corner + (place - corner).real % size.real + 1j * ((place - corner).imag % size.imag)
        )
    elif data.attrs["periodic"]:
        margin = 1.5 * data["radius"][row] * (1 + 1j)
        corner = complex(place.real.min(), place.imag.min()) - margin
        size = complex(place.real.max(), place.imag.max()) + margin - corner
    return (corner.real, (corner + size).real, corner.imag, (corner + size).imag), place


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
        data, first = file.data, options.case * file.realizations
        rows = slice(first, first + min(file.realizations, 5000))
        count = (
            int((data["box"][rows] == 0).sum()) if file.cases["concentration"][options.case] else 12
        )
        rows = slice(first, first + min(file.realizations, options.floes or max(count, 1)))
        if not data["done"][rows].all():
            raise InputError(f"Case {options.case} is unfinished. Finish the sweep with --resume.")
        frames = slice(None, None, -(-file.times.size // MOST_FRAMES))
        view, place = view_of(file, first, data["x"][rows, frames] + 1j * data["y"][rows, frames])
        axis = data["radius"][rows][:, None] * np.exp(1j * data["angle"][rows, frames])
        axis *= file.scale.at(place.real, place.imag)
        stretch, turn = np.sqrt(data["aspect_ratio"][first]), np.linspace(0, 2 * np.pi, 41)
        # The outline begins at the centre, which draws a spoke that shows the spin.
        outline = np.append(0, stretch * np.cos(turn) + 1j * np.sin(turn) / stretch)
        figure, axes = panels(1, 1, (5.6, 4.4))
        figure.set_dpi(90)
        panel, canvas = axes[0, 0], FigureCanvasAgg(figure)
        draw_ocean(panel, file, view)
        panel.set_title(
            "The ocean is shown as on day 0" if data.attrs["moving"] else " ",
            loc="right",
            fontsize=8,
        )
        canvas.draw()
        background, pictures = canvas.copy_from_bbox(figure.bbox), []
        floes = panel.add_collection(
            PolyCollection([], facecolors="#ffffffb0", edgecolors="k", linewidths=0.6)
        )
        clock = panel.text(0, 1.01, "", transform=panel.transAxes, va="bottom")
        for k, time in enumerate(file.times[frames]):
            points = (place[:, k, None] + axis[:, k, None] * outline)[
                np.isfinite(place[:, k])
            ] / 1e3
            floes.set_verts(np.stack([points.real, points.imag], axis=-1))
            clock.set_text(f"day {time / DAY:.1f}")
            canvas.restore_region(background)
            panel.draw_artist(floes)
            panel.draw_artist(clock)
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())[..., :3])
            pictures.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    with replacing(options.output) as draft:
        pictures[0].save(draft, save_all=True, append_images=pictures[1:], duration=80, loop=0)
    if not options.quiet:
        print(f"Wrote {options.output}.")
    return Path(options.output)
