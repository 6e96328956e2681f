"""Side-by-side speed and error measurements. `make bench` runs them."""
