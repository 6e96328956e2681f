"""From the observed rotation of floes to the vorticity of the ocean under them."""
