"""Distributions built in stages, each given the ones before."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.law import Law, LawDistribution
from ot_bayesdecision.core.sampled import SampledDistribution, SampledLaw
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.inference.prior import ConditionalPrior, Prior, StatedPrior, as_prior

__all__ = ["HierarchicalDistribution"]

_SIZE = 2**16


class _HierarchicalLaw(Law):
    """Samples and the density are exact. What needs an integral comes from a fixed sample."""

    def __init__(self, prior: ConditionalPrior) -> None:
        super().__init__(prior.names)
        self.prior = prior
        self.sampled = SampledLaw(Draws.build(prior.names, self.sample(_SIZE)), prior.support)

    def sample(self, size: int) -> Array:
        return self.prior.sample_start(size) if size else np.empty((0, len(self.names)))

    def log_pdf(self, points: Array) -> Array:
        return self.prior.log_density(points)

    def cdf(self, points: Array) -> Array:
        return self.sampled.cdf(points)

    def getRange(self) -> ot.Interval:
        return self.sampled.getRange()

    def getMarginal(self, indices: Sequence[int]) -> ot.Distribution:
        columns = [int(index) for index in np.atleast_1d(indices)]
        known = self.prior.marginal(columns[0]) if len(columns) == 1 else None
        return self.sampled.getMarginal(columns) if known is None else known

    def computeProbability(self, interval: ot.Interval) -> float:
        return self.sampled.computeProbability(interval)

    def computeQuantile(self, probability: float, tail: bool = False) -> list[float]:
        return self.sampled.computeQuantile(probability, tail)

    def getMean(self) -> ot.Point:
        return self.sampled.getMean()

    def getStandardDeviation(self) -> ot.Point:
        return self.sampled.getStandardDeviation()

    def hasIndependentCopula(self) -> bool:
        return False


class HierarchicalDistribution(LawDistribution):
    r"""The law :math:`p(\phi) \, p(\theta_1 \mid \phi) \, p(\theta_2 \mid \phi, \theta_1) \ldots`

    Its density and samples are exact. Its moments, CDF and the marginals of the lower stages are
    estimated from 65,536 draws.

    Parameters
    ----------
    top : ot.Distribution or list of independent ones
        The law of the first parameters, which its description names.
    conditionals : dict
        Maps each further name to an ``UncertainDistribution`` of the names before it.

    Examples
    --------
    >>> top = ot.Normal(40.0, 3.0)
    >>> top.setDescription(["mean"])
    >>> site = otbd.UncertainDistribution(ot.Normal(0.0, 4.0), {"mu": "mean"})
    >>> prior = otbd.HierarchicalDistribution(top, {"north": site, "south": site})
    >>> print(prior.getDescription())
    [mean,north,south]
    >>> round(prior.getStandardDeviation()[1])
    5
    """

    _law: _HierarchicalLaw

    def __init__(self, top: Any, conditionals: Mapping[str, UncertainDistribution]) -> None:
        base = as_prior(top if isinstance(top, list | tuple) else _checked(top))
        if not base.is_proper:
            raise ValueError(
                "top is improper, so the whole is no distribution; give the list "
                "[top, conditionals] itself as the prior."
            )
        super().__init__(_HierarchicalLaw(ConditionalPrior(base, conditionals)))
        self.setName("HierarchicalDistribution")

    def getCovariance(self) -> ot.CovarianceMatrix:
        """Return the covariance matrix."""
        return self._law.sampled.getCovariance()

    def getCorrelation(self) -> ot.CorrelationMatrix:
        """Return the linear correlation matrix."""
        return SampledDistribution(self._law.sampled).getCorrelation()


def _checked(top: Any) -> Any:
    return top if isinstance(top, Prior | StatedPrior) else as_distribution(top, "top")
