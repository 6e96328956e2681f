# Goes with calibration_collisions.yaml. One box for each case.
radius: 2500
realizations: 2400
days: 5
