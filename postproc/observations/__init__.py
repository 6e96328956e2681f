"""Reads tables of observed floes and buoys. Begin with `observations.py`."""
