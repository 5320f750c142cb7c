"""The method for a costly code."""

from dataclasses import replace
from typing import Any

from ot_bayesdecision.core.arrays import Array, as_matrix
from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.kriging.doubt import Doubt
from ot_bayesdecision.propagation.methods.kriging.learning import (
    MOST_RUNS,
    Goal,
    Plan,
    default_budget,
    learn,
)
from ot_bayesdecision.propagation.methods.kriging.quantity import QuantityGoal, components
from ot_bayesdecision.propagation.methods.kriging.widening import KrigingPropagation
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.reuse.table import column_names, column_order
from ot_bayesdecision.propagation.study import Study

__all__ = ["KrigingMethod"]

_DEFAULT_ACCURACY = 0.02
_TABLES = ("inputSample", "outputSample")


class KrigingMethod(Method):
    """Replace a costly code by a Gaussian process, and run it only where the answer is in doubt.

    The first runs are an optimised Latin hypercube. Batches follow until the surrogate leaves a
    relative error below the accuracy of the analysis, here 0.02 by default, or until its budget
    ends, here 100 calls by default, or 20 for each input beyond five inputs. The uncertainty that
    is left is part of the law of the quantity, and of the standard errors. The method suits a
    QuantityAnalysis and a DecisionAnalysis, for a continuous code of up to about 20 inputs.

    Parameters
    ----------
    inputSample, outputSample : table, optional
        Runs already made, by any design, such as those of an analysis that ran out of budget.
        They are not counted as calls.
    batchSize : int, optional
        The runs that the model is given at once, and may make in parallel. By default 4, or an
        eighth of the runs made.
    initialSize : int, optional
        The size of the first design, runs already made included. By default 8, plus 3 for each
        input, and at least 16.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> code = ot.SymbolicFunction(["x", "y"], ["x + sin(y)"])
    >>> model = otbd.UncertainModel(code, [load, ot.Normal()])
    >>> event = otbd.Probability(ot.Greater(), 3.0)
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(0.0, 0.3), event)
    >>> analysis.setMethod(otbd.KrigingMethod())
    >>> analysis.run()
    >>> result = analysis.getResult()
    >>> round(result.getPredictiveEstimate(), 2), result.getCallsNumber() < 50
    (0.01, True)
    """

    def __init__(
        self,
        inputSample: Any = None,
        outputSample: Any = None,
        *,
        batchSize: int | None = None,
        initialSize: int | None = None,
    ) -> None:
        runs = None
        self._names = column_names(inputSample), column_names(outputSample)
        if (inputSample is None) != (outputSample is None):
            missing = "inputSample" if inputSample is None else "outputSample"
            raise TypeError(f"{missing} is None; give both the inputs and the outputs of the runs.")
        if inputSample is not None:
            runs = (
                as_matrix(inputSample, "inputSample"),
                as_matrix(outputSample, "outputSample", allow_infinite=True, allow_nan=True),
            )
            if len(runs[0]) != len(runs[1]) or len(runs[0]) > MOST_RUNS:
                raise ValueError(
                    f"inputSample has {len(runs[0])} row(s) and outputSample {len(runs[1])}; give "
                    f"one row of each for every run, and at most {MOST_RUNS} runs."
                )
        self._plan = Plan(
            None if batchSize is None else as_count(batchSize, "batchSize"),
            None if initialSize is None else as_count(initialSize, "initialSize"),
            runs,
        )

    def accepts(self, quantity: Quantity) -> bool:
        """Accept any quantity of a code, but the probability that an output equals a value."""
        return not isinstance(quantity, ParametricQuantity) and not any(
            isinstance(part, Probability) and part._comparison.symbol == "="
            for part in components(quantity)
        )

    def _arguments(self) -> dict[str, Any]:
        plan = self._plan
        runs = None if plan.runs is None else len(plan.runs[0])
        given = {"runs": runs, "batchSize": plan.batch_size, "initialSize": plan.initial_size}
        return {name: value for name, value in given.items() if value is not None}

    def _defaults(self, model: UncertainModel) -> tuple[float, int]:
        width = model._dimension + sum(bool(entry.names(None)) for entry in model._fixed.values())
        return _DEFAULT_ACCURACY, default_budget(width)

    def _objection(self, study: Study) -> str:
        if not self.accepts(study.quantity):
            return f"it cannot compute the {study.label}"
        if not study.model._dimension and len(study.nodes) == 1:
            return "no input varies, so one run gives the answer"
        return ""

    def _propagation(self, study: Study, reason: str) -> KrigingPropagation:
        return KrigingPropagation(study, self, self._learn(QuantityGoal.of(study)), reason)

    def _learn(self, goal: Goal) -> Doubt:
        plan, code = self._plan, goal.model.getFunction()
        if plan.runs is not None:
            wanted = list(code.getInputDescription()), list(code.getOutputDescription())
            inputs, outputs = map(_arranged, _TABLES, plan.runs, self._names, wanted)
            plan = replace(plan, runs=(inputs, outputs))
        return learn(goal, plan)


def _arranged(argument: str, table: Array, names: list[str], wanted: list[str]) -> Array:
    """Match columns by name if they bear the names of the code's, else by position."""
    if table.shape[1] != len(wanted):
        raise ValueError(
            f"{argument} has {table.shape[1]} column(s); give one for each of {wanted}."
        )
    return table[:, column_order(names, wanted, table)]
