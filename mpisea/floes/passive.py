"""Tracks of passive tracers, in the form of floes' tracks."""

import numpy as np

from mpisea.floes.tracks import Floes, Pause, Tracks
from mpisea.flows import tracers
from mpisea.flows.flow import Flow


def passive_tracks(
    flow: Flow, floes: Floes, times: np.ndarray, step_factor: float, pause: Pause
) -> Tracks:
    """A tracer moves with the water and turns at half its vorticity."""
    swarm, count = tracers.release(floes.x, floes.y), floes.x.size
    samples, before = [], 0.0
    for stop in flow.stops(times):
        tracers.advect(flow, swarm, before, stop, 0.1 * step_factor)
        before = stop
        if stop in times:
            x, y = swarm.x[:count], swarm.y[:count]
            samples.append(np.vstack([x, y, flow.at(x, y, stop)]))
        pause()
    stacked = np.stack(samples, axis=-1)
    nan_if_grounded = 0 * stacked.sum(axis=0).cumsum(axis=1)
    x, y, u, v, curl = stacked + nan_if_grounded
    # The trapezoidal rule, on half the vorticity.
    turned = np.cumsum((curl[:, 1:] + curl[:, :-1]) / 4 * np.diff(times), axis=1)
    angle = floes.angle[:, None] + np.column_stack([0 * curl[:, 0], turned])
    tracks = {"x": x, "y": y, "u": u, "v": v, "rotation_rate": curl / 2, "angle": angle}
    for name, values in (("u", u), ("v", v), ("vorticity", curl)):
        tracks[f"ocean_{name}_mean"] = tracks[f"ocean_{name}_center"] = values
    return tracks
