"""Kernels of the extreme-value families, one tail of which is exp(-exp(h)) for a simple h(x)."""

from abc import abstractmethod

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.logs import log_complement

# Under this, ln(1 - exp(-exp(h))) and h are the same float.
_LINEAR = -37.0


class _DoubleExponential(Kernel):
    # Whether exp(-exp(h)) is the survival function rather than the CDF.
    survival = False

    @abstractmethod
    def _exponent(self, x: Array) -> Array: ...

    @abstractmethod
    def _value(self, h: Array) -> Array: ...

    def _log_tail(self, x: Array, upper: bool) -> Array:
        h = self._exponent(x)
        if upper == self.survival:
            return -np.exp(h)
        return np.where(h < _LINEAR, h, log_complement(-np.exp(h)))

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        own, other = (log_sf, log_cdf) if self.survival else (log_cdf, log_sf)
        return self._value(np.where(other < _LINEAR, other, np.log(-own)))


def _off_zero(shape: Array) -> Array:
    """log1p(shape * z) / shape is exact for a tiny shape, so 0 needs no formula of its own."""
    return np.where(np.abs(shape) < 1e-100, 1e-100, shape)


class Gumbel(_DoubleExponential):
    def _prepare(self, beta: Array, gamma: Array) -> Mask:
        self.beta, self.gamma, self.slope, self.constant = beta, gamma, -1.0 / beta, -np.log(beta)
        return beta > 0.0

    def _exponent(self, x: Array) -> Array:
        return self._scaled(x, self.gamma, self.slope)

    def _value(self, h: Array) -> Array:
        return self.gamma - self.beta * h

    def _log_pdf(self, x: Array) -> Array:
        h = self._exponent(x)
        h -= np.exp(h)
        h += self.constant
        return h


class GeneralizedExtremeValue(_DoubleExponential):
    def _prepare(self, mu: Array, sigma: Array, xi: Array) -> Mask:
        self.mu, self.sigma, self.xi, self.constant = mu, sigma, _off_zero(xi), -np.log(sigma)
        end = mu - sigma / xi
        self.support = np.where(xi > 0.0, end, -np.inf), np.where(xi < 0.0, end, np.inf)
        return sigma > 0.0

    def _exponent(self, x: Array) -> Array:
        h = self._scaled(x, self.mu, self.xi / self.sigma)
        np.log1p(np.maximum(h, -1.0, out=h), out=h)
        h *= -1.0 / self.xi
        return h

    def _value(self, h: Array) -> Array:
        return self.mu + self.sigma / self.xi * np.expm1(-self.xi * h)

    def _log_pdf(self, x: Array) -> Array:
        h = self._scaled(x, self.mu, self.xi / self.sigma)
        np.log1p(h, out=h)
        h *= -1.0 / self.xi
        power = np.exp(h)
        h *= 1.0 + self.xi
        h -= power
        h += self.constant
        return h


class WeibullMin(_DoubleExponential):
    survival = True
    # h = sign * alpha * ln(side * (x - gamma) / beta)
    sign, side = 1.0, 1.0

    def _prepare(self, beta: Array, alpha: Array, gamma: Array) -> Mask:
        self.log_beta, self.power, self.gamma = np.log(beta), self.sign * alpha, gamma
        self.support = (gamma, np.inf) if self.side > 0.0 else (-np.inf, gamma)
        return (beta > 0.0) & (alpha > 0.0)

    def _exponent(self, x: Array) -> Array:
        return self._scaled(np.log(self.side * (x - self.gamma)), self.log_beta, self.power)

    def _value(self, h: Array) -> Array:
        return self.gamma + self.side * np.exp(self.log_beta + h / self.power)

    def _log_pdf(self, x: Array) -> Array:
        log_x = np.log(self.side * (x - self.gamma))
        h = self._scaled(log_x, self.log_beta, self.power)
        h -= np.exp(h)
        h -= log_x
        h += np.log(np.abs(self.power))
        return h


class WeibullMax(WeibullMin):
    survival, side = False, -1.0


class Frechet(WeibullMin):
    survival, sign = False, -1.0


class Exponential(Kernel):
    def _prepare(self, rate: Array, gamma: Array) -> Mask:
        self.rate, self.gamma, self.support = rate, gamma, (gamma, np.inf)
        return rate > 0.0

    def _log_pdf(self, x: Array) -> Array:
        result = self._scaled(x, self.gamma, -self.rate)
        result += np.log(self.rate)
        np.copyto(result, -np.inf, where=x < self.gamma)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        log_sf = self._scaled(x, self.gamma, -self.rate)
        return log_sf if upper else log_complement(log_sf)

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self.gamma - log_sf / self.rate


class GeneralizedPareto(Kernel):
    def _prepare(self, sigma: Array, xi: Array, u: Array) -> Mask:
        self.sigma, self.xi, self.u = sigma, xi, u
        self.support = u, np.where(xi < 0.0, u - sigma / xi, np.inf)
        return sigma > 0.0

    def _log_survival(self, x: Array) -> Array:
        z = self._scaled(x, self.u, 1.0 / self.sigma)
        t = self.xi * z
        # Where xi * z vanishes or underflows, log1p(xi * z) / xi is z.
        np.divide(np.log1p(t), self.xi, out=z, where=~(np.abs(t) < 1e-17))
        return np.negative(z, out=z)

    def _log_pdf(self, x: Array) -> Array:
        result = self._log_survival(x)
        result *= 1.0 + self.xi
        result -= np.log(self.sigma)
        np.copyto(result, -np.inf, where=x < self.u)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        log_sf = self._log_survival(x)
        return log_sf if upper else log_complement(log_sf)

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self.u - self.sigma * log_sf * special.exprel(-self.xi * log_sf)
