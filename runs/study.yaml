# The four-axis study, inside eddy A of the QG field: 162 cases, sized for 256 ranks.
#   slurm/submit.sh chain study -c runs/study.yaml
flow: eddies.nc
eddy: A
size-ratio: [0.1, 0.25, 0.5, 0.75, 1, 1.25]
thickness: [0.1, 0.5, 1]
wind-stress-ratio: [0, 0.1, 1]
concentration: [0, 0.3, 0.5]
# Fifteen boxes of the smallest floes. Eddy A holds about 750 of a case's floes at a time.
realizations: 200000
keep-tracks: 200
