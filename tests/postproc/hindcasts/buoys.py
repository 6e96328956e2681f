"""Synthetic buoys near 80 degrees of latitude, integrated by SciPy with no code of mpisea's.

Run it as a script to write runs/buoys.csv again.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import make_interp_spline
from scipy.signal import lfilter

AIR_DRAG = 0.0018
TURNING_ANGLE = 25
THICKNESS = 1.0
EQUATOR_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 0.00669438
EARTH_SPIN = 7.2921e-5
STEP = 12 * 3600


def red_noise(random, rms, times, buoys):
    """Vectors as east + i north on (time, buoy), which forget in about two days."""
    white = random.normal(size=(times, buoys)) + 1j * random.normal(size=(times, buoys))
    return rms / np.sqrt(2) * lfilter([0.6], [1, -0.8], white, axis=0)


def tendency(time, state, wind, current):
    """The rates of change of each buoy's longitude + i latitude (radians), and of its velocity."""
    place, velocity = np.split(state, 2)
    latitude = place.imag
    flattening = 1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    parallel = EQUATOR_RADIUS / np.sqrt(flattening) * np.cos(latitude)
    meridian = EQUATOR_RADIUS * (1 - ECCENTRICITY_SQUARED) / flattening**1.5
    air = wind(time)
    water = current(time) - velocity
    turn = np.exp(1j * np.radians(TURNING_ANGLE) * np.sign(latitude))
    stress = 1.2 * AIR_DRAG * abs(air) * air + 1027 * 5.5e-3 * abs(water) * turn * water
    coriolis_and_tilt = 2j * EARTH_SPIN * np.sin(latitude) * water
    curvature = -1j * velocity * velocity.real * np.sin(latitude) / parallel
    acceleration = stress / (920 * THICKNESS) + coriolis_and_tilt + curvature
    return np.append(velocity.real / parallel + 1j * velocity.imag / meridian, acceleration)


def write_buoys(path, buoys, days, latitude=80, current_rms=0.0):
    """A cluster that shares most of its weather. The table does not tell of the current."""
    random = np.random.default_rng(0)
    times = STEP * np.arange(2 * days + 1)
    wind = red_noise(random, 7, times.size, 1) + red_noise(random, 2, times.size, buoys)
    wind = wind.round(1)
    current = red_noise(random, current_rms, times.size, 1 + buoys) / np.sqrt(2)
    current = current[:, :1] + current[:, 1:]
    forcing = [make_interp_spline(times, series, k=1) for series in (wind, current)]
    degrees = random.uniform(-160, -140, buoys) + 1j * (latitude + random.uniform(-1, 1, buoys))
    start = np.append(degrees * np.pi / 180, np.zeros(buoys))
    solution = solve_ivp(
        tendency, times[[0, -1]], start, t_eval=times, args=forcing, rtol=1e-6, atol=1e-5
    )
    dates = np.datetime64("2021-06-01T00:00") + times.astype("m8[s]").astype("m8[m]")
    lines = [
        f"# Synthetic buoys: not observations. Air drag {AIR_DRAG}; turning angle "
        f"{TURNING_ANGLE}; {THICKNESS:g} m thick; a random current of {current_rms:g} m/s",
        "buoy,datetime,longitude,latitude,u_wind,v_wind",
    ]
    for buoy in range(buoys):
        places = solution.y[buoy] * 180 / np.pi
        for date, place, air in zip(dates, places, wind[:, buoy], strict=True):
            lines.append(
                f"{buoy + 1},{date},{place.real:.3f},{place.imag:.4f},{air.real:g},{air.imag:g}"
            )
    Path(path).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    write_buoys("runs/buoys.csv", buoys=6, days=63, current_rms=0.04)
