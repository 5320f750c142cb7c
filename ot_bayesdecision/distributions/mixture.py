"""The weighted mixture of the laws of a batch: one law, of shape ()."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.counts import ROUNDING
from ot_bayesdecision.distributions.logs import LOG_HALF, log_complement, normal_score
from ot_bayesdecision.distributions.table import Axis, Table

# Beyond this normal score, probabilities underflow: only logs are asked for, and rarely.
_TABULATED = 39.0


class Mixture(Batch):
    """Exact densities and tails of ``parts``, legal laws along one axis, mixed by ``weights``."""

    valid = np.asarray(True)

    def __init__(self, parts: Batch, weights: Array) -> None:
        self.parts, self.log_weights = parts, np.log(weights)
        self.dimension, self.is_discrete = parts.dimension, parts.is_discrete
        shape = (-1, self.dimension) if self.dimension > 1 else (-1,)
        lower, upper = (np.reshape(end, shape) for end in parts.support)
        self.support = lower.min(axis=0), upper.max(axis=0)

    def _mix(self, method: Callable[[Array], Array], x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        shape = x.shape[:-1] if self.dimension > 1 else x.shape
        points = x.reshape(-1, 1, *x.shape[len(shape) :])
        result = np.empty(len(points))
        for rows in blocks(len(points), len(self.log_weights)):
            terms = method(points[rows]) + self.log_weights
            peak = np.nan_to_num(terms.max(axis=1), neginf=0.0, posinf=0.0)
            terms -= peak[:, None]
            with np.errstate(all="ignore"):
                result[rows] = peak + np.log(np.exp(terms, out=terms).sum(axis=1))
        return result.reshape(shape)

    def log_pdf(self, x: ArrayLike) -> Array:
        return self._mix(self.parts.log_pdf, x)

    def log_cdf(self, x: ArrayLike) -> Array:
        return np.minimum(self._mix(self.parts.log_cdf, x), 0.0)

    def log_sf(self, x: ArrayLike) -> Array:
        return np.minimum(self._mix(self.parts.log_sf, x), 0.0)


class _ScalarMixture(Mixture):
    @cached_property
    def bulk(self) -> tuple[float, float]:
        """A rough centre and spread."""
        # The quantiles of a very wide part can overflow.
        low, high = (np.ravel(self.parts.from_normal(z)).clip(-1e300, 1e300) for z in (-0.7, 0.7))
        centre = float(np.median(low + high)) / 2.0
        spread = float(np.median(high - low) + np.median(abs(low - np.median(low))))
        return centre, spread or abs(centre) or 1.0

    def _scores(self, x: Array) -> Array:
        """Return exact normal scores, most often from one tail alone."""
        right = x > self.bulk[0]
        logs = np.empty(len(x))
        logs[right], logs[~right] = self.log_sf(x[right]), self.log_cdf(x[~right])
        wrong = logs > LOG_HALF / 8.0
        right ^= wrong
        logs[wrong & right] = self.log_sf(x[wrong & right])
        logs[wrong & ~right] = self.log_cdf(x[wrong & ~right])
        return np.where(right, -1.0, 1.0) * normal_score(logs, log_complement(logs))

    def from_logs(self, log_cdf: Array, log_sf: Array) -> Array:
        return self.from_normal(normal_score(log_cdf, log_sf))

    def from_normal(self, z: ArrayLike) -> Array:
        z = np.asarray(z, float)
        finite = np.isfinite(z)
        if finite.all():
            return self._quantiles(z)
        x = np.where(z < 0.0, self.support[0], np.where(z > 0.0, self.support[1], np.nan))
        x[finite] = self._quantiles(z[finite])
        return x

    def _quantiles(self, z: Array) -> Array:
        raise NotImplementedError


class ContinuousMixture(_ScalarMixture):
    """Quantiles and normal scores come from a checked table."""

    @cached_property
    def _table(self) -> Table:
        return Table(
            self._exact, Axis((float(self.support[0]), float(self.support[1])), *self.bulk)
        )

    def _exact(self, x: Array) -> tuple[Array, Array]:
        return self._scores(x), self.log_pdf(x)

    def _quantiles(self, z: Array) -> Array:
        return np.asarray(self._table.from_normal(z[()]))

    @cached_property
    def _tabulated(self) -> Array:
        return self._quantiles(np.array([-_TABULATED, _TABULATED]))

    def to_normal(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        inside = (x > self._tabulated[0]) & (x < self._tabulated[1])
        z = np.empty(x.shape)
        z[inside] = self._table.to_normal(x[inside])
        if not inside.all():
            z[~inside] = self._scores(x[~inside])
        return z


class DiscreteMixture(_ScalarMixture):
    """A law on the sorted ``atoms``, or on whole numbers if None. Scores are exact, and kept."""

    def __init__(self, parts: Batch, weights: Array, atoms: Array | None) -> None:
        super().__init__(parts, weights)
        self.atoms = atoms
        self._known: dict[float, float] = {}

    def _score(self, x: float) -> float:
        if x not in self._known:
            self._known[x] = float(self._scores(np.array([x]))[0])
        return self._known[x]

    def to_normal(self, x: ArrayLike) -> Array:
        x = np.asarray(x, float)
        return np.reshape([self._score(value) for value in x.ravel().tolist()], x.shape)

    def _quantiles(self, z: Array) -> Array:
        targets = z - 100.0 * ROUNDING
        return np.reshape([self._search(target) for target in targets.ravel().tolist()], z.shape)

    def _search(self, z: float) -> float:
        """Bisect on a fixed tree, so that most of the scores met are already known."""
        value: Callable[[int], float]
        if self.atoms is not None:
            low, high, value = -1, len(self.atoms) - 1, self.atoms.item
        else:
            centre, value = round(self.bulk[0]), float
            low, high = centre - 1, centre
            while self._score(high) < z and high < 2**62:
                low, high = high, high + 2 * (high - low)
            while self._score(low) >= z:
                low, high = low - 2 * (high - low), low
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self._score(value(middle)) < z else (low, middle)
        return value(high)
