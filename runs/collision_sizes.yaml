# Figure 16: each size reaches 70 touching pairs at one of these concentrations.
size-ratio: [0.1, 0.5, 1.0]
concentration: [0.3, 0.45]
