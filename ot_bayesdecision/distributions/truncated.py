"""Any scalar batch, conditioned on an interval that may lie far in a tail."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.elementary import Normal
from ot_bayesdecision.distributions.kernel import Kernel
from ot_bayesdecision.distributions.logs import LOG_HALF, log_add, log_complement, log_difference

# The log-CDF and the log-survival at a point.
_Logs = tuple[Array, Array]


class Truncated(Batch):
    """The law of X given lower <= X <= upper. An open end is infinite."""

    def __init__(self, base: Batch, lower: ArrayLike, upper: ArrayLike) -> None:
        self.base, self.is_discrete = base, base.is_discrete
        self.lower, self.upper = np.asarray(lower, float), np.asarray(upper, float)
        if self.is_discrete and isinstance(base, Kernel):
            self.lower, self.upper = np.ceil(self.lower), np.floor(self.upper)
        self.start = self._logs(_just_below(self.lower) if self.is_discrete else self.lower)
        self.end = self._logs(self.upper)
        log_mass = _log_between(self.start, self.end)
        self.valid = base.valid & (log_mass > -np.inf) & (self.lower <= self.upper)
        self.log_mass = np.where(self.valid, log_mass, np.nan)
        self.support = (
            np.maximum(base.support[0], self.lower),
            np.minimum(base.support[1], self.upper),
        )

    def _logs(self, x: ArrayLike) -> _Logs:
        return self.base.log_cdf(x), self.base.log_sf(x)

    def log_pdf(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        result = np.asarray(self.base.log_pdf(x) - self.log_mass)
        for excluded in (x < self.lower, x > self.upper, ~self.valid):
            if excluded.any():
                np.copyto(result, -np.inf, where=excluded)
        return result

    def _tails(self, x: ArrayLike) -> _Logs:
        logs = self._logs(x)
        below = _log_between(self.start, logs) - self.log_mass
        above = _log_between(logs, self.end) - self.log_mass
        return below, above

    def _log_tail(self, own: Array, other: Array) -> Array:
        return np.where(self.valid, np.where(own < other, own, log_complement(other)), -np.inf)

    def log_cdf(self, x: ArrayLike) -> Array:
        return self._log_tail(*self._tails(x))

    def log_sf(self, x: ArrayLike) -> Array:
        return self._log_tail(*self._tails(x)[::-1])

    def _base_quantile(self, log_cdf: ArrayLike, log_sf: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            below = log_add(self.start[0], np.add(log_cdf, self.log_mass))
            above = log_add(self.end[1], np.add(log_sf, self.log_mass))
            small = np.minimum(below, above)
            large = np.log1p(-np.exp(small))
        left = below < above
        return self.base.from_logs(np.where(left, small, large), np.where(left, large, small))

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        x = self._base_quantile(log_cdf, log_sf)
        if self.is_discrete and not isinstance(self.base, Kernel):
            # Rounding sends extreme levels to the atoms next to the interval.
            x = np.where(x < self.lower, self._base_quantile(np.log(1e-10), -1e-10), x)
            x = np.where(x > self.upper, self._base_quantile(-1e-10, np.log(1e-10)), x)
        return np.clip(x, self.lower, self.upper)

    def from_normal(self, z: ArrayLike) -> Array:
        z = np.asarray(z, float)
        if not isinstance(self.base, Normal):
            return super().from_normal(z)
        # A base that maps scores directly needs no logarithm, until a tail underflows.
        mass = np.exp(self.log_mass)
        tail = special.ndtr(-np.abs(z)) * mass
        if not np.all(tail > 1e-300):
            return super().from_normal(z)
        left, rest = z < 0.0, mass - tail
        below = np.exp(self.start[0]) + np.where(left, tail, rest)
        above = np.exp(self.end[1]) + np.where(left, rest, tail)
        scores = np.copysign(special.ndtri(np.minimum(below, above)), below - above)
        return np.clip(self.base.from_normal(scores), self.lower, self.upper)


def _just_below(x: Array) -> Array:
    """Return a point under ``x`` by more than OpenTURNS' tolerance on the atoms of a law."""
    return np.minimum(x * (1.0 - 1e-12 * np.sign(x)), x - 1e-12)


def _log_between(start: _Logs, end: _Logs) -> Array:
    """Return ln P(start < X <= end), by a difference in whichever tail keeps its digits."""
    right = start[1] < LOG_HALF
    return log_difference(np.where(right, start[1], end[0]), np.where(right, end[1], start[0]))
