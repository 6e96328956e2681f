"""Turns users' netCDF files into one frozen description, a `Source`, and reads its snapshots.

`describing.py` is the way in. It asks `variables.py` what to read, `times.py` when, `levels.py` how
deep, `staggering.py` and `places.py` where, `components.py` which way, and `land.py` where not.
Each takes the user's option, else a fact from `models/`, else CF's attributes. Whatever else
decides a result is an assumption, and goes into `notes.py`; `overrides.py` applies the units and
times that the user gives instead. `checks.py` then asks the water itself.
"""
