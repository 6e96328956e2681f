"""The digests by which a sweep file knows its inputs.

`parsed_<input>_digest` is of what the run understood. `<input>_digest` is all that a file from
before 0.4.0 has, so it is still taken, to compare with those.
"""

import hashlib
import os
from pathlib import Path

import numpy as np

from mpisea.cases.plan import Plan
from mpisea.common.digest import digest_of, rounded
from mpisea.common.sweep_format import parsed_digest_name, raw_digest_name
from mpisea.flows.eddy import Eddy
from mpisea.oceans.series import Loaded


def raw_digest(source: str, columns: dict[str, np.ndarray]) -> str | None:
    """Of a file's bytes, or of the columns of a table in memory. A pipe cannot be read again."""
    if not os.path.isabs(source):
        parts = (name.encode() + column.tobytes() for name, column in sorted(columns.items()))
        return hashlib.sha256(b"".join(parts)).hexdigest()
    if os.path.isfile(source):
        return hashlib.sha256(Path(source).read_bytes()).hexdigest()
    return None


def eddies_digest(eddies: list[Eddy]) -> str:
    """Of their numbers, centres, radii and boundaries."""
    each = (np.r_[eddy.number, eddy.x, eddy.y, eddy.radius, eddy.boundary] for eddy in eddies)
    return digest_of(*map(rounded, each))


def input_digests(plan: Plan, loaded: dict[str, Loaded]) -> dict[str, str]:
    """Those of every input that the sweep has, by the names of their attributes."""
    has_field = "flow" in loaded and "current" not in loaded
    if "current" in loaded:
        # The still water under a table's current follows from the other options.
        loaded = dict(loaded)
        loaded["flow"] = loaded.pop("current")
    raw: dict[str, str | None] = {name: found.digests.raw for name, found in loaded.items()}
    if "release" in plan.digests:
        raw["release"] = raw_digest(plan.release.name, plan.release.table)
    if plan.options.outlines:
        raw["outlines"] = raw_digest(plan.options.outlines, {})
    parsed = {name: found.digests.parsed for name, found in loaded.items()} | plan.digests
    if has_field:
        # Apart from the flow's, since a field is the same ocean once its eddies have been found.
        parsed["eddies"] = eddies_digest(plan.ocean.eddies or plan.ocean.known_eddies)
    found = {raw_digest_name(name): digest for name, digest in raw.items() if digest}
    return found | {parsed_digest_name(name): digest for name, digest in parsed.items()}
