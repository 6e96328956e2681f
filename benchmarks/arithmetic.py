"""The area sum's share of the core's peak arithmetic rate."""

from collections.abc import Iterator

import numpy as np

from benchmarks.common import Clock, Line, best_times
from mpisea.floes.dynamics import Body, Forcing, Model, accelerate
from mpisea.floes.shapes import Ellipse
from mpisea.flows.taylor_green import taylor_green
from mpisea.native.kernel import call
from mpisea.native.lanes import WIDTH, Flat, double, jit, load, spread, store

# For one Taylor-Green node: offset 6, phases 6, two sines 28, current 4, slip 6, speed 5,
# weighted speed 3, drag 8, tilt 5, moment 3, sums 3.
OPERATIONS_PER_NODE = 77


@jit
def eight_chains(out: Flat, count: int) -> None:
    """`count` multiply-adds, in enough independent chains to fill two AVX-512 units."""
    x = load(out, 0)
    a = x
    b = x + 1.0
    c = x + 2.0
    d = x + 3.0
    e = x + 4.0
    f = x + 5.0
    g = x + 6.0
    h = x + 7.0
    for _ in range(count // 8):
        a = a * x + x
        b = b * x + x
        c = c * x + x
        d = d * x + x
        e = e * x + x
        f = f * x + x
        g = g * x + x
        h = h * x + x
    store(out, 0, (a + b + c + d + e + f + g + h) * 0.01)


@jit
def six_chains(out: Flat, count: int) -> None:
    """Run six chains of arithmetic at once, which is all that AVX2 has registers for."""
    x = load(out, 0)
    a = x
    b = x + 1.0
    c = x + 2.0
    d = x + 3.0
    e = x + 4.0
    f = x + 5.0
    for _ in range(count // 6):
        a = a * x + x
        b = b * x + x
        c = c * x + x
        d = d * x + x
        e = e * x + x
        f = f * x + x
    store(out, 0, (a + b + c + d + e + f) * 0.01)


@jit
def area_sums(model: Model, out: Flat, rounds: int) -> None:
    body = Body(spread(9000.0), spread(0.002), 0)
    x = load(out, 0)
    for _ in range(rounds):
        place = double(x), double(x), double(x)
        u, v, spin = accelerate(model, body, place, (x, x, x), 0.0, spread(0.0))
        x = (u + v + spin) * 1e-3
    store(out, 0, x)


def share_of_peak(clock: Clock) -> Iterator[Line]:
    model = Model(
        taylor_green(1230.0, 35e3).sampler,
        Ellipse().rule(12),
        Forcing(1e-4, 5.4, 1.5, 1.0, 0.0, 0.0, 0.0),
    )
    short = 30_000
    long = 240_000_000
    sums, *peaks = best_times(
        lambda: call(area_sums, model, np.zeros(WIDTH, "f4"), short),
        lambda: call(six_chains, np.full(WIDTH, 0.5, "f4"), long),
        lambda: call(eight_chains, np.full(WIDTH, 0.5, "f4"), long),
        clock=clock,
    )
    ours = short * model.rule.node_count * OPERATIONS_PER_NODE * WIDTH / sums / 1e9
    most = long * 2 * WIDTH / min(peaks) / 1e9
    yield Line(
        "The area sum's share of the core's multiply-add peak",
        f"{ours:.0f} GFLOP/s",
        f"{most:.0f} GFLOP/s",
        ours / most,
    )
