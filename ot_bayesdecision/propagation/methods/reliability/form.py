"""The first-order reliability method."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.reliability.design_points import (
    DEFAULT_STEP,
    DesignPointMethod,
    DesignPointSolver,
    Solution,
)
from ot_bayesdecision.propagation.methods.reliability.limit_state import Node
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.quantile import Quantile
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["FORMMethod"]

_CHECK_SIZE = 256
# A bias is expected of these methods. Beyond this factor, it is a warning.
_GROSS = 1.5


class FORMMethod(DesignPointMethod):
    """Replace the limit state by its tangent plane at the design point, with ``ot.FORM``.

    It takes few model calls, but it is biased if the limit state is curved, and **the standard
    errors leave that bias out**. It computes a Probability, a system of them, or a Quantile.

    Parameters
    ----------
    solver : ot.OptimizationAlgorithm, optional
        It works on normal scores, and its starting point is set for it. By default
        ``ot.AbdoRackwitz``, then ``ot.SQP`` and ``ot.Cobyla`` where that fails.
    step : float
        The step of the finite differences, in normal scores. Raise it for a noisy code.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["exp(x)"]), [load])
    >>> event = otbd.Probability(ot.Greater(), 20.0)
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(0.0, 0.2), event)
    >>> analysis.setMethod(otbd.FORMMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().computePlugInEstimate([0.0]), 5)
    0.00137
    """

    def __init__(
        self, solver: ot.OptimizationAlgorithm | None = None, *, step: float = DEFAULT_STEP
    ) -> None:
        super().__init__(solver, step)

    def _solver(self, study: Study) -> Solver:
        return Approximation(study, self)


class Approximation(DesignPointSolver):
    name = "FORM"
    # What the check by sampling found.
    verdict = ""

    def solve_node(self, node: Node, quantity: Quantity) -> Estimates:
        solution = self.locate(node, quantity)
        if not solution.all_points or not 0.0 < solution.probability <= 1.0:
            return self.out_of_reach(node, solution.probability)
        if not self.found:
            self._measure_bias(node, solution)
        inverse = isinstance(quantity, Quantile)
        value = solution.event._threshold if inverse else solution.probability
        return Estimates.exact(np.array([value]))

    def _measure_bias(self, node: Node, solution: Solution) -> None:
        if self.rationed and self.study.calls_left < 4 * _CHECK_SIZE:
            return
        sampled = self.sample(node, solution, solution.event, _CHECK_SIZE)
        value, error, claimed = sampled.values[0], sampled.errors[0], solution.probability
        self.verdict = (
            f"At {node}, {self.name} gives a probability of {claimed:.3g}, and a check by "
            f"importance sampling {value:.3g}, with a standard error of {error:.2g}."
        )
        if claimed > 0.5:
            value, claimed = 1.0 - value, 1.0 - claimed
        if (
            claimed > 0
            and not (value - 2 * error) / _GROSS <= claimed <= (value + 3 * error) * _GROSS
        ):
            warn(
                f"{self.verdict} The limit state is too curved for {self.name}; use "
                "DesignPointSamplingMethod() or the automatic method."
            )

    def notes(self) -> list[str]:
        most = max(len(points) for found in self.solutions for points in found.design_points)
        bias = f"{self.name} is an approximation: its bias is not in the standard errors."
        several = f"Up to {most} design points were found for one event, and combined."
        return [f"{bias} {self.verdict}".strip(), *[several] * (most > 1)]
