"""Turns users' netCDF files into one frozen description, a `Source`, and reads its snapshots.

Each step takes the user's option, else a fact from `models/`, else CF's attributes. Whatever else
decides a result is an assumption, and goes into `notes.py`. Read in this order:

1. The question and the answer: `field_options.py`, `request.py` and `source.py`.
2. `describing.py`, which takes the steps below on the open files of `files.py`.
3. What to read: `variables.py` and `levels.py`, with `cf.py`, `facts.py` and `models/`.
4. When: `times.py`, with `clocks.py`, `calendars.py` and `release_times.py`.
5. Where: `places.py`, with `grid_mapping.py` and `projection.py` for a map. Then `staggering.py`
   and `halo.py` for a C grid, and `window.py` for the part to read.
6. The values: `snapshots.py`. `components.py` tells which way they point, `land.py` where there
   are none, and `checks.py` whether the water bears all this out.

Apart from those, `series_table.py` reads a table of one place, `field_file.py` writes our own
fields, and `remembered.py` keeps the options of an eddies file.
"""
