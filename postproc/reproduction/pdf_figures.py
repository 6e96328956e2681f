"""The figures of distributions."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from mpisea.common.figure import panels
from postproc import labels, plots
from postproc.reproduction.study import COUNT_SPREAD, Study, pairs_near
from postproc.result import Result

ROTATION = [("rotation", "mean"), ("rotation", "center")]
CIRCULATION = [("circulation", "center")]
TRANSLATION = list(itertools.product(("speed", "angle"), ("mean", "center")))
SIZES = (0.1, 0.5, 1.0)
"""The size ratios γ that the figures and the claims compare."""
COUNTS = (70, 90, 110)
"""The numbers of touching pairs that the figures and the claims compare."""
SPANS = {
    ("rotation", "mean"): (0.4, 2.2),
    ("rotation", "center"): (0, 1.4),
    ("circulation", "center"): (0, 1.5),
}
"""The ranges of the maps' value axes. Other maps get theirs from the data."""


def _finish(figure: Any, caption: str) -> Any:
    """Add the caption and the shared legend."""
    figure.suptitle(labels.sentence(caption), fontsize=9)
    plots.add_shared_legend(figure)
    return figure


def _draw_map(panel: Any, study: Study, results: Sequence[Result], along: str) -> None:
    key = results[0].quantity, results[0].against
    if not np.isfinite(results[0].parameters[along]):
        panel.text(0.5, 0.5, "no floe closes a loop", ha="center", transform=panel.transAxes)
        return
    points = plots.value_points(results, SPANS.get(key))
    mesh = plots.draw_map(panel, results, along, points, plots.top_density(results, points))
    panel.figure.colorbar(mesh, ax=panel, label=plots.density_label(results[0]), pad=0.02)
    plots.draw_relations(panel, *key, study.c0.estimate)


def size_maps(
    study: Study, run: str, keys: list[tuple[str, str]], select: str | None = None
) -> Any:
    """A map along the size ratio for each quantity and reference in `keys`."""
    rows = 2 if len(keys) == 4 else 1
    figure, axes = panels(rows, len(keys) // rows, (5.0, 3.7))
    for panel, key in zip(axes.flat, keys, strict=True):
        _draw_map(panel, study, study.results(run, *key, select=select), "size_ratio")
    return _finish(figure, study.analysis(run, select).describe())


def eddy_maps(study: Study, key: tuple[str, str]) -> Any:
    """A map along R_f/R_traj for each QG eddy, of one quantity and reference."""
    figure, axes = panels(2, 2, (5.0, 3.6))
    for panel, (number, scale) in zip(axes.flat, study.scales("qg_eddies").items(), strict=False):
        _draw_map(
            panel,
            study,
            study.results("qg_eddies", *key, eddy=number),
            "trajectory_ratio",
        )
        name = study.eddy_name("qg_eddies", number)
        panel.set_title(f"eddy {name}, $R_{{traj}}$ = {scale / 1e3:.1f} km", fontsize=9)
    return _finish(figure, study.analysis("qg_eddies").describe())


def curves(
    study: Study,
    run: str,
    keys: list[tuple[str, str]],
    along: str,
    sizes: Sequence[float] = SIZES,
) -> Any:
    """A row of panels for each size, with a curve for each value of another parameter."""
    figure, axes = panels(len(sizes), len(keys), (4.4, 3.1))
    for panel, (size, key) in zip(axes.flat, itertools.product(sizes, keys), strict=True):
        results = study.results(run, *key, size_ratio=size)
        names = [f"{result.parameters[along]:g}" for result in results]
        plots.draw_curves(
            panel, results, names, plots.value_points(results), labels.parameter_label(along)
        )
        panel.set_title(f"$R_f/R_e$ = {size:g}", fontsize=9)
    return _finish(figure, study.analysis(run).describe())


def _side_by_side(
    by_reference: list[list[Result]], names: list[str], title: str, caption: str
) -> Any:
    """Two panels of curves: against the mean, and against the center value."""
    figure, axes = panels(1, 2)
    for panel, results in zip(axes.flat, by_reference, strict=True):
        plots.draw_curves(panel, results, names, plots.value_points(results), title)
    return _finish(figure, caption)


def collision_counts(study: Study) -> Any:
    results = []
    for _, against in ROTATION:
        results.append([study.at_count("collisions", against, count) for count in COUNTS])
    caption = f"{study.analysis('collisions').describe()}, $R_f/R_e$ = 0.5"
    return _side_by_side(
        results, [f"{n} ± {COUNT_SPREAD}" for n in COUNTS], "touching pairs", caption
    )


def collision_sizes(study: Study) -> Any:
    results = []
    for _, against in ROTATION:
        results.append(
            [study.at_count("collision_sizes", against, COUNTS[0], size_ratio=s) for s in SIZES]
        )
    caption = study.analysis("collision_sizes", collisions=pairs_near(COUNTS[0])).describe()
    return _side_by_side(results, [f"{size:g}" for size in SIZES], "$R_f/R_e$", caption)


def evolving_ocean(study: Study) -> Any:
    figure, axes = panels(2, 2, (4.4, 3.1))
    for panel, radius in zip(axes.flat, study.file("qg_frozen").cases["radius"], strict=False):
        results = [study.results(run, radius=radius)[0] for run in ("qg_frozen", "qg_evolving")]
        plots.draw_curves(
            panel, results, ["frozen", "evolving"], plots.value_points(results), "QG ocean"
        )
        panel.set_title(f"radius {radius / 1e3:g} km", fontsize=9)
    return _finish(figure, study.analysis("qg_frozen").describe())
