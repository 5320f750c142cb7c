"""Kernels of the continuous families whose tails are incomplete gamma or beta functions."""

from abc import abstractmethod
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.logs import (
    LOG_HALF,
    log_beta_tail,
    log_complement,
    log_gamma_tail,
)

# SciPy's inverse functions are trusted down to this log-probability.
_DEEP = -60.0
_MAGNITUDE = np.int64(2**63 - 1)


class _Incomplete(Kernel):
    @abstractmethod
    def _inverse(self, p: Array, upper: bool) -> Array:
        """Return SciPy's quantile of the lower or upper tail probability ``p``."""

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        log_p = self._spread(np.minimum(log_cdf, log_sf))
        result = np.full(log_p.shape, np.nan)
        for upper in (False, True):
            side = ((log_sf < log_cdf) == upper) & (log_p > -np.inf) & self.valid
            usual = side & (log_p > _DEEP)
            result[usual] = self._where(usual)._inverse(np.exp(log_p[usual]), upper)
            deep: Mask = side & ~np.isfinite(result)
            if deep.any():
                result[deep] = self._where(deep)._bisect(log_p[deep], upper)
        return result

    def _bisect(self, log_p: Array, upper: bool) -> Array:
        """Halve the set of all floats, which 64 steps exhaust whatever the scale."""
        low, high = (_ranks(np.full(len(log_p), end).view(np.int64)) for end in (-np.inf, np.inf))
        for _ in range(64):
            middle = (low >> 1) + (high >> 1) + (low & high & 1)
            tail = self._bounded_tail(_ranks(middle).view(float), upper)
            reached = tail <= log_p if upper else tail >= log_p
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return _ranks(high).view(float)


def _ranks(bits: Any) -> Any:
    """Swap between the bits of floats and integers in the same order as those floats."""
    return np.where(bits < 0, bits ^ _MAGNITUDE, bits)


def _power(exponent: Array, base: Array) -> Array:
    """Return exponent * ln(base), with 0 * ln 0 = 0, and NaN for a negative base."""
    result = exponent * np.log(base)
    if not exponent.all() and not base.all():
        np.copyto(result, 0.0, where=(exponent == 0.0) & (base == 0.0))
    return result


class Gamma(_Incomplete):
    def _prepare(self, k: Array, rate: Array, gamma: Array) -> Mask:
        self.k, self.rate, self.gamma, self.support = k, rate, gamma, (gamma, np.inf)
        self.constant = k * np.log(rate) - special.gammaln(k)
        return (k > 0.0) & (rate > 0.0)

    def _log_pdf(self, x: Array) -> Array:
        result = self._scaled(x, self.gamma, -self.rate)
        result += _power(self.k - 1.0, x - self.gamma)
        result += self.constant
        # As in OpenTURNS, an end where the density is infinite is outside the support.
        if (self.k < 1.0).any():
            np.copyto(result, -np.inf, where=result == np.inf)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        return log_gamma_tail(self.k, self._scaled(x, self.gamma, self.rate), upper)

    def _inverse(self, p: Array, upper: bool) -> Array:
        inverse = special.gammainccinv if upper else special.gammaincinv
        return self.gamma + inverse(self.k, p) / self.rate


class Beta(_Incomplete):
    def _prepare(self, alpha: Array, beta: Array, a: Array, b: Array) -> Mask:
        self.alpha, self.beta, self.a, self.b, self.support = alpha, beta, a, b, (a, b)
        self.width = b - a
        self.constant = -special.betaln(alpha, beta) - np.log(self.width)
        return (alpha > 0.0) & (beta > 0.0) & (a < b)

    def _log_pdf(self, x: Array) -> Array:
        result = self._spread(_power(self.alpha - 1.0, (x - self.a) / self.width))
        result += _power(self.beta - 1.0, (self.b - x) / self.width)
        result += self.constant
        if np.any(self.alpha < 1.0) or np.any(self.beta < 1.0):
            np.copyto(result, -np.inf, where=result == np.inf)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        left, right = np.log((x - self.a) / self.width), np.log((self.b - x) / self.width)
        if upper:
            return log_beta_tail(self.beta, self.alpha, right, left)
        return log_beta_tail(self.alpha, self.beta, left, right)

    def _inverse(self, p: Array, upper: bool) -> Array:
        inverse = special.betainccinv if upper else special.betaincinv
        return self.a + self.width * inverse(self.alpha, self.beta, p)


class Student(_Incomplete):
    def _prepare(self, nu: Array, mu: Array, sigma: Array) -> Mask:
        self.nu, self.mu, self.scale = nu, mu, sigma * np.sqrt(nu)
        self.constant = np.log(special.poch(nu / 2.0, 0.5) / (np.sqrt(np.pi) * self.scale))
        return (nu > 0.0) & (sigma > 0.0)

    def _log_pdf(self, x: Array) -> Array:
        result = self._scaled(x, self.mu, 1.0 / self.scale)
        result *= result
        np.log1p(result, out=result)
        if result.size and not result.max() < np.inf:  # The square overflowed.
            result = np.logaddexp(0.0, self._log_square(x))
        result *= -(self.nu + 1.0) / 2.0
        result += self.constant
        return result

    def _log_square(self, x: Array) -> Array:
        return 2.0 * np.log(np.abs(self._scaled(x, self.mu, 1.0 / self.scale)))

    def _log_tail(self, x: Array, upper: bool) -> Array:
        odds = self._log_square(x)
        logs = special.log_expit(-odds), special.log_expit(odds)
        outer = LOG_HALF + log_beta_tail(self.nu / 2.0, np.asarray(0.5), *logs)
        return np.where((x > self.mu) == upper, outer, log_complement(outer))

    def _inverse(self, p: Array, upper: bool) -> Array:
        # stdtrit keeps few digits before SciPy 1.17.
        share = special.betaincinv(self.nu / 2.0, 0.5, 2.0 * p)
        rest, near = 1.0 - share, share > 0.999
        rest[near] = special.betainccinv(0.5, self.nu[near] / 2.0, 2.0 * p[near])
        distance = np.where(share > 1e-300, self.scale * np.sqrt(rest / share), np.nan)
        return self.mu + distance if upper else self.mu - distance
