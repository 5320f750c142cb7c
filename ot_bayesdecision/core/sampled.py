"""The continuous law that a set of weighted draws stands for."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, blocks, column_ends, to_point
from ot_bayesdecision.core.density import JointDensity, MarginalDensity
from ot_bayesdecision.core.draws import Draws, weighted_quantile, without_caches
from ot_bayesdecision.core.law import Law, LawDistribution, ends_of, to_range
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.weights import midpoints

_estimated: ContextVar[set[tuple[str, ...]] | None] = ContextVar("estimated", default=None)


class SampledLaw(Law):
    """Samples, moments, CDFs and quantiles all come from the draws.

    The density is ``log_density`` (normalised, on rows of points) when it is known. Otherwise,
    and for marginals, it is a kernel estimate from the same draws.
    """

    __getstate__ = without_caches

    def __init__(
        self,
        draws: Draws,
        support: tuple[Array, Array] | None = None,
        log_density: Callable[[Array], Array] | None = None,
    ) -> None:
        super().__init__(draws.names)
        unbounded = np.full(len(draws.names), np.inf)
        self.draws = draws
        self.support = (-unbounded, unbounded) if support is None else support
        self.log_density = log_density

    def getRange(self) -> ot.Interval:
        low, high = column_ends(self.draws.points)
        margin = 0.1 * (high - low)
        return to_range(self.support, (low - margin, high + margin))

    def sample(self, size: int) -> Array:
        return self.draws.resample(size, make_generator())

    def log_pdf(self, points: Array) -> Array:
        inside = np.all((points >= self.support[0]) & (points <= self.support[1]), axis=1)
        values = np.full(len(points), -np.inf)
        if self.log_density is None and (watched := _estimated.get()) is not None:
            watched.add(tuple(self.names))
        if inside.any():
            values[inside] = (self.log_density or self._kernel_density)(points[inside])
        return values

    @cached_property
    def _kernel_density(self) -> Callable[[Array], Array]:
        if self.getDimension() == 1:
            return MarginalDensity(self.draws, self.support)
        return JointDensity(self.draws, self.support)

    @cached_property
    def _staircase(self) -> tuple[Array, Array]:
        order = np.argsort(self.draws.points[:, 0])
        weights = self.draws.weights[order]
        return self.draws.points[order, 0], midpoints(weights)

    def cdf(self, points: Array) -> Array:
        if self.getDimension() == 1:
            return np.interp(points[:, 0], *self._staircase, left=0.0, right=1.0)
        values = np.empty(len(points))
        for rows in blocks(len(points), len(self.draws)):
            below = np.all(self.draws.points <= points[rows, None, :], axis=2)
            values[rows] = below @ self.draws.weights
        return np.minimum(values, 1.0)

    def computeProbability(self, interval: ot.Interval) -> float:
        lower, upper = ends_of(interval)
        if self.getDimension() == 1:
            return float(max(0.0, np.diff(self.cdf(np.array([lower, upper])))[0]))
        points = self.draws.points
        return float(np.all((points >= lower) & (points <= upper), axis=1) @ self.draws.weights)

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        level = 1.0 - probability if tail else probability
        if self.getDimension() == 1:
            return [float(np.interp(level, *self._staircase[::-1]))]
        # As in OpenTURNS: the point of that probability whose components have equal levels.
        marginals = [SampledLaw(self.draws.select([name])) for name in self.names]
        ranks = [law.cdf(law.draws.points) for law in marginals]
        common = float(weighted_quantile(np.max(ranks, axis=0), self.draws.weights, level))
        return [law.computeQuantile(common)[0] for law in marginals]

    def computeScalarQuantile(self, probability: float, tail: bool = False) -> float:
        return self.computeQuantile(probability, tail)[0]

    def getMarginal(self, indices: Sequence[int]) -> ot.Distribution:
        columns = [int(index) for index in np.atleast_1d(indices)]
        draws = self.draws.select([self.names[column] for column in columns])
        support = self.support[0][columns], self.support[1][columns]
        exact = self.log_density is not None and len(columns) == self.getDimension()
        density = _Permuted(self, np.argsort(columns).tolist()) if exact else None
        return sampled_distribution(type(self)(draws, support, density), "Marginal")

    def getMean(self) -> ot.Point:
        return self.getMoment(1)

    def getMoment(self, order: int) -> ot.Point:
        return to_point(self.draws.weights @ self.draws.points**order)

    def getCentralMoment(self, order: int) -> ot.Point:
        return to_point(self.draws.weights @ self._centred**order)

    def getStandardDeviation(self) -> ot.Point:
        return to_point(np.sqrt(self.getCentralMoment(2)))

    def getSkewness(self) -> ot.Point:
        return self._standard_moment(3)

    def getKurtosis(self) -> ot.Point:
        return self._standard_moment(4)

    def _standard_moment(self, order: int) -> ot.Point:
        standard = self._centred / np.asarray(self.getStandardDeviation())
        return to_point(self.draws.weights @ standard**order)

    def getCovariance(self) -> ot.CovarianceMatrix:
        covariance = (self._centred.T * self.draws.weights) @ self._centred
        return ot.CovarianceMatrix(((covariance + covariance.T) / 2).tolist())

    @property
    def _centred(self) -> Array:
        return self.draws.points - self.draws.weights @ self.draws.points

    def hasIndependentCopula(self) -> bool:
        return self.getDimension() == 1


@contextmanager
def estimated_densities() -> Iterator[set[tuple[str, ...]]]:
    """Gather the names of the laws whose kernel estimate is used, however deep they are wrapped."""
    found: set[tuple[str, ...]] = set()
    token = _estimated.set(found)
    try:
        yield found
    finally:
        _estimated.reset(token)


class _Permuted:
    """The density of a law whose components are reordered. A closure would not pickle."""

    def __init__(self, law: Law, columns: list[int]) -> None:
        self.law, self.columns = law, columns

    def __call__(self, points: Array) -> Array:
        return self.law.log_pdf(points[:, self.columns])


class SampledDistribution(LawDistribution):
    """Answers from the draws the questions that OpenTURNS would answer by cubature."""

    _law: SampledLaw

    def getCovariance(self) -> ot.CovarianceMatrix:
        """Return the covariance matrix."""
        return self._law.getCovariance()

    def getCorrelation(self) -> ot.CorrelationMatrix:
        """Return the linear correlation matrix."""
        return _correlation(self._law.draws.points, self._law.draws.weights)

    getPearsonCorrelation = getCorrelation

    def getSpearmanCorrelation(self) -> ot.CorrelationMatrix:
        """Return the rank correlation matrix."""
        draws = self._law.draws
        marginals = [SampledLaw(draws.select([name])) for name in draws.names]
        ranks = np.column_stack([law.cdf(law.draws.points) for law in marginals])
        return _correlation(ranks, draws.weights)


def _correlation(points: Array, weights: Array) -> ot.CorrelationMatrix:
    covariance = np.atleast_2d(np.cov(points.T, aweights=weights, bias=True))
    spread = np.sqrt(np.diag(covariance))
    matrix = np.clip((covariance + covariance.T) / 2 / np.outer(spread, spread), -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return ot.CorrelationMatrix(matrix.tolist())


def sampled_distribution(law: SampledLaw, name: str) -> ot.Distribution:
    """Return the distribution of a law, or a Dirac if all its draws are the same."""
    points = law.draws.points
    if np.all(points == points[0]):
        distribution = ot.Distribution(ot.Dirac(to_point(points[0])))
        distribution.setDescription(list(law.names))
        return distribution
    distribution = SampledDistribution(law)
    distribution.setName(name)
    return distribution
