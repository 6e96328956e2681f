# Tests the inversion in crowded ice, on a field that the calibration never saw. Every value but
# the calm lies between those of its colliding cases.
flow: qg_series.nc
radius: [4000, 12000]
aspect-ratio: [1.25, 2]
wind-speed: [0, 7]
concentration: [0.4, 0.7]
realizations: 1000
days: 8
output-hours: 3
