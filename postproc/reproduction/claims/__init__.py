"""The quantitative claims of the paper's text, each beside our result.

`sections.py` lists the parts of the table. In its order they are `single_floes.py`, `cell.py`,
`qg_eddies.py`, `forcing.py` and `collisions.py`. A number given to a verdict is the paper's.
"""
