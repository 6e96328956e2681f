# Figure 13: winds of up to 10.7 m/s, which blow the floes from cell to cell.
size-ratio: [0.1, 0.5, 1.0]
wind-stress-ratio: [0.1, 0.5, 1.0, 2.0]
