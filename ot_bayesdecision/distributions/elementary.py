"""Kernels of the normal, logistic and piecewise linear families."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.logs import LOG_SQRT_2PI, normal_score


class Normal(Kernel):
    def _prepare(self, mu: Array, sigma: Array) -> Mask:
        self.mu, self.sigma, self.rate = mu, sigma, 1.0 / sigma
        self.constant = -np.log(sigma) - LOG_SQRT_2PI
        return sigma > 0.0

    def _score(self, x: Array) -> Array:
        return self._scaled(x, self.mu, self.rate)

    def _value(self, z: Array) -> Array:
        return self.mu + self.sigma * z

    def _log_pdf(self, x: Array) -> Array:
        z = self._scaled(x, self.mu, self.rate * np.sqrt(0.5))
        z *= z
        return np.subtract(self.constant, z, out=z)

    def _log_tail(self, x: Array, upper: bool) -> Array:
        z = self._score(x)
        return special.log_ndtr(-z if upper else z)

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self._value(normal_score(log_cdf, log_sf))

    def from_normal(self, z: ArrayLike) -> Array:
        return self._run(self._value, np.nan, z)

    def to_normal(self, x: ArrayLike) -> Array:
        return self._run(self._score, np.nan, x)


class LogNormal(Normal):
    def _prepare(self, mu: Array, sigma: Array, gamma: Array) -> Mask:  # type: ignore[override]
        self.gamma, self.support = gamma, (gamma, np.inf)
        return super()._prepare(mu, sigma)

    def _score(self, x: Array) -> Array:
        return super()._score(np.log(np.maximum(x - self.gamma, 0.0)))

    def _value(self, z: Array) -> Array:
        return self.gamma + np.exp(super()._value(z))

    def _log_pdf(self, x: Array) -> Array:
        log_x = np.log(x - self.gamma)
        result = super()._log_pdf(log_x)
        result -= log_x
        return result


class Logistic(Kernel):
    def _prepare(self, mu: Array, beta: Array) -> Mask:
        self.mu, self.beta, self.rate, self.constant = mu, beta, 1.0 / beta, -np.log(beta)
        return beta > 0.0

    def _log_pdf(self, x: Array) -> Array:
        z = self._scaled(x, self.mu, self.rate)
        np.copysign(z, -1.0, out=z)
        z -= 2.0 * np.log1p(np.exp(z))
        z += self.constant
        return z

    def _log_tail(self, x: Array, upper: bool) -> Array:
        return special.log_expit(self._scaled(x, self.mu, -self.rate if upper else self.rate))

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self.mu + self.beta * (log_cdf - log_sf)


class Uniform(Kernel):
    def _prepare(self, a: Array, b: Array) -> Mask:
        self.a, self.b, self.width, self.support = a, b, b - a, (a, b)
        return a < b

    def _log_pdf(self, x: Array) -> Array:
        return np.where((x >= self.a) & (x <= self.b), -np.log(self.width), -np.inf)

    def _log_tail(self, x: Array, upper: bool) -> Array:
        left, right = (x - self.a) / self.width, (self.b - x) / self.width
        p, rest = (right, left) if upper else (left, right)
        return np.where(p < 0.5, np.log(p), np.log1p(-rest))

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        step = self.width * np.exp(np.minimum(log_cdf, log_sf))
        return np.where(log_cdf < log_sf, self.a + step, self.b - step)


class Triangular(Kernel):
    def _prepare(self, a: Array, m: Array, b: Array) -> Mask:
        self.a, self.m, self.b, self.width, self.support = a, m, b, b - a, (a, b)
        return (a <= m) & (m <= b) & (a < b)

    def _log_pdf(self, x: Array) -> Array:
        # fmin skips the 0 / 0 of a mode that is also an end.
        height = np.fmin((x - self.a) / (self.m - self.a), (self.b - x) / (self.b - self.m))
        return np.log(height * (2.0 / self.width))

    def _log_tail(self, x: Array, upper: bool) -> Array:
        start, end = (self.b, self.a) if upper else (self.a, self.b)
        gone, left = np.abs(x - start), np.abs(end - x)
        rise, fall = np.abs(self.m - start), np.abs(end - self.m)
        rest = left / fall * left / self.width
        past = (rise + (gone - rise) * (1.0 + left / fall)) / self.width
        falling = np.where(rest < 0.5, np.log1p(-rest), np.log(past))
        return np.where(gone <= rise, 2.0 * np.log(gone) - np.log(rise * self.width), falling)

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        rise, fall = (self.m - self.a) / self.width, (self.b - self.m) / self.width
        rising = np.where(log_cdf < log_sf, log_cdf < np.log(rise), log_sf > np.log(fall))
        log_rest = np.where(rising, log_cdf + np.log(rise), log_sf + np.log(fall)) / 2.0
        # Each point is measured from the nearer end, where it then keeps all of its digits.
        own = log_rest < -1.0
        step = self.width * np.where(own, np.exp(log_rest), -np.expm1(log_rest))
        return np.where(rising == own, self.a + step, self.b - step)

    def from_normal(self, z: ArrayLike) -> Array:
        return self._run(self._from_score, np.nan, z)

    def _from_score(self, z: Array) -> Array:
        """Do without logarithms, measuring each point from the end on the side of its score."""
        left, tail = z < 0.0, special.ndtr(-np.abs(z))
        side = np.where(left, self.m - self.a, self.b - self.m) / self.width
        either = side + tail * (1.0 - side)
        share = np.where(tail < side, np.sqrt(tail * side), either / (1.0 + np.sqrt(1.0 - either)))
        share *= self.width
        return np.where(left, self.a + share, self.b - share)
