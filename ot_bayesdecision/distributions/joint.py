"""Multivariate batches: scalar marginals, tied by a copula that works on their normal scores."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.distributions.batch import Batch


class Copula:
    """Any copula, from a function that builds its batch on the unit cube."""

    def __init__(self, build: Callable[[], Batch]) -> None:
        self._build = build

    @cached_property
    def uniform(self) -> Batch:
        return self._build()

    @property
    def valid(self) -> Any:
        return self.uniform.valid

    def log_density(self, scores: Array) -> Array:
        return self.uniform.log_pdf(_levels(scores))

    def correlate(self, z: Array) -> Array:
        return special.ndtri(np.clip(self.uniform.from_normal(z), *_OPEN_CUBE))

    def decorrelate(self, scores: Array) -> Array:
        return self.uniform.to_normal(_levels(scores))


class NormalCopula(Copula):
    """Correlations come row by row from under the diagonal, as in OpenTURNS."""

    def __init__(
        self, build: Callable[[], Batch], dimension: int, correlations: Sequence[Array]
    ) -> None:
        super().__init__(build)
        # LAPACK's Cholesky raises for the whole batch when one matrix is not positive definite.
        shape = np.broadcast_shapes(*map(np.shape, correlations))
        factor, entries = np.zeros((*shape, dimension, dimension)), iter(correlations)
        with np.errstate(all="ignore"):
            for i in range(dimension):
                for j in range(i):
                    known = np.sum(factor[..., i, :j] * factor[..., j, :j], axis=-1)
                    factor[..., i, j] = (next(entries) - known) / factor[..., j, j]
                factor[..., i, i] = np.sqrt(1.0 - np.sum(factor[..., i, :i] ** 2, axis=-1))
            self.log_determinant = np.log(np.diagonal(factor, 0, -2, -1)).sum(axis=-1)
        self.factor = np.where(self.valid[..., None, None], factor, np.eye(dimension))
        self.inverse = np.linalg.inv(self.factor)

    @property
    def valid(self) -> Any:
        return np.asarray(np.isfinite(self.log_determinant))

    def log_density(self, scores: Array) -> Array:
        z = self.decorrelate(scores)
        return 0.5 * np.einsum("...i,...i", scores - z, scores + z) - self.log_determinant

    def correlate(self, z: Array) -> Array:
        return np.einsum("...ij,...j->...i", self.factor, z)

    def decorrelate(self, scores: Array) -> Array:
        return np.einsum("...ij,...j->...i", self.inverse, scores)


class GumbelCopula(Copula):
    """In closed form, on a = -ln u, b = -ln v and t = ln(1 + (b / a)^theta) / theta.

    The conditional CDF of v is exp(-a (e^t - 1) - (theta - 1) t). OpenTURNS inverts it slowly.
    """

    def __init__(self, build: Callable[[], Batch], theta: ArrayLike) -> None:
        super().__init__(build)
        theta = np.asarray(theta, float)
        self._valid = np.isfinite(theta) & (theta >= 1.0)
        self.theta = np.where(self._valid, theta, 1.0)

    @property
    def valid(self) -> Any:
        return self._valid

    def _terms(self, scores: Array) -> tuple[Array, Array, Array]:
        a, b = _exponentials(scores)
        with np.errstate(invalid="ignore"):
            return a, b, np.logaddexp(0.0, self.theta * (np.log(b) - np.log(a))) / self.theta

    def log_density(self, scores: Array) -> Array:
        (a, b, t), excess = self._terms(scores), self.theta - 1.0
        s = np.exp(np.log(a) + t)
        powers = excess * (np.log(b) - np.log(s) - t) + np.log(s + excess) - np.log(s)
        return np.where(self.valid, a + b - s + powers, -np.inf)

    def correlate(self, z: Array) -> Array:
        (a, w), theta, excess = _exponentials(z), self.theta, self.theta - 1.0
        with np.errstate(all="ignore"):
            # Newton's steps fall steadily from above the root of a convex function.
            t = np.minimum(np.log1p(w / a), w / excess)
            for _ in range(50):
                step = (a * np.expm1(t) + excess * t - w) / (a * np.exp(t) + excess)
                t = t - step
                if not np.any(np.abs(step) > 1e-13 * t):
                    break
            b = np.exp(np.log(a) + t + np.log(-np.expm1(-theta * t)) / theta)
        return _stack([z[..., 0], special.ndtri_exp(-b)])

    def decorrelate(self, scores: Array) -> Array:
        a, _, t = self._terms(scores)
        w = np.maximum(a * np.expm1(t) + (self.theta - 1.0) * t, 1e-300)
        return _stack([scores[..., 0], special.ndtri_exp(-w)])


def _exponentials(scores: Array) -> tuple[Array, Array]:
    values = -special.log_ndtr(np.clip(scores, -37.0, 37.0))
    return values[..., 0], values[..., 1]


_OPEN_CUBE = 1e-300, 1.0 - 2.0**-53


def _levels(scores: Array) -> Array:
    return np.clip(special.ndtr(scores), *_OPEN_CUBE)


class Joint(Batch):
    """Marginals that are independent if ``copula`` is None, and must else be continuous."""

    def __init__(self, marginals: Sequence[Batch], copula: Copula | None) -> None:
        self.marginals, self.copula, self.dimension = marginals, copula, len(marginals)
        self.is_discrete = all(marginal.is_discrete for marginal in marginals)
        legal = True if copula is None else copula.valid
        self.valid = np.asarray(reduce(np.logical_and, [m.valid for m in marginals], legal))
        lower, upper = zip(*(marginal.support for marginal in marginals), strict=True)
        self.support = _stack(lower), _stack(upper)

    def _each(self, method: str, x: ArrayLike) -> list[Array]:
        columns = np.moveaxis(np.asarray(x, float), -1, 0)
        return [getattr(m, method)(c) for m, c in zip(self.marginals, columns, strict=True)]

    def _scores(self, x: ArrayLike) -> Array:
        # The ends of a support have infinite scores.
        return np.clip(_stack(self._each("to_normal", x)), -1e100, 1e100)

    def log_pdf(self, x: ArrayLike) -> Array:
        with np.errstate(all="ignore"):
            result = reduce(np.add, self._each("log_pdf", x))
            if self.copula is not None:
                result = result + self.copula.log_density(self._scores(x))
        return np.fmax(result, -np.inf)

    def _log_tail(self, method: str, x: ArrayLike) -> Array:
        if self.copula is None:
            return reduce(np.add, self._each(method, x))
        levels = np.exp(_stack(self._each("log_cdf", x)))
        return np.where(self.valid, getattr(self.copula.uniform, method)(levels), -np.inf)

    def log_cdf(self, x: ArrayLike) -> Array:
        return self._log_tail("log_cdf", x)

    def log_sf(self, x: ArrayLike) -> Array:
        return self._log_tail("log_sf", x)

    def from_normal(self, z: ArrayLike) -> Array:
        z = np.asarray(z, float)
        scores = z if self.copula is None else self.copula.correlate(z)
        return np.where(self.valid[..., None], _stack(self._each("from_normal", scores)), np.nan)

    def to_normal(self, x: ArrayLike) -> Array:
        if self.copula is None:
            z = _stack(self._each("to_normal", x))
        else:
            z = self.copula.decorrelate(self._scores(x))
        return np.where(self.valid[..., None], z, np.nan)


def _stack(columns: Sequence[Any]) -> Array:
    return np.stack(np.broadcast_arrays(*columns), axis=-1)
