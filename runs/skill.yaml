# Tests the inversion on a field that the calibration never saw, at sizes between its own.
flow: qg_series.nc
radius: [2000, 4000, 8000, 12000, 17000, 24000]
aspect-ratio: [1, 1.5]
realizations: 1000
output-hours: 3
