"""Importance sampling from a law that is learnt level by level."""

from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.propagation.methods.reliability.simulation import (
    Conclusion,
    LevelMethod,
    in_blocks,
)

__all__ = ["CrossEntropyMethod", "NAISMethod"]


class NAISMethod(LevelMethod):
    """Non-parametric adaptive importance sampling, with ``ot.NAIS``.

    The sampling law is a kernel mixture, which suits several failure regions but only a few
    inputs. It computes a Probability or any system of them.

    Parameters
    ----------
    size : int, optional
        The runs at each level. By default it follows from the budget of the analysis.
    quantileLevel : float
        The share of the runs that each level learns from.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x", "y"], ["x + y"]), [ot.Normal(2)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 4.37))
    >>> analysis.setMethod(otbd.NAISMethod(size=1000))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 3)
    0.001
    """

    # The work of the kernels grows as the square of the size.
    _largest = 2000

    def __init__(self, size: int | None = None, *, quantileLevel: float = 0.25) -> None:
        super().__init__(size, as_level(quantileLevel, "quantileLevel"))

    def _algorithm(self, event: ot.RandomVector, size: int) -> Any:
        return in_blocks(ot.NAIS(event, self._share), 1, size)

    def _conclude(self, algorithm: Any, margin: Callable[[Array], Array]) -> Conclusion:
        # Narrow kernels leave rare, huge weights that no standard error sees. So sample once more,
        # with a share of kernels as wide as the law of the scores.
        learnt, size = algorithm.getResult().getAuxiliaryDistribution(), algorithm.getBlockSize()
        wide = [ot.Normal(centre, [1.0] * len(centre)) for centre in learnt.getSample(30)]
        law = ot.Mixture([learnt, *wide], [70.0] + [1.0] * len(wide))
        scores = np.array(law.getSample(size))
        normal = ot.Normal(law.getDimension()).computeLogPDF(scores)
        weights = np.exp(np.ravel(normal) - np.ravel(law.computeLogPDF(scores)))
        terms = weights * (margin(scores) > 0)
        return Conclusion(float(terms.mean()), float(terms.std(ddof=1) / np.sqrt(size)), law)


class CrossEntropyMethod(LevelMethod):
    """Adaptive importance sampling, with ``ot.PhysicalSpaceCrossEntropyImportanceSampling``.

    The sampling law is one normal law of the scores, which suits one failure region. It computes
    a Probability or any system of them.

    Parameters
    ----------
    size : int, optional
        The runs at each level. By default it follows from the budget of the analysis.
    quantileLevel : float
        The share of the runs that each level learns from.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x", "y"], ["x + y"]), [ot.Normal(2)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 4.37))
    >>> analysis.setMethod(otbd.CrossEntropyMethod(size=1000))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 3)
    0.001
    """

    def __init__(self, size: int | None = None, *, quantileLevel: float = 0.25) -> None:
        super().__init__(size, as_level(quantileLevel, "quantileLevel"))

    def _algorithm(self, event: ot.RandomVector, size: int) -> Any:
        # OpenTURNS' class for the standard space lets the spreads shrink, until the levels stall
        # or the weights have no finite variance. This one takes bounds.
        count = event.getAntecedent().getDimension()
        law, start = ot.Normal(count), [0.0, 1.0] * count
        bounds = ot.Interval([-30.0, 1.0] * count, [30.0, 6.0] * count)
        algorithm = ot.PhysicalSpaceCrossEntropyImportanceSampling(
            event, law, list(range(2 * count)), start, bounds, self._share
        )
        optimiser = ot.TNC()
        # Any sampling law is unbiased, so a rough optimum will do.
        optimiser.setMaximumAbsoluteError(1e-2)
        optimiser.setMaximumCallsNumber(8)
        # The objective is as small as the probability, so no tolerance on it makes sense.
        optimiser.setMaximumResidualError(0.0)
        optimiser.setMaximumConstraintError(0.0)
        optimiser.setCheckStatus(False)
        algorithm.setOptimizationAlgorithm(optimiser)
        return in_blocks(algorithm, 1, size)
