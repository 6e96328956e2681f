"""Covariances between what floes and grid points see of a random stream function.

The stream function has the correlation exp(-r²/2L² - t²/2T²). A floe blurs it with a Gaussian that
has the second moments of the exact filters 2 J₁(q)/q and 8 J₂(q)/q², and of its path. Blurring and
differentiating a Gaussian gives a Gaussian times a polynomial, so all is in closed form.
"""

from typing import Any, NamedTuple

import numpy as np

from postproc.mapping.steps import Steps

LEAST_EXPONENT = -25.0
"""Exponents are clipped here. Smaller ones would give subnormal numbers, which are slow."""
SLOW_SLIP = 1.5
"""A slower common drift (km/day) gives the drag no one direction."""


class Tensor(NamedTuple):
    """Symmetric 2 × 2 matrices, as numbers or as arrays that broadcast."""

    xx: Any
    xy: Any
    yy: Any

    def times(self, x: Any, y: Any) -> tuple[Any, Any]:
        return self.xx * x + self.xy * y, self.xy * x + self.yy * y

    def dot(self, other: "Tensor") -> Any:
        """The trace of the product."""
        return self.xx * other.xx + 2 * self.xy * other.xy + self.yy * other.yy


NO_BLUR = Tensor(0.0, 0.0, 0.0)
LAPLACIAN = Tensor(1.0, 0.0, 1.0)


class Probes(NamedTuple):
    """Where, when and how the ocean is seen: by floes, or at points."""

    x: Any
    y: Any
    time: Any
    duration: Any = 0.0
    mean_blur: Tensor = NO_BLUR
    """The covariance of the Gaussian that stands for the mean under a floe."""
    curl_blur: Tensor = NO_BLUR
    """The covariance of the Gaussian that stands for the weighting of the curl under a floe."""
    curl: Tensor = LAPLACIAN
    """The weights of ψ's second derivatives: those of the vorticity, or of a floe's rotation."""

    def take(self, index: Any) -> "Probes":
        """Apply a NumPy index to every array. Scalars stay as they are."""

        def pick(part: Any) -> Any:
            if isinstance(part, Tensor):
                return Tensor(*map(pick, part))
            return part[index] if np.ndim(part) else part

        return Probes(*map(pick, self))


def single(*arrays: np.ndarray) -> list[np.ndarray]:
    """Convert arrays to single precision."""
    return [array.astype(np.float32) for array in arrays]


class Response(NamedTuple):
    """How floes turn with the strain, as complex factors. The defaults are those of linear drag.

    With the strain s = (ψxx - ψyy)/2 + iψxy, a floe turns at ω/2 + Re(s c*). Here c is `axis`
    times the elongation along twice the long axis's angle, plus `slip` along twice the slip's.
    """

    axis: complex = 1
    """The turning angle and the Coriolis force give it a phase."""
    slip: complex = 0
    """Quadratic drag is twice as stiff along the slip as across it, which makes this about -1/3."""


def _traceless(vector: np.ndarray) -> np.ndarray:
    """Return xx, xy and yy of the traceless symmetric tensor whose first row is x + iy."""
    return np.array([vector.real, vector.imag, -vector.real])


def directions(steps: Steps) -> np.ndarray:
    """What the two factors of a `Response` multiply, on (2, step)."""
    axis = np.nan_to_num(elongation(steps) * np.exp(2j * steps.orientation))
    return np.array([axis, steps.slip**2 / (abs(steps.slip) ** 2 + SLOW_SLIP**2)])


def floe_probes(steps: Steps, origin: complex, epoch: float, response: Response) -> Probes:
    """Describe floes as probes whose curl is their rotation, relative to `origin` and `epoch`.

    A floe of unknown orientation is taken as the mean over all orientations.
    """
    ratio = steps.aspect_ratio
    path = steps.path
    place = steps.middle - origin
    identity = np.array(LAPLACIAN)[:, None]
    axis, slip = directions(steps)
    # Its eigenvalues are the squares of the semi-axes.
    shape = steps.radius**2 * (ratio + 1 / ratio) / 2 * (identity + _traceless(axis))
    # A uniform distribution along a path of length l has the variance l²/12.
    smear = np.array([path.real**2, path.real * path.imag, path.imag**2]) / 12
    curl = (identity + _traceless(response.axis * axis + response.slip * slip)) / 2
    x, y = single(place.real, place.imag)
    time, duration = single(steps.time - epoch, steps.duration)
    # To second order in q, 2 J₁(q)/q is a Gaussian of variance R²/4, and 8 J₂(q)/q² one of R²/6.
    mean_blur = Tensor(*single(*shape / 4 + smear))
    curl_blur = Tensor(*single(*shape / 6 + smear))
    return Probes(x, y, time, duration, mean_blur, curl_blur, Tensor(*single(*curl)))


def vorticity_probes(floes: Probes) -> Probes:
    """Turn probes of floes' rotation into probes of the mean vorticity under those floes."""
    return floes._replace(curl_blur=floes.mean_blur, curl=LAPLACIAN)


def elongation(steps: Steps) -> np.ndarray:
    """(a² - b²)/(a² + b²): how strongly a floe turns with the strain."""
    return (steps.aspect_ratio**2 - 1) / (steps.aspect_ratio**2 + 1)


def _time_spread(a: Probes, b: Probes, lifetime: float) -> Any:
    """The squared correlation time (days²), widened by averaging over both probes' durations."""
    return lifetime**2 + (a.duration**2 + b.duration**2) / 12


