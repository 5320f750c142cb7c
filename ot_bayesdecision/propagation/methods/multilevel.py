"""Two-level and multilevel Monte Carlo."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import as_vector
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import Code, FixedDesign, over_budget
from ot_bayesdecision.propagation.methods.fixed.levels import (
    CheapCode,
    LevelSolver,
    as_cost,
    mismatch,
)
from ot_bayesdecision.propagation.methods.fixed.streams import Stream
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["MultilevelMonteCarloMethod"]


class MultilevelMonteCarloMethod(Method):
    """Many runs of a coarse model, corrected by fewer and fewer runs of finer ones.

    The quantity of the coarsest model is added to the differences between each model and the next,
    the last being that of the analysis. Each term has its own draws, in number proportional to
    ``sqrt(variance / price)``. The budget counts every call at its price.

    Parameters
    ----------
    functions : ot.Function or list of ot.Function
        The cheap models, coarsest first, with the inputs and the outputs of the model. With a
        single one, this is two-level Monte Carlo.
    relativePrices : float or sequence of float
        The price of one call of each, as a share of that of the model.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["exp(x)"]), [ot.Uniform(0.0, 1.0)])
    >>> coarse = [ot.SymbolicFunction(["x"], [text]) for text in ("1 + x", "1 + x + x^2 / 2")]
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Expectation())
    >>> analysis.setMethod(otbd.MultilevelMonteCarloMethod(coarse, [0.01, 0.1]))
    >>> analysis.setMaximumCallsNumber(2000)
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 1)
    1.7
    """

    def __init__(self, functions: ot.Function | Sequence[ot.Function], relativePrices: Any) -> None:
        listed = functions if isinstance(functions, list | tuple) else [functions]
        self._functions = [as_function(f, f"functions[{i}]") for i, f in enumerate(listed)]
        shares = as_vector(relativePrices, "relativePrices").tolist()
        self._costs = [
            as_cost(cost, f"relativePrices[{index}]") for index, cost in enumerate(shares)
        ]
        if len(shares) != len(listed) or np.any(np.diff(shares) < 0):
            raise ValueError(
                f"relativePrices is {shares}, for {len(listed)} function(s); give one price for "
                "each, from the cheapest to the dearest, and leave out the model itself."
            )

    def _arguments(self) -> dict[str, Any]:
        return {"relativePrices": self._costs}

    def _objection(self, study: Study) -> str:
        found = (mismatch(study, f, f"functions[{i}]") for i, f in enumerate(self._functions))
        least = GROUPS * (1.0 + 2.0 * sum(self._costs))
        return super()._objection(study) or next(filter(None, found), over_budget(study, least))

    def _solver(self, study: Study) -> Solver:
        cheap = [
            CheapCode(study, function, cost, f"The cheap model functions[{index}]")
            for index, (function, cost) in enumerate(zip(self._functions, self._costs, strict=True))
        ]
        codes: list[Code] = [*cheap, study.run]
        costs, designs = [*self._costs, 1.0], []
        for level in range(len(codes)):
            pair = slice(max(level - 1, 0), level + 1)
            designs.append(FixedDesign(study, Stream(study), codes[pair][::-1], sum(costs[pair])))
        solver = LevelSolver(study, designs, cheap)
        solver.allocate()
        return solver
