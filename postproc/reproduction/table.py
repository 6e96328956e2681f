"""The validation table, as Markdown."""

import collections
import math
from collections.abc import Iterable, Mapping, Sequence

from mpisea.common.statistics.bootstrap import Interval
from postproc.reproduction.verdicts import NO, UNCLEAR, YES, Row

HEADER = ("| Result | Paper | mpisea | Holds | Evidence |", "|---|---|---|---|---|")


def _digits(value: float) -> str:
    return f"{value:.4g}" if abs(value) >= 1 else f"{value:.3g}"


def interval_text(value: Interval) -> str:
    """An estimate with ± its error, or with both ends if the interval is clearly lopsided."""
    if math.isnan(value.estimate):
        return "no samples"
    if math.isnan(value.low + value.high):
        return f"{_digits(value.estimate)} (no interval)"
    nearer, farther = sorted((value.estimate - value.low, value.high - value.estimate))
    if not farther:
        return _digits(value.estimate)
    if farther > 2 * nearer + abs(value.estimate) / 100:
        return f"{_digits(value.estimate)} ({_digits(value.low)} to {_digits(value.high)})"
    return f"{_digits(value.estimate)} ± {float(f'{farther:.1g}'):g}"


def listed(values: Iterable[Interval]) -> str:
    return "; ".join(map(interval_text, values)) or "no samples"


def line_of(row: Row) -> str:
    verdict = f"**{NO}**" if row.verdict == NO else row.verdict
    evidence = " ".join(filter(None, (row.ours.remark, row.evidence)))
    return (
        f"| {row.ours.label} | {row.paper} | {listed(row.ours.values)} | {verdict} | {evidence} |"
    )


def as_markdown(sections: Mapping[str, Sequence[Row]]) -> str:
    lines = []
    for title, rows in sections.items():
        lines += [f"### {title}", "", *HEADER, *map(line_of, rows), ""]
    count = collections.Counter(row.verdict for rows in sections.values() for row in rows)
    lines.append(
        f"Of {count.total()} claims, {count[YES]} hold, {count[NO]} do not, and {count[UNCLEAR]} "
        "are unclear.\n"
    )
    return "\n".join(lines)
