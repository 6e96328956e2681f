# Figure 17: the same under linear drag.
flow: rankine
size-ratio: 0.1:3:0.1
release: center
drag: linear
