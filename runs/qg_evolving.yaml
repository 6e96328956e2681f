# Beyond the paper: the same discs while the field evolves. 1.5 GB of memory on each node.
flow: qg_series.nc
radius: [2000, 5000, 10000, 20000]
