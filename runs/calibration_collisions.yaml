# The default calibration's colliding ellipses. A box spans the whole ocean, with thousands of
# small floes but few large ones. `make calibration` therefore lays each of calibration_small.yaml,
# calibration_medium.yaml and calibration_large.yaml over this file in turn.
flow: qg_series.nc
aspect-ratio: [1, 1.5, 3]
wind-speed: [0, 10]
concentration: [0.3, 0.5, 0.65, 0.8]
output-hours: 3
