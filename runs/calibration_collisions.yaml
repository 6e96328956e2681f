# The default calibration's part for collisions. Its radii and winds are among calibration.yaml's.
flow: qg_series.nc
radius: [2500, 5000, 10000, 20000]
wind-speed: [0, 10]
concentration: [0.3, 0.55, 0.8]
days: 10
output-hours: 3
