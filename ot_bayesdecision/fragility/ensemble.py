"""The posterior as a set of weighted curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import Draws, jackknife_error, weighted_quantile
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.core.sampled import SampledDistribution, SampledLaw
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.fragility.curves import SCORES, FragilityCurve, median_and_beta

_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A family, and weighted draws of just its parameters."""

    family: UncertainDistribution
    draws: Draws

    def at(self, points: Array) -> Batch:
        """Return the laws of the capacity at points whose last axis runs over the parameters."""
        return self.family._at(by_name(self.draws.names, points))

    def laws(self, rows: Any) -> Batch:
        """Return the laws of some draws, as a column."""
        return self.at(self.draws.points[rows, None])

    @cached_property
    def _all(self) -> Batch:
        return self.at(self.draws.points)

    def probabilities(self, intensities: Array) -> Iterator[Array]:
        """Yield, for each intensity, the probability of failure at each draw."""
        # Large blocks, since a family with no kernel costs one call for each draw and block.
        step = max(1, _BLOCK // len(self.draws))
        for start in range(0, len(intensities), step):
            yield from np.exp(self._all.log_cdf(intensities[start : start + step, None]))

    def band(self, intensities: Array, level: float) -> Array:
        """Return the lower and upper ends of the pointwise band, as two rows."""
        tails, weights = np.array([1.0 - level, 1.0 + level]) / 2.0, self.draws.weights
        columns = self.probabilities(intensities)
        return np.transpose([weighted_quantile(column, weights, tails) for column in columns])

    def capacities(self, probability: float) -> SampledValues:
        name = f"the capacity at {100 * probability:.6g} %"
        lowest = 0.0 if np.min(self._all.support[0]) >= 0.0 else -np.inf
        # A curve that is all but flat has quantiles beyond the floating-point numbers.
        values = np.clip(self._all.quantile(probability), -1e150, 1e150)
        return SampledValues(name, self.draws, values, support=(lowest, np.inf))

    def curve(self, label: str, point: Array, errors: Any = None) -> FragilityCurve:
        named = dict(zip(self.draws.names, point.tolist(), strict=True))
        law = self.family.getDistribution(named)
        return FragilityCurve(label, law, self.at(point), named, errors)

    @cached_property
    def predictive(self) -> FragilityCurve:
        """The mean of the curves."""
        law = self.family.getPredictive(SampledDistribution(SampledLaw(self.draws)))
        return FragilityCurve("predictive", law, batch_of(law), None, self._predictive_errors)

    def predictive_replicates(self, scores: Array) -> Array:
        """Return the jackknife replicates of predictive quantiles, by one step of Newton."""
        mixture = self.predictive._batch
        quantiles = mixture.from_normal(scores)
        chances = np.transpose(list(self.probabilities(quantiles)))
        shifts = self.draws.replicate_weights @ chances - self.draws.weights @ chances
        with np.errstate(all="ignore"):
            return quantiles - shifts * np.exp(-mixture.log_pdf(quantiles))

    def _predictive_errors(self) -> Array:
        return jackknife_error(median_and_beta(self.predictive_replicates(SCORES)))
