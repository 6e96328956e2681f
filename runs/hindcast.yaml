# Fits the air drag and the turning angle to buoys, under their own winds. The example's are synthetic.
#   python -m mpisea.sweep -c runs/hindcast.yaml --observed runs/buoys.csv -o hindcast.h5
#   python -m postproc compare hindcast.h5 --table scores.csv -o scores.pdf
flow: still
wind: observed
radius: 1000
thickness: 1
days: 3
air-drag: 0.001:0.003:0.0002
turning-angle: 0:45:5
