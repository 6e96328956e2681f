"""Turns kernels, written in Python on SIMD lanes, into cached machine code.

To write a kernel, read `lanes.py` and `triples.py`, which have all that it may call. `kernel.py`
runs and caches it, under a key from `sources.py`. Only on a miss does `compiler.py` import numba,
to which `lowering.py` teaches the lanes. `versions.py` explains a compiler that does not fit.
"""
