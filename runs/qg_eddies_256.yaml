# Eddies A to D with 22 million floes: a few minutes on 256 ranks.
#   slurm/submit.sh chain "my study" -c runs/qg_eddies_256.yaml
eddy: [A, B, C, D]
size-ratio: 0.1:1.6:0.1
realizations: 350000
keep-tracks: 500
