"""From tracks to distributions, for `postproc` and for sweeps that count as they run.

`selections.py` picks the samples, and `quantities.py` gives their values. `histogram.py` counts
those, and `distribution.py` makes densities and statistics, with intervals from `bootstrap.py`.
"""
