"""Turns kernels, written in Python on SIMD lanes, into cached machine code."""
