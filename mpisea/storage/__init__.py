"""The sweep file: how it is created, filled by many ranks, and kept whole through a kill.

1. `layout.py` and `header.py` create the file, once `lock.py` and `disk_space.py` allow it.
2. `writer.py` writes values at their offsets. `aggregation.py` decides which rank writes what, and
   when a row is marked done. `tallies.py` does that for the counts of --keep-tracks.
3. `checkpoints.py` saves boxes of colliding floes on the way, and `failures.py` records lost ones.
4. `upgrades.py` lists the changes of results between versions, for `ranks/resume.py`.
"""
