# centered.yaml under the linear drag that the paper's relations assume.
size-ratio: 0.05:1.4:0.05
release: center
drag: linear
