"""Reads a table of observed floes for `invert`, `map` and `spectrum`, which all start here.

`options` has what a user may say about the table. `observations` reads it, through
`mpisea.common.tables`, into one description in SI units. `measurement_error` models the error of a
measured rotation. The guide is docs/observations.md.
"""
