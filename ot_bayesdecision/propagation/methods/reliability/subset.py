"""Subset sampling."""

from collections.abc import Callable
from typing import Any

import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_level, as_number
from ot_bayesdecision.propagation.methods.reliability.simulation import (
    Conclusion,
    LevelMethod,
    subset_sampling,
)

__all__ = ["SubsetSamplingMethod"]


class SubsetSamplingMethod(LevelMethod):
    """Reach the event by Markov chains through likelier ones, with ``ot.SubsetSampling``.

    It needs no gradient, and suits many inputs and several failure regions. It computes a
    Probability or any system of them.

    Parameters
    ----------
    size : int, optional
        The runs at each level. By default it follows from the budget of the analysis.
    conditionalProbability : float
        The probability of each level, given the one before.
    proposalRange : float
        The width of a Markov step, in normal scores.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x", "y"], ["x + y"]), [ot.Normal(2)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 4.37))
    >>> analysis.setMethod(otbd.SubsetSamplingMethod(size=5000))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 3)
    0.001
    """

    def __init__(
        self,
        size: int | None = None,
        *,
        conditionalProbability: float = 0.1,
        proposalRange: float = 2.0,
    ) -> None:
        super().__init__(size, as_level(conditionalProbability, "conditionalProbability"))
        self._range = as_number(proposalRange, "proposalRange", 0.0)

    def _algorithm(self, event: ot.RandomVector, size: int) -> Any:
        return subset_sampling(event, size, self._share, self._range)

    def _conclude(self, algorithm: Any, margin: Callable[[Array], Array]) -> Conclusion:
        # OpenTURNS takes the levels as independent, but each grows from the runs of the last.
        # This takes neighbouring levels as fully correlated.
        result, factor = algorithm.getResult(), (3.0 - 2.0 / algorithm.getStepsNumber()) ** 0.5
        return Conclusion(result.getProbabilityEstimate(), factor * result.getStandardDeviation())
