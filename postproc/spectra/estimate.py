"""The rms spin and vorticity of each class of size, with intervals from resampling."""

from typing import NamedTuple

import numpy as np

from mpisea.common.constants import DAY
from mpisea.common.errors import InputError
from postproc.inversion.calibration import LEVELS, Calibration
from postproc.inversion.estimate import FINE_LEVELS, axes_of
from postproc.inversion.ocean_scale import cell_rms, interpolate_cells
from postproc.observations.observations import Floes, Observations
from postproc.spectra.filters import Family
from postproc.spectra.sizes import class_means, class_radii, size_classes

FEWEST_ROWS = 30
FEWEST_FLOES = 10
"""A class needs `FEWEST_ROWS` rows of this many floes, or resampling gives too narrow an
interval."""
FEWEST_WEEKS = 10
"""A table of this many weeks is resampled by weeks too, as a week's floes share eddies and
winds."""
OUTLIER_FACTOR = 15.0
"""A rate of so many times its class's median size is taken as false: 10 sigmas of a Gaussian."""
RESAMPLES = 400
"""The number of bootstrap draws. It trades the noise in the intervals' ends for time."""
LEAST_DRAW = 0.1
"""A draw counts as at least this share of the estimate. One of pure noise has no logarithm."""
WIND_FACTOR = 0.015
"""Floes drift over the water at this share of the wind's speed, with the model's default drags."""
METHOD_ERROR = 0.06
"""The method's own relative error. An ocean also changes within the day that a spin is averaged
over, and QG oceans with shears of 0.045 to 0.05 m/s come out too low by about this."""


class Spins(NamedTuple):
    """Arrays with a value for each usable row."""

    radius: np.ndarray
    rate: np.ndarray
    """The measured rotation rate (rad/s)."""
    noise: np.ndarray
    """The variance of its measurement error."""
    as_disc: np.ndarray
    """The rms rate of a disc in a calm over that of this shape in this wind, per unit vorticity."""
    path: np.ndarray
    """How far the wind takes the floe over the water in a day (m)."""
    floe: np.ndarray
    week: np.ndarray

    def only(self, rows: np.ndarray) -> "Spins":
        return Spins(*(values[rows] for values in self))


class Resampled(NamedTuple):
    """An estimate for each class of size, with its bootstrap draws."""

    value: np.ndarray
    """The estimate for each class (1/s)."""
    draws: np.ndarray
    """The draws, on (resample, class)."""

    @property
    def interval(self) -> np.ndarray:
        """The low and the high ends, at 90 %."""
        return np.quantile(self.draws, [0.05, 0.95], axis=0)

    @property
    def relative_error(self) -> np.ndarray:
        return self.draws.std(axis=0) / self.value

    @property
    def positive_draws(self) -> np.ndarray:
        return np.maximum(self.draws, LEAST_DRAW * self.value)

    def only(self, classes: np.ndarray) -> "Resampled":
        return Resampled(self.value[classes], self.draws[:, classes])


class Spectrum(NamedTuple):
    radius: np.ndarray
    rows: np.ndarray
    """The number of rows in each class."""
    spin: Resampled
    """The rms of 2Ω, less the noise."""
    disc_spin: Resampled
    """The rms of 2Ω that discs on the same paths would have."""
    vorticity: Resampled
    """The rms of the mean over a disc. It is smooth in the radius, as all the classes inform it."""


def _rates_per_vorticity(calibration: Calibration) -> np.ndarray:
    """For each cell, its floes' rms rate over the rms of the daily mean vorticity under them.

    The rates alone differ between cells by up to 5 %, with the eddies that their floes met.
    """
    # The weight of each tabulated quantile in a mean over all probabilities.
    shares = np.mean([np.interp(FINE_LEVELS, LEVELS, one) for one in np.eye(LEVELS.size)], axis=1)
    return cell_rms(calibration.rotation**2) / cell_rms(calibration.vorticity**2 @ shares)


def _disc_factors(calibration: Calibration, floes: Floes) -> np.ndarray:
    """Compute `Spins.as_disc` in free drift. Shape and wind make a floe turn with the strain."""
    concentration = Floes(*calibration.keys.T).concentration
    free = axes_of(calibration.keys[concentration == concentration.min()])
    if free.aspect_ratio[0] > 1 or free.wind_speed[0] > 0 or free.concentration[0] > 0:
        raise InputError(
            "The calibration has no discs that drift freely in a calm, to compare shapes and winds "
            "with. Sweep --aspect-ratio 1 and --wind-speed 0 too, or leave --calibration out."
        )
    zero = np.zeros(floes.radius.size)
    ratios = _rates_per_vorticity(calibration)
    own = interpolate_cells(calibration, ratios, floes._replace(concentration=zero))
    discs = Floes(floes.radius, np.ones(zero.size), wind_speed=zero, concentration=zero)
    disc = interpolate_cells(calibration, ratios, discs)
    return disc.median / own.median


