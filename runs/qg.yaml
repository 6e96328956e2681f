# The paper's QG ocean: 256² points, spun up for a year. About 35 s.
#   python -m mpisea.qg -c runs/qg.yaml -o qg.nc
seed: 0
days: 365
