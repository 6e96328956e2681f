# Figure 11: the effect of a floe's inertia.
size-ratio: [0.1, 0.5, 1.0]
thickness: [0.1, 0.25, 0.5, 0.75, 1.0]
