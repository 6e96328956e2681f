"""The cost of whole sweeps of colliding floes: by shape, by their number, and against drift."""

import functools
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import postproc
from benchmarks.common import Clock, Line, best_times, qg_field, results, run_sweep
from benchmarks.floes import steps_in_words, taylor_green_race

CROWDED: dict[str, Any] = {"size_ratio": 0.5, "concentration": 0.5}
SMALL_BOX: dict[str, Any] = {"box_periods": 4, "realizations": 5 * 163}
LARGE_BOX: dict[str, Any] = {"box_periods": 13, "realizations": 1721}
"""Five whole boxes, and one."""


def per_floe(folder: Path, clock: Clock, *sweeps: dict[str, Any]) -> list[float]:
    """The time (s) of a floe-month in each sweep, with the packing and the file."""
    works = [functools.partial(run_sweep, folder, **sweep) for sweep in sweeps]
    months = [sweep["realizations"] for sweep in sweeps]
    # The first round compiles.
    return list(np.divide(best_times(*works, repeats=2, clock=clock), months))


def over(work: str, seconds: float, other: float) -> Line:
    return Line(work, f"{seconds * 1e3:.3g} ms", f"{other * 1e3:.3g} ms", seconds / other)


def discs_and_ellipses(folder: Path, clock: Clock) -> Iterator[Line]:
    race = taylor_green_race(folder, CROWDED["size_ratio"])
    fastest = race.fastest_stable()
    ours, theirs = best_times(
        lambda: run_sweep(folder, **CROWDED, **SMALL_BOX),
        lambda: race.baseline_errors(fastest),
        clock=clock,
    )
    ours = ours / SMALL_BOX["realizations"]
    theirs = theirs / race.converged.size
    work = f"Colliding disc-month, against the baseline's free drift at {steps_in_words(fastest)}"
    yield over(work, ours, theirs)._replace(ratio=theirs / ours)
    shapes = [CROWDED | {"aspect_ratio": ratio} for ratio in (1, 2, 3)]
    sweeps = [shape | SMALL_BOX for shape in shapes] + [shape | LARGE_BOX for shape in shapes[:2]]
    disc, two, three, large_disc, large_two = per_floe(folder, clock, *sweeps)
    yield over("Colliding ellipses of aspect ratio 2, over discs", two, disc)
    yield over("… of aspect ratio 3", three, disc)
    yield over("Disc-month in a box of 1,721, over one of 163", large_disc, disc)
    yield over("… for ellipses of aspect ratio 2", large_two, two)


def invented_outlines(path: Path) -> Path:
    """Ragged, seeded outlines with about the sizes, aspect ratios and corners of observed floes."""
    random = np.random.default_rng(0)
    rings = []
    for radius in np.minimum(1100 * random.random(200) ** -0.7, 8800):
        angle = np.linspace(0, 2 * np.pi, round(radius / 32), endpoint=False)
        waves = np.arange(3, angle.size // 2)
        phases = random.uniform(0, 2 * np.pi, waves.size)
        rim = np.exp(0.2 / waves @ np.cos(np.outer(waves, angle) + phases[:, None]) + 1j * angle)
        stretch = np.sqrt(random.uniform(1.1, 2.1))
        ring = radius * np.column_stack([rim.real * stretch, rim.imag / stretch])
        rings.append([[*ring.tolist(), ring[0].tolist()]])
    path.write_text(json.dumps({"type": "MultiPolygon", "coordinates": rings}))
    return path


def outlines(folder: Path, clock: Clock, path: Path | None) -> Iterator[Line]:
    """A mix of the file's outlines at their own sizes, or else of invented ones."""
    name = "real" if path else "invented"
    path = path or invented_outlines(folder / "outlines.geojson")
    common: dict[str, Any] = {"concentration": 0.7, "box_periods": 2}
    mix = common | {"outlines": path, "outline_units": "m", "mix_outlines": True}
    data = results(folder, **mix | {"days": 0.25}, realizations=1000)
    radius = data["radius"][data["box"] == 0]
    np.savetxt(folder / "radii.csv", radius, header="radius", comments="")
    # A few floes fewer make sure that each sweep is one box.
    few = radius.size - 2
    many = 4 * radius.size - 8
    polygon, disc, large = per_floe(
        folder,
        clock,
        mix | {"realizations": few},
        common | {"release": folder / "radii.csv", "realizations": few},
        mix | {"box_periods": 4, "realizations": many},
    )
    yield over(f"Colliding {name} outlines, over discs of their sizes", polygon, disc)
    yield over(
        f"… in a box of about {round(many, -1):,}, over one of {radius.size}", large, polygon
    )


def step_error(folder: Path, work: str, sweep: dict[str, Any]) -> Line:
    """The rotation's statistic that a third of the step moves most, in units of its 95 % error."""
    rows = []
    for factor in (1, 1 / 3):
        path = run_sweep(folder, **sweep, step_factor=factor)
        rows.append(postproc.summary(path, quantity="rotation", bandwidth=0.03, quiet=True)[0])
    usual, fine = rows
    misfits = {}
    for name in ("peak", "height", "median", "width"):
        errors = [(row[f"{name}_high"] - row[f"{name}_low"]) / 2 for row in rows]
        misfits[name] = abs(usual[name] - fine[name]) / np.hypot(*errors)
    worst = max(misfits, key=misfits.__getitem__)
    return Line(work, f"{worst} {usual[worst]:.3f}", f"{fine[worst]:.3f}", misfits[worst])


def crowd_steps(folder: Path, path: Path | None) -> Iterator[Line]:
    """Whether the PDFs of crowds of thin ice depend on the step."""
    thin: dict[str, Any] = {"thickness": 0.1, "concentration": 0.5, "days": 15}
    cells = thin | {"size_ratio": 0.5, "box_periods": 4, "realizations": 10 * 163}
    field = thin | {"flow": qg_field(folder), "radius": 12000, "realizations": 10 * 177}
    shapes = thin | {"outline_units": "m", "mix_outlines": True, "box_periods": 1}
    shapes["outlines"] = path or invented_outlines(folder / "outlines.geojson")
    sweeps = {
        "Discs on Taylor-Green, calm": cells,
        "… at a wind stress ratio of 1": cells | {"wind_stress_ratio": 1},
        "Discs of 12 km on frozen QG, calm": field,
        "… in a wind of 11 m/s": field | {"wind_speed": 11},
        "Outlines on Taylor-Green, calm": shapes | {"realizations": 900},
    }
    for work, sweep in sweeps.items():
        yield step_error(folder, work, sweep)
