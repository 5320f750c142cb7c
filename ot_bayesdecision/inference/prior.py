"""The prior, as the samplers see it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.law import support_of
from ot_bayesdecision.core.names import unique_names
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import KERNELS, _kind, batch_of


class Prior(ABC):
    """Names, a support, a log-density, and a proper law from which the search starts."""

    names: tuple[str, ...]
    support: tuple[Array, Array]
    # Whether ``log_density`` integrates to 1. If not, there is no evidence.
    is_proper = True

    @abstractmethod
    def log_density(self, points: Array) -> Array: ...

    @abstractmethod
    def sample_start(self, size: int) -> Array:
        """Draw rows from the starting law."""

    def log_start(self, points: Array, log_density: Array) -> Array:
        """Return the log-density of the starting law, given the prior's at the same points."""
        return log_density

    def marginal(self, column: int) -> ot.Distribution | None:
        """Return the law of one parameter, if it is at hand."""
        return None

    def require_evidence(self) -> None:
        """Refuse to give an evidence that would hold an arbitrary constant."""
        if not self.is_proper:
            raise ValueError(
                "The evidence is undefined, because the prior is improper: its density is known "
                "only up to a constant. To compare models, give each a proper prior, such as its "
                "posterior from a first part of the data."
            )


class DistributionPrior(Prior):
    """A continuous ``ot.Distribution``, which is its own starting law."""

    def __init__(self, distribution: ot.Distribution) -> None:
        self.distribution = distribution
        self.names = unique_names(distribution.getDescription(), "prior")
        self.support = support_of(distribution)
        self._factors = _factors(distribution, list(range(len(self.names))))
        for columns, factor in self._factors:
            if not factor.isContinuous():
                raise ValueError(
                    f"prior is not continuous in {[self.names[column] for column in columns]}; "
                    "give a law with a density. Write a known parameter as a number in the "
                    "likelihood. For a discrete one, run once for each value, and weigh the "
                    "runs by prior probability times evidence."
                )
        self._kernels = [_kernel(factor) for _, factor in self._factors]

    def log_density(self, points: Array) -> Array:
        total = np.zeros(len(points))
        for (columns, factor), kernel in zip(self._factors, self._kernels, strict=True):
            if kernel is not None:
                total += kernel.log_pdf(points[:, columns[0]])
                continue
            values = np.asarray(factor.computeLogPDF(to_sample(points[:, columns])))[:, 0]
            # OpenTURNS writes the logarithm of zero as the lowest float.
            total += np.where(values > -1e300, values, -np.inf)
        return total

    def sample_start(self, size: int) -> Array:
        return np.array(self.distribution.getSample(size))

    def marginal(self, column: int) -> ot.Distribution:
        return self.distribution.getMarginal(column)


def _factors(law: ot.Distribution, columns: list[int]) -> list[tuple[list[int], ot.Distribution]]:
    """Split a law into independent parts: the product of their densities may underflow."""
    if _kind(law) == "JointDistribution" and law.hasIndependentCopula():
        return [([column], law.getMarginal(index)) for index, column in enumerate(columns)]
    return [(columns, law)]


def _kernel(law: ot.Distribution) -> Batch | None:
    """Return our own form of a law if it has one: it is faster, and finite further in the tails."""
    return batch_of(law) if law.getDimension() == 1 and _kind(law) in KERNELS else None


class ProductPrior(Prior):
    """Independent priors on different parameters."""

    def __init__(self, factors: Sequence[Prior]) -> None:
        self.factors = tuple(factors)
        self.names = unique_names([name for one in factors for name in one.names], "prior")
        lower, upper = zip(*(one.support for one in factors), strict=True)
        self.support = np.concatenate(lower), np.concatenate(upper)
        self.is_proper = all(one.is_proper for one in factors)

    def _split(self, points: Array) -> Iterator[tuple[Prior, Array]]:
        for one in self.factors:
            yield one, points[:, [self.names.index(name) for name in one.names]]

    def log_density(self, points: Array) -> Array:
        return np.sum([one.log_density(part) for one, part in self._split(points)], axis=0)

    def sample_start(self, size: int) -> Array:
        return np.hstack([one.sample_start(size) for one in self.factors])

    def log_start(self, points: Array, log_density: Array) -> Array:
        if self.is_proper:
            return log_density
        total, alive = np.full(len(points), -np.inf), log_density > -np.inf
        if alive.any():
            parts = self._split(points[alive])
            total[alive] = sum(one.log_start(part, one.log_density(part)) for one, part in parts)
        return total

    def marginal(self, column: int) -> ot.Distribution | None:
        name = self.names[column]
        factor = next(one for one in self.factors if name in one.names)
        return factor.marginal(factor.names.index(name))


def as_prior(value: Any) -> Prior:
    """Return the prior that a user's argument stands for. A list holds independent factors."""
    if isinstance(value, list | tuple) and value:
        return ProductPrior([as_prior(factor) for factor in value])
    return value if isinstance(value, Prior) else DistributionPrior(as_distribution(value, "prior"))
