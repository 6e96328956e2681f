"""In NumbaCS's environment, `peer_numbacs.py FIELD.npz OUT.npz` computes LAVD in km and days."""

import sys
import time

import numpy as np
from numbacs import diagnostics, flows, integration

MARGIN = 160
"""Cells of periodic continuation, farther than any tracer travels."""


def main() -> None:
    given = np.load(sys.argv[1])
    points = given["axis"] / 1e3
    days = float(given["days"])
    axis = np.arange(-MARGIN, points.size + MARGIN) * points[1]
    times = np.linspace(0, days, 3)
    u, v, curl = (
        np.pad(given[n].T, MARGIN, "wrap")[None].repeat(3, 0) for n in ("u", "v", "vorticity")
    )
    # The compiled flow points into these arrays, so they must stay alive.
    coefficients = flows.get_interp_arrays_2D(times, axis, axis, u * 86.4, v * 86.4)
    flow = flows.get_flow_2D(*coefficients)
    spline = flows.get_callable_scalar(*flows.get_interp_arrays_scalar(times, axis, axis, curl))
    x, y = (part.ravel() for part in np.meshgrid(points[::2], points[::2], indexing="ij"))

    def lavd(
        starts: np.ndarray, tolerance: float, samples: int, x: np.ndarray, y: np.ndarray
    ) -> np.ndarray:
        paths, span = integration.flowmap_n_grid_2D(
            flow, 0.0, days, starts, starts, np.ones(1), samples, rtol=tolerance, atol=tolerance
        )
        return np.asarray(diagnostics.lavd_grid_2D(paths, span, days, spline, x, y)).T / days

    exact = lavd(points[::4].copy(), 1e-9, 481, x, y)
    tried = list[tuple[float, float]]()
    ours = np.std(given["lavd"][::4, ::4] - exact) / exact.mean()
    # From cheap to dear. The last setting that is less accurate than mpisea is the one reported.
    for tolerance, samples in ((1e-2, 11), (1e-3, 11), (1e-3, 21), (1e-4, 21), (1e-4, 41)):
        began = time.perf_counter()
        found = lavd(points, tolerance, samples, x, y)
        seconds = time.perf_counter() - began
        error = np.std(found[::4, ::4] - exact) / exact.mean()
        if tried and error < ours:
            break
        tried.append((seconds, error))
    np.savez(sys.argv[2], seconds=tried[-1][0], error=tried[-1][1], our_error=ours)


if __name__ == "__main__":
    main()
