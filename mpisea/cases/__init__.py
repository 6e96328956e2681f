"""What to run: a sweep's options become cases, and each case becomes floes and their tracks.

Read `options.py` first, then `plan.py`, which calls the rest:

- the ocean and wind: `opening.py` reads them into the `Ocean` of `ocean.py`
- the floes' files: `floe_files.py`, by way of `release_table.py` and `outlines.py`
- release times and observed tracks: `hindcasts/`
- the cases: `case.py`, from `physics.py`, `sizes.py` and `mixes.py`; `cost.py` and `notes.py`

Then `simulate.py` computes one stretch (`stretches.py`) of floes: `release.py` places them, and
`solver.py` moves them. With --keep-tracks, `counting.py` reduces them to histograms.
"""
