# The same ocean, then 30 more days of it as snapshots. About 40 s; 127 MB.
#   python -m mpisea.qg -c runs/qg_series.yaml -o qg_series.nc
series-days: 30
snapshot-hours: 6
