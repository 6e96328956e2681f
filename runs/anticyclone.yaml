# The smallest floe of single.yaml in an eddy that turns the other way.
size-ratio: 0.1
amplitude: -1230
release: runs/half_radius.csv
