"""A Gaussian process given its data, at fixed hyperparameters, on arrays.

The equations are those of Rasmussen and Williams (2006), Gaussian Processes for Machine
Learning: 2.25 and 2.26, 2.42 and 2.45 for a trend under a flat prior, 5.12 for leave-one-out.
"""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.metamodels.process.kernels import MATERN52, Kernel
from ot_bayesdecision.metamodels.process.trends import Orthonormal, Trend, constant

JITTER = 1e-12  # share of the variance added to the diagonal, against rounding
_BLOCK = 100_000  # entries of a cross-covariance that are held at once


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """Length scales, standard deviation of the process, and that of a noise common to all rows."""

    scales: Array
    amplitude: float
    noise: float = 0.0


@dataclass(frozen=True, eq=False)
class Projection:
    """Points seen from the data. Keep it to get many covariances with the same points."""

    x: Array
    mean: Array
    variance: Array
    explained: Array  # (data, points): what the data remove from the prior covariance
    unknown: Array  # (terms, points): what the unknown trend adds to it

    def __getitem__(self, rows: slice | np.ndarray) -> "Projection":
        return Projection(
            self.x[rows],
            self.mean[rows],
            self.variance[rows],
            self.explained[:, rows],
            self.unknown[:, rows],
        )


class Process:
    """The law of ``f`` given ``y = f(x) + noise``. It is never changed once built.

    ``x`` has one row for each entry of ``y``. ``noise`` is the known standard deviation of each
    row; its square adds to that of ``hyper.noise``. Predictions are of ``f``, without noise, and
    include the uncertainty of the trend's coefficients. Arguments are not checked.
    """

    def __init__(
        self,
        x: Array,
        y: Array,
        hyper: Hyperparameters,
        *,
        kernel: Kernel = MATERN52,
        trend: Trend = constant,
        noise: Array | float = 0.0,
    ) -> None:
        self.x, self.y, self.hyper, self.kernel = x, y, hyper, kernel
        self.trend = trend if isinstance(trend, Orthonormal) else Orthonormal.on(trend, x)
        self.noise = np.broadcast_to(noise, y.shape)
        self.factor, self.jitter = factorise(
            self.prior(x, x), self.noise**2 + hyper.noise**2, JITTER
        )
        self._condition()

    def _condition(self) -> None:
        terms = self.trend(self.x)
        # Least squares first, so that a large offset costs no digit in the solves.
        offset = np.linalg.lstsq(terms, self.y, rcond=None)[0] if terms.size else np.empty(0)
        values = _solve(self.factor, self.y - terms @ offset)
        self._basis, self._triangle = np.linalg.qr(_solve(self.factor, terms))
        along = self._basis.T @ values
        self.coefficients = offset + _solve(self._triangle.T, along, transpose=True)
        self.residuals = values - self._basis @ along  # whitened
        self.weights = _solve(self.factor, self.residuals, transpose=True)

    def prior(self, a: Array, b: Array) -> Array:
        """Return the covariance between two sets of points before any data."""
        return self.hyper.amplitude**2 * self.kernel(a, b, self.hyper.scales)

    def mean(self, x: Array) -> Array:
        """Return the mean at each row. It is much cheaper than ``predict``."""
        return np.concatenate([self._mean(b, self.prior(b, self.x)) for b in self._blocks(x)])

    def predict(self, x: Array) -> tuple[Array, Array]:
        """Return the mean and the variance at each row, in bounded memory."""
        parts = [(p.mean, p.variance) for p in map(self.project, self._blocks(x))]
        return np.concatenate([m for m, _ in parts]), np.concatenate([v for _, v in parts])

    def project(self, x: Array) -> Projection:
        """Return the mean and the variance at ``x``, and what ``covariance`` needs."""
        cross = self.prior(x, self.x)
        explained = _solve(self.factor, cross.T)
        unknown = _solve(self._triangle.T, self.trend(x).T) - self._basis.T @ explained
        variance = self.hyper.amplitude**2 * self.kernel.diagonal(x, self.hyper.scales)
        variance += np.einsum("ij,ij->j", unknown, unknown)
        variance -= np.einsum("ij,ij->j", explained, explained)
        return Projection(x, self._mean(x, cross), np.maximum(variance, 0.0), explained, unknown)

    def covariance(self, a: Array | Projection, b: Array | Projection | None = None) -> Array:
        """Return the covariance between the rows of ``a`` and those of ``b`` (``a`` by default)."""
        a = a if isinstance(a, Projection) else self.project(a)
        b = a if b is None else b if isinstance(b, Projection) else self.project(b)
        return self.prior(a.x, b.x) - a.explained.T @ b.explained + a.unknown.T @ b.unknown

    def simulate(self, x: Array, size: int, generator: np.random.Generator) -> Array:
        """Return ``size`` joint draws at the rows of ``x``, one draw a row."""
        seen = self.project(x)
        # Pivoting stops at the numerical rank, so repeated and known points need no jitter.
        floor = 2 * self.jitter * self.hyper.amplitude**2
        covariance = self.covariance(seen)
        if seen.variance.max(initial=0.0) <= floor:
            return np.tile(seen.mean, (size, 1))
        factor, order, rank, _ = linalg.lapack.dpstrf(covariance, lower=1, tol=floor)
        root = np.tril(factor[:, :rank])[np.argsort(order)]
        return seen.mean + generator.standard_normal((size, rank)) @ root.T

    def update(self, x: Array, y: Array, noise: Array | float = 0.0) -> "Process":
        """Return the process that also knows these rows, at a cost quadratic in the data."""
        known = np.broadcast_to(noise, y.shape)
        below = _solve(self.factor, self.prior(self.x, x)).T
        corner = self.prior(x, x)
        diagonal = known**2 + self.hyper.noise**2 + self.jitter * _level(corner)
        x, y, known = np.vstack([self.x, x]), np.r_[self.y, y], np.r_[self.noise, known]
        if self.trend.mixing.shape[0] == self.trend.mixing.shape[1]:  # else a term may come alive
            corner, failed = linalg.lapack.dpotrf(
                corner + np.diag(diagonal) - below @ below.T, lower=1
            )
            if not failed:
                new = copy.copy(self)
                new.__dict__.pop("precision", None)
                new.x, new.y, new.noise = x, y, known
                new.factor = np.asfortranarray(
                    np.block([[self.factor, np.zeros(below.T.shape)], [below, corner]])
                )
                new._condition()
                return new
        return Process(x, y, self.hyper, kernel=self.kernel, trend=self.trend.trend, noise=known)

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return the mean and variance of each observation, noise included, given the others."""
        diagonal = np.maximum(np.diag(self.precision), 1e-300)
        return self.y - self.weights / diagonal, 1 / diagonal

    @cached_property
    def precision(self) -> Array:
        """The inverse covariance of the data, with the trend projected out."""
        lower = linalg.lapack.dpotri(self.factor, lower=1)[0]
        inverse = lower + lower.T
        np.fill_diagonal(inverse, np.diag(lower))
        along = _solve(self.factor, self._basis, transpose=True)
        inverse -= along @ along.T
        return inverse

    @property
    def freedom(self) -> int:
        """The number of rows less that of the trend's terms."""
        return len(self.y) - len(self.coefficients)

    def log_likelihood(self, stretch: float = 1.0) -> float:
        """Return the restricted log-likelihood, with all variances multiplied by ``stretch``."""
        volume = np.log(np.diag(self.factor)).sum() + np.log(np.abs(np.diag(self._triangle))).sum()
        misfit = self.residuals @ self.residuals / stretch
        return float(-volume - (misfit + self.freedom * math.log(2 * math.pi * stretch)) / 2)

    def _mean(self, x: Array, cross: Array) -> Array:
        return self.trend(x) @ self.coefficients + cross @ self.weights

    def _blocks(self, x: Array) -> list[Array]:
        rows = max(256, _BLOCK // len(self.x))
        return [x[start : start + rows] for start in range(0, max(len(x), 1), rows)]


def _level(covariance: Array) -> float:
    return float(np.diag(covariance).max(initial=0.0))


def factorise(covariance: Array, noise: Array, jitter: float) -> tuple[Array, float]:
    """Return the lower Cholesky factor, and the least jitter tried that allows it."""
    diagonal, level = np.diag(covariance) + noise, _level(covariance)
    while jitter < 1e-5:
        np.fill_diagonal(covariance, diagonal + jitter * level)
        factor, failed = linalg.lapack.dpotrf(covariance.T, lower=1)
        if not failed and np.isfinite(factor[-1, -1]):
            return factor, jitter
        jitter *= 10
    raise np.linalg.LinAlgError(
        "The covariance of the data is not positive definite; give a covariance model that is "
        "valid in this dimension, such as ot.MaternModel."
    )


def _solve(lower: Array, right: Array, transpose: bool = False) -> Array:
    if not right.size:
        return np.zeros(right.shape)
    return linalg.solve_triangular(
        lower, right, lower=True, trans=int(transpose), check_finite=False
    )
