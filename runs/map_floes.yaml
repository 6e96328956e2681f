# The floes on which benchmarks/map_skill.py tests `postproc map`. It gives their radii as a table.
flow: qg_series.nc
aspect-ratio: 1.5
days: 16
output-hours: 3
