"""Kernels of the families on whole numbers."""

from abc import abstractmethod

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.logs import log_beta_tail, log_gamma_tail, normal_score

# A level that equals the CDF at an atom, up to rounding, has that atom as its quantile.
ROUNDING = 1e-12


class _Count(Kernel):
    is_discrete = True
    mean: Array
    variance: Array

    @abstractmethod
    def _log_mass(self, k: Array) -> Array: ...

    def _log_pdf(self, x: Array) -> Array:
        return self._log_mass(np.where((x == np.floor(x)) & (x >= 0.0), x, np.nan))

    def _from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        log_p = self._spread(np.minimum(log_cdf, log_sf))
        guess = self.mean + np.sqrt(self.variance) * normal_score(log_cdf, log_sf)
        result = self._spread(np.clip(np.rint(guess), *self.support))
        for upper in (False, True):
            side = ((log_sf < log_cdf) == upper) & (log_p > -np.inf) & self.valid
            if side.any():
                result[side] = self._where(side)._search(result[side], log_p[side], upper)
        return result

    def _search(self, guess: Array, log_p: Array, upper: bool) -> Array:
        """Stride away from the guess until the level is bracketed, then bisect."""
        low, high = np.full(len(guess), -np.inf), np.full(len(guess), np.inf)
        trial, stride = guess, 1.0
        while (open_ := (low < trial) & (trial < high)).any():
            tail = self._where(open_)._bounded_tail(trial[open_], upper)
            reached = open_.copy()
            excess = log_p[open_] - tail if upper else tail - log_p[open_]
            reached[open_] = excess >= ROUNDING * log_p[open_]
            low, high = np.where(open_ & ~reached, trial, low), np.where(reached, trial, high)
            trial = np.where(high == np.inf, low + stride, np.floor((low + high) / 2.0))
            trial, stride = np.where(low == -np.inf, high - stride, trial), 2.0 * stride
        return np.where(high < np.inf, high, low)


class Poisson(_Count):
    def _prepare(self, rate: Array) -> Mask:
        self.mean = self.variance = rate
        self.support = 0.0, np.where(rate == 0.0, 0.0, np.inf)
        # A null rate, as from an exposure of 0, is the certainty of no event.
        return rate >= 0.0

    def _log_mass(self, k: Array) -> Array:
        result = _times(k, np.log(self.mean))
        result -= self.mean
        result -= special.gammaln(k + 1.0)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        return log_gamma_tail(np.floor(x) + 1.0, self.mean, not upper)


class Binomial(_Count):
    def _prepare(self, n: Array, p: Array) -> Mask:
        self.n, self.log_p, self.log_q = n, np.log(p), np.log1p(-p)
        self.mean, self.variance, self.support = n * p, n * p * (1.0 - p), (0.0, n)
        return (n >= 0.0) & (n == np.floor(n)) & (p >= 0.0) & (p <= 1.0)

    def _log_mass(self, k: Array) -> Array:
        rest = np.where(k <= self.n, self.n - k, np.nan)
        result = _times(rest, self.log_q)
        result += _times(k, self.log_p)
        result -= np.log1p(self.n) + special.betaln(k + 1.0, rest + 1.0)
        return result

    def _log_tail(self, x: Array, upper: bool) -> Array:
        k = np.floor(x)
        if upper:
            return log_beta_tail(k + 1.0, self.n - k, self.log_p, self.log_q)
        return log_beta_tail(self.n - k, k + 1.0, self.log_q, self.log_p)


class Bernoulli(Binomial):
    def _prepare(self, p: Array) -> Mask:  # type: ignore[override]
        return super()._prepare(np.ones(()), p)

    def _log_pdf(self, x: Array) -> Array:
        return np.where(x == 1.0, self.log_p, np.where(x == 0.0, self.log_q, -np.inf))

    def _log_tail(self, x: Array, upper: bool) -> Array:
        return np.where(np.isnan(x), x, self.log_p if upper else self.log_q)


def _times(count: Array, log_p: Array) -> Array:
    """Return count * log_p, which is 0 for a null count even if p is 0."""
    result = count * log_p
    if np.any(log_p == -np.inf):
        np.copyto(result, 0.0, where=count == 0.0)
    return result
