# Figure 3: floes at the centre of the Taylor-Green cell.
size-ratio: 0.05:1.4:0.05
release: center
