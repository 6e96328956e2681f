"""The ocean's vorticity by scale, from how the spin of observed floes falls with their size.

`command` reads the table and splits it. `sizes` sorts floes into classes, `estimate` measures each
class's spin, and `filters` turns that into vorticity. `trend` says what the sizes resolve.
`sweeps` gives simulated floes to compare with in the `figure`.
"""
