"""Maps the ocean from the drift and rotation of many floes.

`steps` turns a table into measurements. From there to `fields`, lengths are in km and times in
days, which keeps every covariance within the range of single precision.
"""
