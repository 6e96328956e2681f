# size_ratio.yaml with the paper's Monte Carlo quadrature, at SubZero's default count.
size-ratio: [0.1, 0.25, 0.4, 0.5, 0.6, 0.7, 1.0]
random-points: 1000
realizations: 800
