# Figures 14 and 15: colliding floes. Boxes of about 200 have 60 to 120 touching pairs.
size-ratio: 0.5
concentration: [0, 0.3, 0.4, 0.5]
