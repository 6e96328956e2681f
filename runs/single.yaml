# Figures 1 and 2: one floe of each size, released half way out in the Taylor-Green cell.
size-ratio: [0.1, 0.5, 1.0]
release: runs/half_radius.csv
output-hours: 1
