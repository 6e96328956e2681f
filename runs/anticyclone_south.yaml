# anticyclone.yaml with f reversed too: the true mirror image of single.yaml.
size-ratio: 0.1
amplitude: -1230
coriolis: -1e-4
release: runs/half_radius.csv
