"""Importance sampling from a law that is learnt level by level."""

from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.propagation.methods.reliability.simulation import LevelMethod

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

    def __init__(self, *, size: int | None = None, quantileLevel: float = 0.25) -> None:
        super().__init__(size, as_level(quantileLevel, "quantileLevel"))

    def _algorithm(self, event: ot.RandomVector) -> Any:
        return ot.NAIS(event, self._share)


class CrossEntropyMethod(LevelMethod):
    """Adaptive importance sampling, with ``ot.StandardSpaceCrossEntropyImportanceSampling``.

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

    def __init__(self, *, size: int | None = None, quantileLevel: float = 0.25) -> None:
        super().__init__(size, as_level(quantileLevel, "quantileLevel"))

    def _algorithm(self, event: ot.RandomVector) -> Any:
        return ot.StandardSpaceCrossEntropyImportanceSampling(event, self._share)
