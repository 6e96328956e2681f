# size_ratio.yaml under the linear drag that the paper's relations assume.
size-ratio: 0.05:1.3:0.05
drag: linear
realizations: 500