def time_factor(a: Probes, b: Probes, lifetime: float) -> np.ndarray:
    """The covariance of two means over time, of a process of unit variance."""
    spread = _time_spread(a, b, lifetime)
    exponent = np.maximum(-0.5 * (a.time - b.time) ** 2 / spread, LEAST_EXPONENT)
    return np.exp(exponent) * (lifetime / spread**0.5)


def time_factor_slope(a: Probes, b: Probes, lifetime: float) -> np.ndarray:
    """d log(time_factor) / d log(lifetime)."""
    spread = _time_spread(a, b, lifetime)
    return 1 + lifetime**2 / spread * ((a.time - b.time) ** 2 / spread - 1)


class Pair:
    """The covariance G of ψ at a and at b, each blurred, and those of its derivatives.

    `weight` is the variance of one component of the unblurred velocity, times any time factor.
    G falls off as exp(-r·P r/2), with r = a - b. `gx` and `gy` are P r, so that ∇G = -g G.
    """

    def __init__(
        self, a: Probes, b: Probes, blur_a: Tensor, blur_b: Tensor, length: float, weight: Any
    ) -> None:
        xx = blur_a.xx + length**2 + blur_b.xx
        yy = blur_a.yy + length**2 + blur_b.yy
        xy = blur_a.xy + blur_b.xy
        inverse = 1 / (xx * yy - xy * xy)
        self.p = Tensor(yy * inverse, -xy * inverse, xx * inverse)
        x, y = a.x - b.x, a.y - b.y
        self.gx, self.gy = self.p.times(x, y)
        exponent = np.maximum(-0.5 * (x * self.gx + y * self.gy), LEAST_EXPONENT)
        self.psi = np.exp(exponent) * (inverse**0.5 * length**4 * weight)

    def velocity_psi(self) -> tuple[Any, Any]:
        """The covariances of u and v at a with ψ at b."""
        return self.gy * self.psi, -self.gx * self.psi

    def velocities(self) -> tuple[Any, Any, Any]:
        """The covariances of u with u, u with v, and v with v."""
        p = self.p
        gx = self.gx
        gy = self.gy
        return (p.yy - gy * gy) * self.psi, (gx * gy - p.xy) * self.psi, (p.xx - gx * gx) * self.psi

    def bend(self, curl: Tensor) -> tuple[Any, Any, Any]:
        """With N the curl's weights: the factor h in N:∇∇G = h G, and the vector N g."""
        x, y = curl.times(self.gx, self.gy)
        return x * self.gx + y * self.gy - curl.dot(self.p), x, y

    def curl_psi(self, curl: Tensor) -> Any:
        """The covariance of the curl at one probe with ψ at the other."""
        return self.bend(curl)[0] * self.psi

    def velocity_curl(self, curl: Tensor) -> tuple[Any, Any]:
        """The covariances of u and v at a with the curl at b. Exchanging a and b negates them."""
        h, x, y = self.bend(curl)
        x, y = self.p.times(x, y)
        return (h * self.gy - 2 * y) * self.psi, (2 * x - h * self.gx) * self.psi

    def curls(self, curl_a: Tensor, curl_b: Tensor) -> Any:
        """The covariance of the curl at a with the curl at b."""
        h_a, x_a, y_a = self.bend(curl_a)
        h_b, x_b, y_b = self.bend(curl_b)
        x_b, y_b = self.p.times(x_b, y_b)
        # The two columns of P N, and from them P N P.
        first = self.p.times(curl_b.xx, curl_b.xy)
        second = self.p.times(curl_b.xy, curl_b.yy)
        xx, xy = self.p.times(first[0], second[0])
        _, yy = self.p.times(first[1], second[1])
        trace = curl_a.dot(Tensor(xx, xy, yy))
        return (h_a * h_b - 4 * (x_a * x_b + y_a * y_b) + 2 * trace) * self.psi


def with_curls(a: Probes, b: Probes, length: float, weight: Any) -> np.ndarray:
    """The covariances of the u, v and curl of a with the curl of b, on (3, 1, ...)."""
    u, v = Pair(a, b, a.mean_blur, b.curl_blur, length, weight).velocity_curl(b.curl)
    curl = Pair(a, b, a.curl_blur, b.curl_blur, length, weight).curls(a.curl, b.curl)
    return np.array([[u], [v], [curl]])


def with_floes(a: Probes, b: Probes, length: float, weight: Any) -> np.ndarray:
    """The covariances of the u, v and curl of a (first axis) with those of b (second axis)."""
    uu, uv, vv = Pair(a, b, a.mean_blur, b.mean_blur, length, weight).velocities()
    (uc,), (vc,), (cc,) = with_curls(a, b, length, weight)
    cu, cv = Pair(b, a, b.mean_blur, a.curl_blur, length, weight).velocity_curl(a.curl)
    return np.array([[uu, uv, uc], [uv, vv, vc], [cu, cv, cc]])


def with_points(a: Probes, b: Probes, length: float, weight: Any) -> np.ndarray:
    """The covariances of the u, v and curl of a with the u, v, vorticity and ψ at the points b."""
    mean = Pair(a, b, a.mean_blur, NO_BLUR, length, weight)
    turn = Pair(a, b, a.curl_blur, NO_BLUR, length, weight)
    uu, uv, vv = mean.velocities()
    uc, vc = mean.velocity_curl(LAPLACIAN)
    up, vp = mean.velocity_psi()
    cu, cv = turn.velocity_curl(a.curl)
    cc = turn.curls(a.curl, LAPLACIAN)
    cp = turn.curl_psi(a.curl)
    return np.array([[uu, uv, uc, up], [uv, vv, vc, vp], [-cu, -cv, cc, cp]])
