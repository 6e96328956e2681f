# Figures 4 to 6: floes released all over the Taylor-Green cell. These are the defaults.
#   mpirun -n 2 python -m mpisea.sweep -c runs/size_ratio.yaml -o size_ratio.h5
size-ratio: 0.05:1.4:0.05
realizations: 2000
