"""What is recorded of the ocean under a floe."""

from typing import Any

from mpisea.floes.dynamics import Body, Model, Vector, area_patch, frame, turned
from mpisea.floes.rules import area_row, node_counts, rim_row
from mpisea.flows.flow import Current, current, locate, vorticity
from mpisea.flows.patch import POINTS, current_in, fill, offset_in, set_offset
from mpisea.flows.surroundings import scale_at
from mpisea.native.lanes import Lanes, double, jit, singles_on_stack, spread
from mpisea.native.triples import Triple


@jit
def _mean_current(model: Model, body: Body, place: Triple, anchor: Any) -> Vector:
    """The current (m/s), averaged over a floe's area."""
    x, y, angle = place
    axes = frame(model, body, angle)
    m = scale_at(model.chart, x, y)
    patch = singles_on_stack()
    node_count, _ = node_counts(model.rule, body.first)
    u, v = spread(0.0), spread(0.0)
    for first in range(0, node_count, POINTS):
        count = area_patch(model.rule, body, axes, (first, node_count), patch)
        fill(model.sampler, anchor, m, patch, count, False)
        for point in range(count):
            _, _, weight = area_row(model.rule, body.first, first + point)
            ocean = current_in(patch, point)
            u += ocean.u * weight
            v += ocean.v * weight
    return u, v


@jit
def _mean_vorticity(model: Model, body: Body, place: Triple, anchor: Any, centre: Current) -> Lanes:
    """The circulation round the rim over the area, which stays accurate where vorticity jumps."""
    x, y, angle = place
    axes = frame(model, body, angle)
    m = scale_at(model.chart, x, y)
    patch = singles_on_stack()
    _, rim_count = node_counts(model.rule, body.first)
    circulation = spread(0.0)
    for first in range(0, rim_count, POINTS):
        count = min(rim_count - first, POINTS)
        for point in range(count):
            rim_x, rim_y, _, _ = rim_row(model.rule, body.first, first + point)
            set_offset(patch, point, turned(axes, rim_x, rim_y))
        fill(model.sampler, anchor, m, patch, count, False)
        for point in range(count):
            rx, ry = offset_in(patch, point)
            ocean = current_in(patch, point)
            _, _, piece_x, piece_y = rim_row(model.rule, body.first, first + point)
            along_x, along_y = turned(axes, piece_x, piece_y)
            # A piece of the rim is truly longer where the map's scale is less than at the centroid.
            longer = m / scale_at(model.chart, x + double(m * rx), y + double(m * ry))
            u, v = longer * ocean.u - centre.u, longer * ocean.v - centre.v
            circulation += u * along_x + v * along_y
    return circulation / (body.radius * body.radius)


@jit
def ocean_below(model: Model, body: Body, place: Triple, time: float) -> tuple[Triple, Triple]:
    """The ocean's u, v (m/s) and vorticity (1/s): as area means, and at the centroid."""
    x, y, _ = place
    zero = spread(0.0)
    anchor = locate(model.sampler, x, y, time, zero)
    centre = current(model.sampler, anchor, zero, zero)
    u, v = _mean_current(model, body, place, anchor)
    mean = u, v, _mean_vorticity(model, body, place, anchor, centre)
    return mean, (centre.u, centre.v, vorticity(model.sampler, anchor))