def read_spins(seen: Observations, rows: np.ndarray, calibration: Calibration) -> Spins:
    floes = Floes(*(values[rows] for values in seen.floes))
    seconds = np.nan_to_num(seen.times.seconds[rows]) if seen.times else np.zeros(rows.size)
    return Spins(
        radius=floes.radius,
        rate=seen.rotation.rate[rows],
        noise=seen.rotation_error.variance(floes.radius),
        as_disc=_disc_factors(calibration, floes),
        path=WIND_FACTOR * floes.wind_speed * DAY,
        floe=seen.floe_or_row[rows],
        week=seconds // (7 * DAY),
    )


def is_outlier(spins: Spins) -> np.ndarray:
    """Which rates are over `OUTLIER_FACTOR` times the median size of those in their class."""
    classes = size_classes(spins.radius)
    size = abs(spins.rate)
    outliers = np.zeros(size.size, bool)
    for number in np.unique(classes):
        # A tracker that rounds its angles may give zero for most floes.
        turning = size[(classes == number) & (size > 0)]
        if turning.size:
            outliers |= (classes == number) & (size > OUTLIER_FACTOR * np.median(turning))
    return outliers


def _in_full_classes(spins: Spins) -> tuple[Spins, np.ndarray]:
    """The rows of the classes that have enough of them, and their classes."""
    classes = size_classes(spins.radius)
    floes = np.bincount(np.unique([classes, spins.floe], axis=1)[0])
    is_full = (np.bincount(classes) >= FEWEST_ROWS) & (floes >= FEWEST_FLOES)
    is_kept = is_full[classes]
    return spins.only(is_kept), np.unique(classes[is_kept], return_inverse=True)[1]


def _resampling_groups(spins: Spins) -> list[np.ndarray]:
    """Each row's floe number and, if there are enough weeks, each row's week number."""
    floe, week = (np.unique(each, return_inverse=True)[1] for each in (spins.floe, spins.week))
    return [floe, week] if week.max() + 1 >= FEWEST_WEEKS else [floe]


def _fit_vorticity(family: Family, disc: Resampled, random: np.random.Generator) -> Resampled:
    """Estimate the rms vorticities from the spins of discs, with a draw for each draw of those."""
    error = disc.relative_error
    vorticities, probability = family.fit(disc.value, error)
    draws = []
    for spin in disc.positive_draws:
        drawn, chances = family.fit(spin, error)
        draws.append(random.choice(drawn, p=chances) * random.lognormal(0, METHOD_ERROR))
    return Resampled(probability @ vorticities, np.array(draws))


def measure_spectrum(spins: Spins) -> Spectrum | None:
    """Measure the classes that have enough rows and clearly more spin than noise, if any has."""
    spins, classes = _in_full_classes(spins)
    if not classes.size:
        return None
    squares = 4 * (spins.rate**2 - spins.noise)

    def rms_spins(weights: np.ndarray) -> np.ndarray:
        """Each class's rms of 2Ω in two rows: as measured, and as discs would have it."""
        means = [class_means(classes, squares * k, weights) for k in (1, spins.as_disc**2)]
        return np.sqrt(np.maximum(means, 0))

    random = np.random.default_rng(0)
    groups = _resampling_groups(spins)
    # A Bayesian bootstrap: random weights stand for drawing with replacement, and never leave a
    # class empty.
    draws = np.empty((RESAMPLES, 2, classes.max() + 1))
    for k in range(RESAMPLES):
        weights = [random.exponential(size=group.max() + 1)[group] for group in groups]
        draws[k] = rms_spins(np.prod(weights, axis=0))
    even = np.ones(classes.size)
    spin, disc = map(Resampled, rms_spins(even), draws.swapaxes(0, 1))
    is_clear = (disc.interval[0] > 0) & (disc.value > 0)
    if not is_clear.any():
        return None
    radius = class_radii(classes, spins.radius, even)[is_clear]
    disc = disc.only(is_clear)
    path = np.sqrt(class_means(classes, spins.path**2, even))[is_clear]
    vorticity = _fit_vorticity(Family(radius, path), disc, random)
    return Spectrum(radius, np.bincount(classes)[is_clear], spin.only(is_clear), disc, vorticity)
