# Laid over study.yaml, this makes the laptop's version that `make demo` runs. It pools all the
# field's eddies, since one would hold too few of these floes: give postproc --select inside.
#   python -m mpisea.sweep -c runs/study.yaml -c runs/study_small.yaml
eddy-radius: 14000
# From 0.75 up, 1,200 floes fill the five boxes that an interval needs.
size-ratio: [0.75, 1, 1.25]
thickness: [0.5, 1]
days: 8
skip-days: 2
realizations: 1200
box-periods: 1
keep-tracks: 20
