"""How a disc's spin and the mean vorticity under it each filter the ocean's enstrophy spectrum.

With Z(k) the spectrum, and under linear drag (Kim et al. 2025, arXiv:2509.21333):

    mean (2Ω)² = ∫ Z(k) [8 J₂(kR)/(kR)²]² dk        mean ⟨ω⟩² = ∫ Z(k) [2 J₁(kR)/(kR)]² dk

A family of smooth spectra is weighed against the measured spins by the first, and gives the
vorticity by the second. Both filters are broad, so the result depends little on the family.
"""

import numpy as np
from scipy.special import i0e, j1, jv

WAVELENGTHS = np.geomspace(100, 4e6, 600)
"""The quadrature points of the integrals (m)."""
PEAKS = np.geomspace(2e3, 500e3, 60)
WIDTHS = np.geomspace(0.3, 2.5, 12)
"""Each spectrum is a Gaussian in the logarithm of the wavelength, with such a peak (m) and standard
deviation. They run from eddies of one size to an almost even share for each octave."""
USUAL_PEAK = 50e3
PEAK_SPREAD = 1.0
"""The peak (m) and the standard deviation of its logarithm, before the floes are seen: about ten
polar deformation radii, to a factor of three. It decides only where one size is all there is."""
LEAST_ERROR = 0.03
"""No smooth spectrum is expected to give a class's rms spin to better than this share."""
HALF_POWER = 3.2
"""A disc's mean square spin holds half the enstrophy of a wave that is so many radii long."""


class Family:
    """The smooth spectra, as discs of some radii (m) see them. Arrays are on (spectrum, radius)."""

    def __init__(self, radius: np.ndarray, path: np.ndarray) -> None:
        """Filter each spectrum. The spins are means along a straight `path` (m) through the
        eddies."""
        peak, width = (grid.ravel() for grid in np.meshgrid(PEAKS, WIDTHS))
        spectra = np.exp(-0.5 * (np.log(WAVELENGTHS / peak[:, None]) / width[:, None]) ** 2)
        kr = 2 * np.pi * radius / WAVELENGTHS[:, None]
        # A Gaussian with the path's second moment, as a mean over all the waves' directions.
        smear = i0e((kr * path / radius) ** 2 / 24)
        self.spin = np.sqrt(spectra @ (smear * (8 * jv(2, kr) / kr**2) ** 2))
        self.vorticity = np.sqrt(spectra @ (2 * j1(kr) / kr) ** 2)
        self.prior_cost = (np.log(peak / USUAL_PEAK) / PEAK_SPREAD) ** 2

    def fit(self, spin: np.ndarray, error: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each spectrum's rms vorticities at the amplitude that suits it best, and its probability.

        `error` is the relative error of each rms `spin`.
        """
        weights = 1 / (error**2 + LEAST_ERROR**2)
        misses = np.log(spin / self.spin)
        amplitude = np.average(misses, axis=1, weights=weights)[:, None]
        cost = self.prior_cost + (misses - amplitude) ** 2 @ weights
        probability = np.exp(-0.5 * (cost - cost.min()))
        return self.vorticity * np.exp(amplitude), probability / probability.sum()
