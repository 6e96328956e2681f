# Beyond the paper: discs all over the QG field, frozen at its first snapshot.
flow: qg_series.nc
time: 0
radius: [2000, 5000, 10000, 20000]
