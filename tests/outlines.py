"""Made-up floe outlines."""

import json
from pathlib import Path

import h5py
import numpy as np
import shapely


def outlines(*rings):
    features = [
        {"type": "Feature", "geometry": shapely.Polygon(ring).__geo_interface__} for ring in rings
    ]
    Path("shapes.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return "shapes.geojson"


def ragged(seed, radius=1.0, corners=24):
    """A concave, longish outline with about that radius."""
    random, turn = np.random.default_rng(seed), np.arange(corners) * 2 * np.pi / corners
    waves = np.arange(2, 12)[:, None]
    bumps = np.cos(waves * turn + random.uniform(0, 7, waves.shape)) * 0.4 / waves
    edge = radius * np.exp(random.uniform(0, 1, waves.size) @ bumps + 1j * turn)
    return np.column_stack([edge.real, edge.imag])


def stored_floes(path, column):
    """A sweep file's floes at one sample, as shapely's polygons, read as docs/files.md says."""
    with h5py.File(path) as file:
        corners = file["outline_x"][:] + 1j * file["outline_y"][:]
        shapes = np.split(corners, np.cumsum(file["outline_corners"]))
        centre = file["x"][:, column] + 1j * file["y"][:, column]
        axis = file["radius"] * np.exp(1j * file["angle"][:, column].astype(float))
        edges = [c + a * shapes[k] for c, a, k in zip(centre, axis, file["outline"], strict=True)]
    return np.array([shapely.Polygon(np.column_stack([z.real, z.imag])) for z in edges])
