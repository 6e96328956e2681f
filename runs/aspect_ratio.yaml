# Beyond the paper: ellipses of equal area in the Taylor-Green cell.
size-ratio: [0.1, 0.5, 1.0]
aspect-ratio: [1, 1.25, 1.5, 2, 3]
