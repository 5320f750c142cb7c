"""The prior, as the samplers see it."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.law import support_of
from ot_bayesdecision.core.names import unique_names


class Prior(ABC):
    """Names, a support, a log-density, and a proper law from which the search starts."""

    names: tuple[str, ...]
    support: tuple[Array, Array]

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

    def log_density(self, points: Array) -> Array:
        total = np.zeros(len(points))
        for columns, factor in self._factors:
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
    kind = law.getImplementation().getClassName()
    if kind == "JointDistribution" and law.hasIndependentCopula():
        return [([column], law.getMarginal(index)) for index, column in enumerate(columns)]
    return [(columns, law)]


def as_prior(value: Any) -> Prior:
    """Return the prior that a user's argument stands for."""
    return value if isinstance(value, Prior) else DistributionPrior(as_distribution(value, "prior"))
