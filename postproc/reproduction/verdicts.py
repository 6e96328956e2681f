"""The rules by which a claim of the paper agrees with a result, and the table of them."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from postproc.histogram import Interval

TOLERANCE = 0.1
"""The paper reads its values off figures, so one agrees within this share of it."""


class Row(NamedTuple):
    claim: str
    paper: str
    ours: str
    agrees: bool | None
    """None where there are no samples."""
    why: str = ""
    """What is known about a disagreement."""


def exact(value: float) -> Interval:
    """A value with no sampling error."""
    return float(value), float(value), float(value)


def spelt(value: Interval) -> str:
    estimate, low, high = value
    if math.isnan(estimate):
        return "no samples"
    digits = f"{estimate:.4g}" if abs(estimate) >= 1 else f"{estimate:.3g}"
    error = max(estimate - low, high - estimate)
    return f"{digits} ± {float(f'{error:.1g}'):g}" if error > 0 else digits


def judged(claim: str, paper: str, ours: Sequence[Interval], agrees: bool, why: str) -> Row:
    known = not any(math.isnan(value[0]) for value in ours)
    return Row(claim, paper, "; ".join(map(spelt, ours)), bool(agrees) if known else None, why)


def within(
    claim: str, paper: str, span: tuple[float, float], ours: Sequence[Interval], why: str = ""
) -> Row:
    """Each of our estimates must lie in the span."""
    return judged(claim, paper, ours, all(span[0] <= value[0] <= span[1] for value in ours), why)


def near(claim: str, paper: float, ours: Sequence[Interval], why: str = "") -> Row:
    return within(
        claim, f"{paper:g}", (paper * (1 - TOLERANCE), paper * (1 + TOLERANCE)), ours, why
    )


def ordered(claim: str, paper: str, ours: Sequence[Interval], why: str = "") -> Row:
    """Our estimates must rise in turn if `paper` begins with "rises", else fall."""
    sign = 1 if paper.startswith("rises") else -1
    steps = (sign * (b[0] - a[0]) for a, b in itertools.pairwise(ours))
    return judged(claim, paper, ours, all(step > 0 for step in steps), why)


def alike(claim: str, paper: str, ours: Sequence[Interval], why: str = "") -> Row:
    """Our estimates must be within the tolerance of each other."""
    estimates = [value[0] for value in ours]
    return judged(claim, paper, ours, max(estimates) <= min(estimates) * (1 + TOLERANCE), why)


def ratio(a: Interval, b: Interval) -> Interval:
    return a[0] / b[0], a[1] / b[2], a[2] / b[1]


def as_markdown(rows: Sequence[Row]) -> str:
    lines = ["| Claim | Paper | mpisea | Agrees | If not, why |", "|---|---|---|---|---|"]
    for row in rows:
        verdict = {True: "yes", False: "**no**", None: "unknown"}[row.agrees]
        lines.append(
            f"| {row.claim} | {row.paper} | {row.ours} | {verdict} | "
            f"{row.why if row.agrees is False else ''} |"
        )
    return "\n".join(
        [*lines, "", f"{sum(row.agrees is True for row in rows)} of {len(rows)} claims agree.", ""]
    )
