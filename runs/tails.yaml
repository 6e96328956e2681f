# The tails of the PDFs, down to a probability of 1e-6: a hundred times the default sweep.
#   mpirun -n 8 python -m mpisea.sweep -c runs/tails.yaml -o tails.h5
#   python -m postproc pdf tails.h5 --tails -o tails.png
size-ratio: 0.05:1.4:0.05
realizations: 200000
keep-tracks: 100
