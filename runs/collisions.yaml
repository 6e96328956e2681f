# Figures 14 and 15: colliding floes. Boxes of about 200 have 60 to 120 touching pairs.
# The free-drift case starts over the same cyclones and anticyclones.
size-ratio: 0.5
concentration: [0, 0.3, 0.4, 0.5]
