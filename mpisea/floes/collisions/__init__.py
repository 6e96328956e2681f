"""Floes that collide, in a doubly periodic box.

`packing.py` places them, and `box.py` runs them. Its short steps are in `leapfrog.py`. Each finds
near pairs (`neighbours.py`), measures their overlaps (`overlaps/`), and applies the law of contact
(`contact.py`) and the drag (`slip_law.py`).
"""
