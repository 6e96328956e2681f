"""Runs in pyqg's environment: `peer_pyqg.py STATE.npy OUT.npz` steps that potential vorticity."""

import sys
import time
from typing import Any

import numpy as np
import pyqg

DAY = 86400
ERROR_DAYS = 5
STABLE_DAYS = 30


def ice_drag(model: Any) -> np.ndarray:
    drag = np.zeros((2, *model.u.shape))
    drag[:, 0] = -2e-5 * np.hypot(model.u[0], model.v[0]) * (model.u[0], model.v[0])
    return drag


def run(step: float, days: float, drag: Any = ice_drag) -> tuple[np.ndarray, float]:
    """The final top-layer q, and the seconds per simulated day."""
    model = pyqg.QGModel(
        nx=256,
        L=4e5,
        rd=5200,
        delta=1,
        U1=0.021,
        U2=0,
        beta=0,
        rek=0.01 / DAY,
        dt=step,
        tmax=days * DAY,
        tavestart=1e99,
        twrite=1e99,
        log_level=0,
        uv_parameterization=drag,
    )
    model.q = np.load(sys.argv[1])
    began = time.perf_counter()
    with np.errstate(all="ignore"):
        model.run()
    return np.array(model.q[0]), (time.perf_counter() - began) / days


def main() -> None:
    # Each of these divides the span of the error's measurement.
    step = next(
        s
        for s in (2400, 2160, 2000, 1800, 1600, 1500, 1200)
        if abs(run(s, STABLE_DAYS)[0]).max() < 1e-2
    )
    seconds = [min(run(step, ERROR_DAYS, drag)[1] for _ in range(3)) for drag in (ice_drag, None)]
    np.savez(
        sys.argv[2],
        step=step,
        seconds=seconds,
        q=run(step, ERROR_DAYS)[0],
        exact=run(300, ERROR_DAYS)[0],
    )


if __name__ == "__main__":
    main()
