"""What the simulator and `postproc` share. Nothing here imports MPI or numba.

Begin with `errors.py`, then `options/`, which every command uses, and `sweep_format.py`, which
names what a sweep file holds. `statistics/` turns tracks into distributions, and `tables/` reads
users' tables. The other files are helpers, to read as they are met:

- input: `text.py`, `dates.py`, `units.py`, `netcdf.py`, `digest.py`
- output: `output.py`, `progress.py`, `figure.py`, `field_map.py`
- parts of a sweep file: `lost_boxes.py`, `map_scale.py`
- the rest: `constants.py`, `threads.py`
"""
