"""Turns what `readers/` found into the grids on which floes move: currents and winds.

Begin with `field.py` and `wind.py`, which are both a `series.py` of snapshots. A periodic field is
refined by `spectral_grid.py`, and one with edges by `regional_grid.py`, on a map from `maps.py`.
"""
