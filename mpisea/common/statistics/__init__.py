"""From tracks to distributions, for `postproc` and for sweeps that count as they run.

Read it in the order in which a sample passes through:

- `quantities.py` gives its value, and is the one file to change for a new quantity.
  `circuits.py` has the circulation.
- `selections.py` says whether it counts, with `loops.py` and `interior.py`.
- `histogram.py` counts it, in groups of the floes that `clusters.py` keeps together.
  `counts.py` has the bins of a sweep that counts as it runs.
- `distribution.py` makes densities and quantiles, with `modes.py`, `bandwidth.py`, `circular.py`
  for angles, and `bootstrap.py` for intervals.

Throughout, `below` is a cumulative histogram: how many samples lie below each of the `edges`.
"""
