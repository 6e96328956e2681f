"""Where floes overlap, and by how much: one module for each kind of shape."""
