"""The second-order reliability method."""

from contextlib import suppress
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import describe
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.methods.reliability.design_points import (
    DEFAULT_STEP,
    DesignPointMethod,
    has_parallel,
)
from ot_bayesdecision.propagation.methods.reliability.form import Approximation
from ot_bayesdecision.propagation.methods.reliability.limit_state import standard_event
from ot_bayesdecision.propagation.methods.reliability.search import DesignPoint, Search, length
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["SORMMethod"]

_FORMULAS = ("Breitung", "Hohenbichler", "Tvedt")


class SORMMethod(DesignPointMethod):
    """Correct FORM by the curvatures at the design point, with OpenTURNS' SORM formulas.

    The curvatures of ``d`` inputs take ``2 d²`` calls at each parameter value. The bias is
    usually well below FORM's, and **the standard errors leave it out**. It computes a Probability,
    a SeriesProbability or a Quantile.

    Parameters
    ----------
    solver : ot.OptimizationAlgorithm, optional
        As in FORMMethod.
    formula : {"Breitung", "Hohenbichler", "Tvedt"}
    step : float
        As in FORMMethod.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "y"], ["x - 0.1 * y^2"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(2)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Probability(ot.Greater(), 3.0))
    >>> analysis.setMethod(otbd.SORMMethod(formula="Tvedt"))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 5)
    0.00104
    """

    def __init__(
        self,
        solver: ot.OptimizationAlgorithm | None = None,
        *,
        formula: str = "Breitung",
        step: float = DEFAULT_STEP,
    ) -> None:
        super().__init__(solver, step)
        if not isinstance(formula, str) or formula not in _FORMULAS:
            raise ValueError(f"formula is {describe(formula)}; give one of {list(_FORMULAS)}.")
        self._formula = formula

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the method suits the quantity. It is asked before any model call."""
        return super().accepts(quantity) and not has_parallel(quantity)

    def _solver(self, study: Study) -> Solver:
        return SecondOrder(study, self)

    def _arguments(self) -> dict[str, Any]:
        return {"formula": self._formula, **super()._arguments()}


class SecondOrder(Approximation):
    name = "SORM"

    def __init__(self, study: Study, method: SORMMethod) -> None:
        super().__init__(study, method)
        self.formula = method._formula

    def index_at(self, search: Search, point: DesignPoint) -> float:
        if search.node.dimension == 1:
            return point.index
        # The formulas are for the side away from the origin, and need a point off the origin.
        scores = search.side * max(abs(point.index), 1e-6) * point.direction
        slope, tail = length(search.gradient(scores)), np.nan

        def beyond(rows: Array) -> Array:
            return search.side * search.margin(rows) / slope

        with standard_event(beyond, len(scores), self.step) as event, suppress(Exception):
            result = ot.SORMResult(scores, event, False)
            tail = getattr(result, f"getEventProbability{self.formula}")()
        if 0.0 < tail < 1.0:
            return float(-search.side * special.ndtri(tail))
        if special.ndtr(-abs(point.index)) > 1e-15:
            warn(
                f"{self.formula}'s formula does not hold at some parameter values, where the limit "
                "state curves too much towards the origin; FORM's value stands there, and may be "
                "far off. Use DesignPointSamplingMethod() or the automatic method."
            )
        return point.index
