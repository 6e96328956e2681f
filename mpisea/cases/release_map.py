"""The figure of a dry run: the field as it was read, and where floes would start."""

import dataclasses
from typing import Any

import numpy as np

from mpisea.cases.plan import Plan
from mpisea.cases.release import afloat
from mpisea.common.field_map import Picture, cell_middles, draw_field, panel_size
from mpisea.common.figure import panels
from mpisea.flows.flow import Flow

MOST_FLOES = 5000
"""At most so many are drawn for each eddy, or for the whole field. More hide the field."""
CELLS = 800
"""Along a side of the picture: about one for each of its pixels."""
MARGIN = 0.02
"""The share of the field that is left free round a release outside it."""


def _starts(plan: Plan, flow: Flow) -> tuple[np.ndarray, np.ndarray]:
    """The places x + iy (m) of each eddy's first case, and whether those floes are afloat."""
    places = []
    on_water = []
    for case in {id(case.eddy): case for case in reversed(plan.cases)}.values():
        count = case.box.floes if case.box else min(plan.realizations, MOST_FLOES)
        floes = plan.release.floes(flow, case, np.arange(count), lambda: None)
        if plan.solver.tracer:
            floes = dataclasses.replace(floes, radius=np.zeros(floes.radius.size))
        places.append(floes.x + 1j * floes.y)
        on_water.append(afloat(flow, case, floes))
    return np.concatenate(places), np.concatenate(on_water)


def release_map(plan: Plan, flow: Flow) -> Any:
    """A matplotlib figure. Its view holds the field and every release, however far off."""
    x, y = cell_middles(flow.bounds, CELLS)
    u, v, _ = flow.at(*np.meshgrid(x, y))
    place, on_water = _starts(plan, flow)
    west, east, south, north = flow.bounds
    known = place[np.isfinite(place)]
    margin = MARGIN * max(flow.extent)
    view = (
        min(west, known.real.min(initial=east) - margin),
        max(east, known.real.max(initial=west) + margin),
        min(south, known.imag.min(initial=north) - margin),
        max(north, known.imag.max(initial=south) + margin),
    )
    figure, axes = panels(1, 1, panel_size(view))
    panel = axes[0, 0]
    draw_field(panel, Picture(x, y, u + 1j * v, plan.ocean.projection, flow.periodic), view)
    for which, words, style in (
        (on_water, "start afloat", {"c": "C1", "s": 14, "edgecolors": "k", "linewidths": 0.3}),
        (~on_water, "start on land or outside", {"c": "red", "marker": "x"}),
    ):
        if which.any():
            km = place[which] / 1e3
            panel.scatter(km.real, km.imag, label=f"{words}: {km.size:,}", zorder=3, **style)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    if plan.ocean.start and not plan.release.staggering:
        panel.set_title(f"Release on {plan.ocean.start}", fontsize=10)
    return figure
