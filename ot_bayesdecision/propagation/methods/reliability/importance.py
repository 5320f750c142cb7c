"""Importance sampling at the design point."""

from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.reliability.design_points import (
    DEFAULT_STEP,
    DesignPointMethod,
    DesignPointSolver,
)
from ot_bayesdecision.propagation.methods.reliability.limit_state import Node
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.sampling.design import balanced_size
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["DesignPointSamplingMethod"]

_SMALLEST = 8 * GROUPS


class DesignPointSamplingMethod(DesignPointMethod):
    """Sample around the design points that ``ot.FORM`` finds, which removes FORM's bias.

    All parameter values share one randomised Sobol' design, shifted to their own design points.
    It computes a Probability, a system of them, or a Quantile.

    Parameters
    ----------
    solver : ot.OptimizationAlgorithm, optional
        As in FORMMethod.
    size : int, optional
        The runs at each parameter value, rounded up to a multiple of 32. By default it follows
        from the accuracy and the budget of the analysis.
    step : float
        As in FORMMethod.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "y"], ["x - 0.1 * y^2"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(2)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 3.0))
    >>> analysis.setMethod(otbd.DesignPointSamplingMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 4)
    0.001
    """

    def __init__(
        self,
        solver: ot.OptimizationAlgorithm | None = None,
        *,
        size: int | None = None,
        step: float = DEFAULT_STEP,
    ) -> None:
        super().__init__(solver, step)
        self._size = None if size is None else as_count(size, "size", _SMALLEST)

    def _solver(self, study: Study) -> Solver:
        return DesignPointSampling(study, self)

    def _arguments(self) -> dict[str, Any]:
        return {**super()._arguments(), **({} if self._size is None else {"size": self._size})}


class DesignPointSampling(DesignPointSolver):
    def __init__(self, study: Study, method: DesignPointSamplingMethod) -> None:
        super().__init__(study, method)
        # Room is left for the searches, and for one refinement.
        share = study.calls_left / (2.2 * study.first_nodes_number)
        wanted = min(share, 2.0 / study.accuracy**2)
        size = method._size or max(balanced_size(wanted), _SMALLEST)
        self.runs_number = GROUPS * -(-size // GROUPS)

    def solve_node(self, node: Node, quantity: Quantity) -> Estimates:
        solution = self.locate(node, quantity)
        if not solution.all_points:
            return self.out_of_reach(node, solution.probability)
        return self.sample(node, solution, quantity, self.runs_number)
