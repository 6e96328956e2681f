"""The figures of single floes and their tracks."""

import itertools
from typing import Any

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.figure import panels
from mpisea.common.statistics.quantities import (
    QUANTITIES,
    REFERENCES,
    circuit_of,
    current_of,
    evaluate,
    velocity_of,
)
from postproc import plots, theory
from postproc.animation import draw_ocean
from postproc.labels import parameter_label, quantity_label
from postproc.plots import COLOURS, DASHES
from postproc.reproduction.study import Study
from postproc.sweep_file import Chunk


def _draw_floe(panel: Any, x: np.ndarray, y: np.ndarray, radius: float) -> None:
    """Draw a track, with the floe at its end. The arguments are in m, and the axes in km."""
    from matplotlib.patches import Circle

    panel.plot(x / 1e3, y / 1e3, "k--", lw=1)
    panel.add_patch(
        Circle((x[-1] / 1e3, y[-1] / 1e3), radius / 1e3, fc="#ffffffb0", ec="k", lw=0.8)
    )


def _singles(study: Study) -> list[tuple[Chunk, dict[str, Any]]]:
    """The tracer's and each single floe's track, with the style of its line."""
    names = ["passive tracer", *(f"$R_f/R_e$ = {size:g}" for size in study.sizes("single"))]
    tracks = zip(study.single_floes("tracer") + study.single_floes("single"), names, strict=True)
    return [
        (chunk, plots.line_style(k) | {"label": name, "lw": 1.2})
        for k, (chunk, name) in enumerate(tracks)
    ]


def _draw_vectors(panel: Any, chunk: Chunk) -> None:
    """Draw an inset of the three velocities at the track's end, and the net force's direction."""
    inset = panel.inset_axes(
        (0.02, 0.02, 0.4, 0.34), xticks=[], yticks=[], xlim=(-1.25, 1.25), ylim=(-1.05, 1.05)
    )
    floe = complex(velocity_of(chunk)[0, -1])
    mean = complex(current_of(chunk, "mean")[0, -1])
    centre = complex(current_of(chunk, "center")[0, -1])
    # The start and the lengths only fit the arrows into the inset.
    start = -0.8 * centre / abs(centre) - 0.45j
    force = 1j * (mean - floe)
    arrows = {
        "$u_{o,C}$": 1.8 * centre / abs(centre),
        r"$\bar u_o$": 1.8 * mean / abs(centre),
        "$u_f$": 1.8 * floe / abs(centre),
        r"$k\times(\bar u_o-u_f)$": 0.7 * force / abs(force),
    }
    for colour, (name, arrow) in zip(COLOURS, arrows.items(), strict=False):
        inset.arrow(
            start.real,
            start.imag,
            arrow.real,
            arrow.imag,
            color=colour,
            head_width=0.08,
            lw=0.6,
            length_includes_head=True,
            label=name,
        )
    inset.legend(
        fontsize=5.5,
        loc="upper right",
        ncols=2,
        frameon=False,
        handlelength=0.8,
        columnspacing=0.6,
        borderpad=0,
    )


def trajectories(study: Study) -> Any:
    """One floe's track over the Taylor-Green cell, and each floe's distance from the centre."""
    figure, ((left, right),) = panels(1, 2, (5.2, 4.2))
    file = study.file("single")
    tracks = _singles(study)
    edge = file.eddies[0].radius
    _, middle, _ = study.single_floes("single")
    draw_ocean(left, file, (-1.9 * edge, 1.1 * edge) * 2, arrows=True)
    _draw_floe(left, middle["x"][0], middle["y"][0], middle["radius"][0])
    _draw_vectors(left, middle)
    for chunk, style in tracks:
        right.plot(chunk.times / DAY, np.hypot(chunk["x"][0], chunk["y"][0]) / edge, **style)
    right.set(xlabel="time (days)", ylabel="radial position $r_f/R_e$")
    right.legend(fontsize=8, frameon=False)
    return figure


def time_series(study: Study) -> Any:
    """The rotation, speed and angle of single floes against time."""
    figure, axes = panels(3, 2, (5.0, 3.0))
    keys = itertools.product(("rotation", "speed", "angle"), REFERENCES)
    for panel, (quantity, against) in zip(axes.flat, keys, strict=True):
        for chunk, style in _singles(study):
            panel.plot(chunk.times / DAY, evaluate(chunk, quantity, against)[0], **style)
        panel.set_xlabel("time (days)")
        panel.set_ylabel(quantity_label(QUANTITIES[quantity], against), fontsize=9)
    plots.add_shared_legend(figure)
    return figure


def centred(study: Study) -> Any:
    """The rotation of floes at the cell's centre against their size, with the relations."""
    figure, axes = panels(1, 2)
    for panel, against in zip(axes.flat, REFERENCES, strict=True):
        gamma = study.sizes("centered")
        ratio = study.final_ratios("centered", against)
        panel.plot(gamma, ratio, "o", ms=4, color=plots.PEAK_COLOUR, label="simulation")
        panel.plot(gamma, theory.square_rotation(gamma, against), "k--", lw=1, label="square floe")
        panel.plot(
            gamma,
            theory.taylor_rotation(gamma, against=against),
            "k-.",
            lw=1,
            label="Taylor series",
        )
        panel.plot(gamma, theory.bessel_rotation(gamma, against), "k:", lw=1, label="disc (Bessel)")
        panel.axhline(1, color="0.5", lw=0.8, label="passive tracer")
        limits = (0.9, 2.3) if against == "mean" else (0, 1.1)
        panel.set(
            xlabel=parameter_label("size_ratio"),
            ylabel=quantity_label(QUANTITIES["rotation"], against),
            ylim=limits,
        )
    plots.add_shared_legend(figure)
    return figure


