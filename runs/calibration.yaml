# The default calibration of `postproc invert`: freely drifting ellipses over an evolving ocean.
# `make calibration` runs it on the series of seeds 101 and 102.
flow: qg_series.nc
radius: [1000, 1700, 2500, 3500, 5000, 7000, 10000, 14000, 20000, 27000, 35000]
aspect-ratio: [1, 1.25, 1.5, 2, 3]
wind-speed: [0, 5, 10]
realizations: 320
output-hours: 3
