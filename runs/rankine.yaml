# Figure 17: floes at the centre of the Rankine vortex.
flow: rankine
size-ratio: 0.1:3:0.1
release: center
