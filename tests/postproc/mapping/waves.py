"""Floes on a sum of steady waves, by the exact theory for ellipses under linear drag."""

import numpy as np
import pandas as pd
from scipy.special import jv

from mpisea.common.constants import DAY

WAVES = 2 * np.pi / np.array([70e3, 90e3, 55e3]) * np.exp(1j * np.array([0.3, 1.7, 2.6]))
AMPLITUDES = np.array([500, 700j, -300])
SIDE = 120e3


def phases(place):
    return AMPLITUDES * np.exp(1j * (np.asarray(place)[..., None] * WAVES.conj()).real)


def ocean(place):
    """ψ, the current as u + iv, and the vorticity."""
    psi = phases(place)
    return psi.real.sum(-1), -psi.imag @ (1j * WAVES), -psi.real @ abs(WAVES) ** 2


def floe_motion(place, angle, a, b):
    """The floes' velocity, their rotation, and the mean vorticity under them."""
    along = WAVES * np.exp(-1j * angle[:, None])
    q = np.hypot(a[:, None] * along.real, b[:, None] * along.imag)
    psi = phases(place)
    mean = psi * 2 * jv(1, q) / q
    rotation = -(psi.real * 8 * jv(2, q)).sum(-1) / (a**2 + b**2)
    return np.array([-mean.imag @ (1j * WAVES), rotation, -mean.real @ abs(WAVES) ** 2])


def floe_table(floes=45, days=4, seed=0, wind=None):
    """Daily rows with errors of 100 m and 1° a day, an unknown drift, and the `truth`."""
    random = np.random.default_rng(seed)
    place = SIDE * (random.random(floes) + 1j * random.random(floes))
    angle = random.uniform(0, np.pi, floes)
    radius = random.uniform(3e3, 7e3, floes)
    axes = (radius * 2**0.5, radius / 2**0.5)
    parts = []
    step = DAY / 12
    for day in range(days):
        drift = random.normal(0, 0.05, 2) @ [1, 1j]
        mean = 0
        row = {
            "floe_id": np.arange(floes),
            "day": day,
            "x_m": random.normal(place.real, 100),
            "y_m": random.normal(place.imag, 100),
            "radius_m": radius,
            "aspect_ratio": 2.0,
            "orientation_deg": np.degrees(angle) % 180,
        }
        if wind is not None:
            drift = 0.02 * np.exp(-0.4j) * wind
            row |= {"u_wind": wind.real, "v_wind": wind.imag}
        for _ in range(12):
            velocity, rotation, _ = floe_motion(place, angle, *axes)
            half = place + step / 2 * (velocity + drift), angle + step / 2 * rotation.real
            motion = floe_motion(*half, *axes)
            place = place + step * (motion[0] + drift)
            angle = angle + step * motion[1].real
            mean += motion.real / 12
        rate = random.normal(np.degrees(mean[1]) * DAY, 1)
        parts.append(pd.DataFrame(row | {"rotation_deg_per_day": rate, "truth": mean[2]}))
    return pd.concat(parts, ignore_index=True)


def rms(values):
    return float(np.sqrt(np.mean(abs(np.asarray(values)) ** 2)))
