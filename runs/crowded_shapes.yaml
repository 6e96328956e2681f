# Do collisions bias the rotation of shapes? Floes of 2 to 8 km in the Taylor-Green vortex.
# `make crowded-shapes` runs it for discs and ellipses, and for OUTLINES scaled to the same sizes.
radius: 4000
size-spread: 4
aspect-ratio: [1, 1.6]
wind-speed: [0, 5]
concentration: [0, 0.3, 0.5, 0.7]
box-periods: 2
realizations: 1700
days: 15
output-hours: 3
