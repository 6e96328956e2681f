"""Floes with their own release times: from a release table, or along observed tracks.

`timing.py` is the way in. For `--observed`, `sightings.py` reads the tables, `observed_tracks.py`
puts them on the ocean's map, and `along_tracks.py` interpolates what they measured. The result is
a `Staggering`, by which `staggering.py` groups the floes that can be moved together.
"""
