# Figures 7 to 10: floes round four eddies of the QG field. The size ratio is to the LAVD radius.
flow: eddies.nc
time: 0
eddy: [A, B, C, D]
size-ratio: 0.1:2.0:0.1
