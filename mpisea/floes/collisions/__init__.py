"""Floes that collide, in a doubly periodic box. Read the files in this order.

1. `box.py` chooses the steps and runs a box. `leapfrog.py` takes its short steps.
2. Each short step finds near pairs (`neighbours.py`, in the tables of `links.py`), measures their
   overlaps (`overlaps/`), and applies the contact law (`contact.py`) and the drag (`slip_law.py`).
3. `packing.py` places the floes beforehand, with the same steps.
"""
