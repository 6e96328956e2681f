# Goes with calibration_collisions.yaml. One or two boxes for each case.
radius: 7000
realizations: 620
days: 10
