# At which size does the floe of single.yaml stop spiralling outward?
size-ratio: 0.5:1.0:0.05
release: runs/half_radius.csv
