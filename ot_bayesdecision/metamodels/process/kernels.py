"""Correlation functions on arrays, with one length scale per input."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array

# A floor on correlations keeps subnormal numbers, which are very slow, out of the linear algebra.
_FAR = -math.log(1e-40)


class Kernel(ABC):
    """A covariance of unit amplitude. An infinite length scale switches its input off."""

    @abstractmethod
    def __call__(self, a: Array, b: Array, scales: Array) -> Array:
        """Return the matrix between the rows of ``a`` and those of ``b``."""

    def diagonal(self, a: Array, scales: Array) -> Array:
        """Return the value between each row and itself."""
        return np.ones(len(a))

    def stack(self, x: Array, scales: Array) -> Array:
        """Return the matrix of ``x`` with itself for each row of ``scales``."""
        return np.array([self(x, x, row) for row in scales])

    def gradient(self, x: Array, scales: Array, weights: Array) -> Array:
        """Return the gradient of ``sum(weights * self(x, x))`` in the logs of the scales."""
        step = 1e-4
        return np.array(
            [
                np.vdot(weights, self(x, x, scales * factor) - self(x, x, scales / factor))
                for factor in np.exp(step * np.eye(len(scales)))
            ]
        ) / (2 * step)


class Radial(Kernel):
    """A function of the squared scaled distance ``q``."""

    @abstractmethod
    def value(self, q: Array) -> Array:
        """Return the correlation."""

    @abstractmethod
    def slope(self, q: Array) -> Array:
        """Return -2 times its derivative in ``q``; any finite number at 0."""

    def __call__(self, a: Array, b: Array, scales: Array) -> Array:
        # Centring first keeps the digits of map coordinates.
        origin = b[0] if len(b) else 0.0
        return self.value(cdist((a - origin) / scales, (b - origin) / scales, "sqeuclidean"))

    def stack(self, x: Array, scales: Array) -> Array:
        if len(scales) == 1:
            return super().stack(x, scales)
        return self.value(np.tensordot(scales**-2.0, (x.T[:, None] - x.T[:, :, None]) ** 2, 1))

    def gradient(self, x: Array, scales: Array, weights: Array) -> Array:
        z = (x - x.mean(axis=0)) / scales
        q = cdist(z, z, "sqeuclidean")
        m = self.slope(q) * weights
        m[q == 0] = 0.0
        # The sum of m[i, k] (z[i] - z[k])^2, with no table of differences for each input.
        return 2 * (m.sum(axis=1) @ z**2 - np.sum(z * (m @ z), axis=0))


class Gaussian(Radial):
    """``ot.SquaredExponential``."""

    def value(self, q: Array) -> Array:
        return _decay(0.5 * q)

    slope = value


class Exponential(Radial):
    """``ot.ExponentialModel``, which is Matern's of smoothness 1/2."""

    def value(self, q: Array) -> Array:
        return _decay(np.sqrt(q))

    def slope(self, q: Array) -> Array:
        r = np.sqrt(q)
        return _decay(r) / np.maximum(r, 1e-9)


class Matern32(Radial):
    """``ot.MaternModel`` of smoothness 3/2."""

    def value(self, q: Array) -> Array:
        r = _distance(3 * q)
        return (1 + r) * _decay(r)

    def slope(self, q: Array) -> Array:
        return 3 * _decay(np.sqrt(3 * q))


class Matern52(Radial):
    """``ot.MaternModel`` of smoothness 5/2."""

    def value(self, q: Array) -> Array:
        r = _distance(5 * q)
        return (1 + r + r * r / 3) * _decay(r)

    def slope(self, q: Array) -> Array:
        r = _distance(5 * q)
        return 5 / 3 * (1 + r) * _decay(r)


class Nugget(Kernel):
    """A kernel with a jump at distance 0: OpenTURNS' nugget factor."""

    def __init__(self, smooth: Radial, factor: float) -> None:
        self.smooth, self.factor = smooth, factor

    def __call__(self, a: Array, b: Array, scales: Array) -> Array:
        return self.smooth(a, b, scales) + self.factor * (cdist(a, b, "chebyshev") == 0)

    def diagonal(self, a: Array, scales: Array) -> Array:
        return np.full(len(a), 1 + self.factor)

    def gradient(self, x: Array, scales: Array, weights: Array) -> Array:
        return self.smooth.gradient(x, scales, weights)


def _distance(q: Array) -> Array:
    # Capped like the decay, or a polynomial factor would outgrow it.
    return np.sqrt(np.minimum(q, _FAR**2))


def _decay(r: Array) -> Array:
    out = np.minimum(r, _FAR)
    return np.exp(np.negative(out, out=out), out=out)


MATERN52 = Matern52()