def rankine(study: Study) -> Any:
    """The Rankine vortex, and the rotation of floes at its centre under each law of drag."""
    figure, ((left, right),) = panels(1, 2, (5.0, 4.0))
    file = study.file("rankine")
    core = float(file.data["eddy_radius"][0])
    draw_ocean(left, file, (-2 * core, 2 * core) * 2, arrows=True)
    _draw_floe(left, np.zeros(1), np.zeros(1), core / 2)
    runs = [("rankine_linear", "linear", "s"), ("rankine", "quadratic", "o")]
    for k, (run, drag, marker) in enumerate(runs, 1):
        gamma = study.sizes(run)
        ratio = study.final_ratios(run, "mean")
        right.plot(gamma, ratio, marker, ms=3.5, color=COLOURS[k], label=f"simulation, {drag} drag")
        right.plot(
            gamma,
            theory.rankine_rotation(gamma, drag),
            "k",
            ls=DASHES[k],
            lw=1,
            label=f"relation, {drag} drag",
        )
    right.axhline(1, color="0.5", lw=0.8, label="passive tracer")
    right.set(
        xlabel=parameter_label("size_ratio"), ylabel=quantity_label(QUANTITIES["rotation"], "mean")
    )
    right.legend(fontsize=8, frameon=False)
    return figure


def _draw_trapped_floe(panel: Any, study: Study, index: int) -> tuple[float, ...]:
    """Draw an eddy, with the widest closed track of a floe half its size. Returns the view."""
    file = study.file("qg_eddies")
    analysis = study.analysis("qg_eddies")
    number = file.data["eddy_number"][index]
    x, y = file.data["eddy_x"][index], file.data["eddy_y"][index]
    radius = file.data["eddy_radius"][index]
    reach = 1.9 * np.fmax(radius, study.scales("qg_eddies")[number])
    view = x - reach, x + reach, y - reach, y + reach
    draw_ocean(panel, file, view, arrows=True)
    edge = (
        np.pad(file.data[f"eddy_boundary_{name}"][index], (0, 1), "wrap") / 1e3 for name in "xy"
    )
    panel.plot(*edge, color="#009E73", lw=1.5)
    from_half_size = abs(file.cases["size_ratio"] - 0.5)
    case = np.where(file.cases["eddy"] == number, from_half_size, np.inf).argmin()
    selector = analysis.tracks(file)
    chunk = next(file.chunks(int(case), selector.criteria.start))
    found = circuit_of(chunk)
    own = selector.chosen(chunk, "trapped") & (found.loops >= 1)
    if own.any():
        row = np.where(own, found.area, 0).argmax()
        _draw_floe(panel, chunk["x"][row], chunk["y"][row], chunk["radius"][row])
    title = f"eddy {study.eddy_name('qg_eddies', number)}"
    panel.set_title(title if own.any() else f"{title}: no closed track", fontsize=9)
    return view


def _draw_eddies(panel: Any, field: Any) -> None:
    """Draw the boundaries and the centres of all the eddies of an open eddies.nc."""
    x, y = field["eddy_boundary_x"][:], field["eddy_boundary_y"][:]
    panel.plot(x.T / 1e3, y.T / 1e3, "k", lw=0.6)
    panel.plot(field["eddy_x"][:] / 1e3, field["eddy_y"][:] / 1e3, "k.", ms=1.5)


def _draw_frame(panel: Any, view: np.ndarray, name: str, extent: np.ndarray) -> None:
    """Frame and name the `view` of a close-up, on a map of this `extent`. Both are in km."""
    from matplotlib.patches import Rectangle

    west, east, south, north = view
    panel.add_patch(
        Rectangle((west, south), east - west, north - south, fill=False, ls="--", lw=1.2)
    )
    # The name stays 5 km within the map, even if the frame reaches beyond it.
    corner = np.clip((west, north), extent[::2] + 5, extent[1::2] - 5)
    panel.text(*corner, name, va="top", weight="bold", bbox={"fc": "w", "pad": 1})


def qg_field(study: Study) -> Any:
    """The field's vorticity and Lagrangian-averaged vorticity deviation, and each eddy close up."""
    import cmocean
    import netCDF4

    figure, axes = panels(3, 2, (5.2, 4.2))
    file = study.file("qg_eddies")
    close_ups = axes[1:].flat[: len(file.data["eddy_x"])]
    views = [_draw_trapped_floe(panel, study, k) for k, panel in enumerate(close_ups)]
    with netCDF4.Dataset(study.folder / "eddies.nc") as field:
        x, y = field["x"][:], field["y"][:]
        draw_ocean(axes[0, 0], file, (x[0], x[-1], y[0], y[-1]))
        extent = np.array([x[0], x[-1], y[0], y[-1]]) / 1e3
        lavd = field["lavd"][:] / abs(file.data.attrs["coriolis"])
        image = axes[0, 1].imshow(lavd, cmocean.cm.tempo, origin="lower", extent=extent)
        figure.colorbar(image, label="LAVD / $f$", shrink=0.85, pad=0.02)
        for panel in axes[0]:
            _draw_eddies(panel, field)
            for number, view in zip(file.data["eddy_number"], np.array(views) / 1e3, strict=False):
                _draw_frame(panel, view, study.eddy_name("qg_eddies", number), extent)
            panel.set(xlim=extent[:2], ylim=extent[2:], xlabel="x (km)", ylabel="y (km)")
    return figure
