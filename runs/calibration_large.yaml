# Goes with calibration_collisions.yaml. One box for each case.
radius: 20000
realizations: 100
days: 30
