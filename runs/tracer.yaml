# Figures 1 and 2: the passive tracer from the same point.
tracer: true
release: runs/half_radius.csv
output-hours: 1
