"""How often `postproc map` finds support for an ocean that is at rest: see docs/validation.md.

python -m benchmarks.still_water [--first SEED] [--tables N]
"""

import argparse
import collections
from typing import Any

import numpy as np
import pandas as pd

import postproc

FLOES = 50
DAYS = 5
SIDE = 250.0
"""Lengths are in km, and times in days."""
POSITION_ERROR = 0.25
ROTATION_ERROR = 2.0
KINDS = ("jet", "jet and common spin", "jet whose curl turns the floes", "rigid plate")
WIND_FACTOR = 0.017 * 86.4
"""The drift (km a day) in a wind of 1 m/s."""


def table_of(kind: str, seed: int, floes: int = FLOES) -> pd.DataFrame:
    """Floes that wind or their neighbours move, with no current.

    A jet has a Gaussian profile of 30 to 100 km, and drives ice at up to 5 to 15 km a day, 25°
    to its right. Its strength, like a common spin of 2 to 6 degrees a day, changes by a fifth
    from day to day. A plate turns at that rate too. A uniform wind, of 5 m/s in each component, is
    new at each sighting.
    A third of the tables show the wind, with an error of 1 m/s.
    """
    random = np.random.default_rng(seed)
    place = SIDE * (random.random((floes, 2)) - 0.5) @ [1, 1j]
    radius = 5 * np.exp(0.4 * random.standard_normal(floes))
    along = np.exp(2j * np.pi * random.random())
    width = random.uniform(30, 100)
    top_speed = random.uniform(5, 15)
    turning = np.exp(-1j * np.radians(25))
    common_spin = np.radians(random.uniform(2, 6)) * random.choice([-1, 1])
    gusts = WIND_FACTOR * random.normal(0, 5, (DAYS + 1, 2)) @ [1, 1j]
    days = []
    for day in range(DAYS):
        seen = place + POSITION_ERROR * random.standard_normal((floes, 2)) @ [1, 1j]
        strength = random.normal(1, 0.2)
        spin = np.zeros(floes)
        drift = np.zeros(floes, complex)
        if kind == "rigid plate":
            spin += strength * common_spin
            place = place * np.exp(1j * spin)
        else:
            across = (place / along).imag / width
            speed = strength * top_speed * np.exp(-(across**2) / 2)
            drift += speed * along * turning
            if kind == "jet and common spin":
                spin += strength * common_spin
            if kind == "jet whose curl turns the floes":
                spin += speed * turning.real * across / width / 2
        place = place + drift + gusts[day : day + 2].mean()
        rate = random.normal(np.degrees(spin), ROTATION_ERROR)
        columns = {"floe_id": range(floes), "day": day, "x_km": seen.real, "y_km": seen.imag}
        if seed % 3 == 0:
            wind = (drift + gusts[day]) / turning / WIND_FACTOR + random.normal(0, 1, 2) @ [1, 1j]
            columns |= {"u_wind": wind.real, "v_wind": wind.imag}
        days.append(pd.DataFrame(columns | {"radius_km": radius, "rotation_deg_per_day": rate}))
    return pd.concat(days, ignore_index=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--tables", type=int, default=100)
    arguments = parser.parse_args()
    verdicts = {kind: collections.Counter[str]() for kind in KINDS}
    for seed in range(arguments.first, arguments.first + arguments.tables):
        kind = KINDS[seed % len(KINDS)]
        options: dict[str, Any] = {
            "rotation_error_deg_day": ROTATION_ERROR,
            "spacing": 5e4,
            "quiet": True,
        }
        found = postproc.map_ocean(table_of(kind, seed), seed=seed, **options)
        verdicts[kind][found.support] += 1
        skills = f"{found.drift_skill:.0%} and {found.rotation_skill:.0%}"
        print(f"{seed}, {kind}: {found.support}, with skills of {skills}", flush=True)
    for kind, counts in verdicts.items():
        print(f"{kind}: {dict(counts)}")


if __name__ == "__main__":
    main()
