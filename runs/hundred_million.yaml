# A hundred million floes: about a minute on 256 ranks, and 0.9 GB in place of 690 GB.
#   slurm/submit.sh sweep -c runs/hundred_million.yaml -o hundred_million.h5
size-ratio: 0.05:1.4:0.05
thickness: [0.5, 1, 2]
realizations: 1200000
keep-tracks: 500
