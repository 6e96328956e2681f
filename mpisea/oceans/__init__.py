"""Turns what `readers/` found into the grids on which floes move: currents and winds.

Read in this order:

1. `series.py` loads snapshots one by one, and `field.py` is the ocean that they make.
2. `spectral_grid.py` refines a periodic ocean.
3. `regional_grid.py` refines an ocean with edges, in four steps. `maps.py` and `own_axes.py` give
   it a map. `map_vectors.py` turns its vectors to that map, which `turning.py` checks.
   `locating.py` finds each fine point in the file's grid. `regridding.py` interpolates there,
   with the kernels of `refining.py`.
4. `wind.py` opens a wind: a `gridded_wind.py` or a `uniform_series.py`, with one `wind_spec.py`.
5. `eddy_list.py` reads the eddies that were found in an ocean.
"""
