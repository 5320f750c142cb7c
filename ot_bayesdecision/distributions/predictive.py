"""The predictive distribution: the mixture of a family over weighted draws of its parameters."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.law import Law, LawDistribution, to_range
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import Family, batch_of
from ot_bayesdecision.distributions.generic import Generic
from ot_bayesdecision.distributions.mixture import ContinuousMixture, DiscreteMixture, Mixture
from ot_bayesdecision.distributions.moments import moments_of

# The numerical range leaves out 1e-14 on each side, as in OpenTURNS.
_RANGE_SCORE = 7.65
_MOST_ATOMS = 10**6


class PredictiveLaw(Law):
    """``rows`` holds legal values of the family's own parameters, one row for each weight."""

    def __init__(self, names: Sequence[str], family: Family, rows: Array, weights: Array) -> None:
        super().__init__(names)
        self.family = family
        self.rows, owners = np.unique(rows, axis=0, return_inverse=True)
        self.weights = np.asarray(np.bincount(owners.ravel(), weights), float)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.names, self.family, self.rows, self.weights)

    def _at(self, rows: Array) -> Batch:
        # Known parameters stay scalars, which kernels handle faster.
        columns = zip(rows.T, self.rows[0], self._varying, strict=True)
        return self.family.batch([c.copy() if varies else first for c, first, varies in columns])

    @cached_property
    def _varying(self) -> Any:
        return np.any(self.rows != self.rows[0], axis=0)

    @cached_property
    def mixture(self) -> Mixture:
        parts, weights = self._at(self.rows), self.weights
        atoms = None
        if self.isDiscrete() and not self.isIntegral():
            supports = [np.array(self.family.make(row).getSupport()) for row in self.rows]
            atoms = np.unique(np.concatenate(supports))
        if isinstance(getattr(parts, "base", parts), Generic) and not self.isDiscrete():
            # With no kernel, the loop over the draws is best left to OpenTURNS.
            laws = [self.family.make(row) for row in self.rows]
            whole: Any = batch_of(ot.Mixture(laws, to_point(weights)))
            whole.support = Mixture(parts, weights).support
            parts, weights = whole, np.ones(1)
        if self.getDimension() > 1:
            return Mixture(parts, weights)
        if self.isDiscrete():
            return DiscreteMixture(parts, weights, atoms)
        return ContinuousMixture(parts, weights)

    @cached_property
    def _marginals(self) -> list["PredictiveLaw"]:
        size = self.getDimension()
        return [self] if size == 1 else [self._marginal([column]) for column in range(size)]

    def _marginal(self, columns: list[int]) -> "PredictiveLaw":
        family, kept = self.family.marginal(columns)
        names = [self.names[column] for column in columns]
        return PredictiveLaw(names, family, self.rows[:, kept], self.weights)

    def getMarginal(self, indices: Sequence[int]) -> ot.Distribution:
        columns = [int(index) for index in np.atleast_1d(indices)]
        single = len(columns) == 1
        law = self._marginals[columns[0]] if single else self._marginal(columns)
        return PredictiveDistribution(law)

    def isDiscrete(self) -> bool:
        return self.family.template.isDiscrete()

    def isContinuous(self) -> bool:
        return self.family.template.isContinuous()

    @cached_property
    def _integral(self) -> bool:
        # Without a kernel, as for a Dirac, the answer may depend on the parameters.
        first = self._at(self.rows[:1])
        rows = self.rows if isinstance(getattr(first, "base", first), Generic) else self.rows[:1]
        return self.isDiscrete() and all(
            # OpenTURNS 1.27 calls some Diracs integral wrongly.
            law.isIntegral() and all(x.is_integer() for x in law.getRange().getLowerBound())
            for law in map(self.family.make, rows)
        )

    def isIntegral(self) -> bool:
        return self._integral

    def hasIndependentCopula(self) -> bool:
        return self.getDimension() == 1

    @cached_property
    def _numerical_ends(self) -> Array:
        scores = np.array([-_RANGE_SCORE, _RANGE_SCORE])
        return np.transpose([law.mixture.from_normal(scores) for law in self._marginals])

    def getRange(self) -> ot.Interval:
        lower, upper = np.transpose([law.mixture.support for law in self._marginals])
        return to_range((lower, upper), (self._numerical_ends[0], self._numerical_ends[1]))

    def getSupport(self, interval: ot.Interval) -> ot.Sample:
        axes, box = [], self.getRange().intersect(interval)
        for law, low, high in zip(
            self._marginals, box.getLowerBound(), box.getUpperBound(), strict=True
        ):
            atoms = getattr(law.mixture, "atoms", None)
            if not self.isDiscrete() or (atoms is None and high - low > _MOST_ATOMS):
                raise ValueError(f"The predictive law has too many values in {box} to list them.")
            atoms = np.arange(np.ceil(low), np.floor(high) + 1.0) if atoms is None else atoms
            axes.append(atoms[(atoms >= low) & (atoms <= high)])
        return to_sample(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(axes)))

    @cached_property
    def _cumulated(self) -> Array:
        return np.cumsum(self.weights)[:-1]

    def sample(self, size: int) -> Array:
        generator, dimension = make_generator(), self.getDimension()
        parts = self._at(self.rows[self._cumulated.searchsorted(generator.random(size))])
        z = generator.standard_normal((size, dimension))
        return parts.from_normal(z if dimension > 1 else z[:, 0]).reshape(size, dimension)

    def log_pdf(self, points: Array) -> Array:
        return self.mixture.log_pdf(points if self.getDimension() > 1 else points[:, 0])

    def cdf(self, points: Array) -> Array:
        if self.getDimension() > 1:
            return np.exp(self.mixture.log_cdf(points))
        return special.ndtr(self.mixture.to_normal(points[:, 0]))

    def complementary_cdf(self, points: Array) -> Array:
        if self.getDimension() > 1:
            return -np.expm1(self.mixture.log_cdf(points))
        return special.ndtr(-self.mixture.to_normal(points[:, 0]))

    def computeDDF(self, point: Sequence[float]) -> list[float]:
        # OpenTURNS' own step ignores the unit of the variable.
        steps = 1e-5 * np.array([law.mixture.bulk[1] for law in self._marginals])  # type: ignore[attr-defined]
        x, shifts = np.array(point, float), np.diag(steps)
        return ((self.pdf(x + shifts) - self.pdf(x - shifts)) / (2.0 * steps)).tolist()

    def computeScalarQuantile(self, probability: float, tail: bool = False) -> float:
        z = special.ndtri(probability)
        x = float(self.mixture.from_normal(-z if tail else z))
        return x if np.isfinite(x) else float(self._numerical_ends[int(x > 0.0), 0])

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        if self.getDimension() == 1:
            return [self.computeScalarQuantile(probability, tail)]
        # As in OpenTURNS: the point of that probability whose components have equal levels.
        level = 1.0 - probability if tail else probability
        low, high = level, 1.0 - (1.0 - level) / self.getDimension()
        for _ in range(40):
            middle = (low + high) / 2.0
            point = [law.computeScalarQuantile(middle) for law in self._marginals]
            low, high = (middle, high) if self.computeCDF(point) < level else (low, middle)
        return [law.computeScalarQuantile(high) for law in self._marginals]

    def _moments(self, order: int) -> Array:
        values = moments_of(self.family, self.rows, order)
        if not np.isfinite(values).all():
            raise ValueError(
                f"The predictive distribution has no finite {['mean', 'variance'][order - 1]}, "
                "since its tail is too heavy for some draws of the parameters; use quantiles, "
                "such as the median, or bound the prior of the shape."
            )
        return values

    @cached_property
    def _means(self) -> Array:
        return self._moments(1)

    @cached_property
    def covariance(self) -> Array:
        """The mean of the covariances, plus the covariance of the means."""
        centred = self._means - self.weights @ self._means
        total = (
            np.tensordot(self.weights, self._moments(2), 1) + (centred.T * self.weights) @ centred
        )
        return (total + total.T) / 2.0

    def getMean(self) -> ot.Point:
        return to_point(self.weights @ self._means)

    def getStandardDeviation(self) -> ot.Point:
        return to_point(np.sqrt(np.diag(self.covariance)))


class PredictiveDistribution(LawDistribution):
    """Answers directly what OpenTURNS would integrate or ask point by point."""

    _law: PredictiveLaw

    def __init__(self, law: PredictiveLaw) -> None:
        super().__init__(law)
        self.setName("Predictive")

    def getMean(self) -> ot.Point:
        """Return the mean."""
        return self._law.getMean()

    def getStandardDeviation(self) -> ot.Point:
        """Return the standard deviation of each component."""
        return self._law.getStandardDeviation()

    def getCovariance(self) -> ot.CovarianceMatrix:
        """Return the covariance matrix."""
        return ot.CovarianceMatrix(self._law.covariance.tolist())

    def getCorrelation(self) -> ot.CorrelationMatrix:
        """Return the linear correlation matrix."""
        spread = np.sqrt(np.diag(self._law.covariance))
        matrix = self._law.covariance / np.outer(spread, spread)
        np.fill_diagonal(matrix, 1.0)
        return ot.CorrelationMatrix(matrix.tolist())

    getPearsonCorrelation = getCorrelation
