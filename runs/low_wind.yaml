# Figure 12: a wind of 2.4 m/s, which leaves many floes in the cell.
size-ratio: 0.05:1.4:0.05
wind-stress-ratio: 0.1
