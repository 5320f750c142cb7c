"""The decision of least posterior expected cost."""

from dataclasses import replace
from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count, as_distribution, as_instance, as_number, describe
from ot_bayesdecision.core.draws import DEFAULT_SIZE
from ot_bayesdecision.core.names import require_names, unique_names
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.decision.choices import as_choices
from ot_bayesdecision.decision.constraints import Constraint, as_constraint
from ot_bayesdecision.decision.planning import find
from ot_bayesdecision.decision.problem import Problem
from ot_bayesdecision.decision.responses import Names, cost_response, decision_names
from ot_bayesdecision.decision.result import DecisionAnalysisResult
from ot_bayesdecision.decision.surrogate import find_on_surrogate
from ot_bayesdecision.propagation.methods.kriging.method import KrigingMethod
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.parameters import parameter_draws
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.runner import ModelAlgorithm, Runner
from ot_bayesdecision.propagation.study import DEFAULT_ACCURACY, DEFAULT_BUDGET

__all__ = ["DecisionAnalysis"]

_AT_MOST = ot.LessOrEqual()


class DecisionAnalysis(ModelAlgorithm[DecisionAnalysisResult]):
    """Find the decision that minimises the cost, averaged over the outputs and the parameters.

    Parameters
    ----------
    model : UncertainModel or None
        None if the cost needs only the parameters. An input given by the name of a variable of
        the decision is that variable.
    parameters : ot.Distribution or None
        A posterior, or any law whose description names the parameters. None if there are none.
    cost : ot.Function, Cost or dict
        The first inputs of a function are the variables of the decision, and name them. The
        others are outputs of the model, by name or all in order, or parameters by name. Several
        outputs are added up. A Cost, such as a LinearCost, compares the decision with the output.
        A dict gives each action a number, or a function of the outputs and the parameters.
    bounds : ot.Interval, [lower, upper], list of str or dict
        The range of the decision; or the names of actions, which a function receives as 0, 1...;
        or a dict from the name of each action to its value.

    Examples
    --------
    >>> level = otbd.UncertainDistribution(ot.Gumbel(0.5, 0.0), {"gamma": "mode"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [level])
    >>> parameters = ot.Normal(3.0, 0.3)
    >>> parameters.setDescription(["mode"])
    >>> cost = ot.SymbolicFunction(["height", "y"], ["height + 100 * max(y - height, 0)"])
    >>> analysis = otbd.DecisionAnalysis(model, parameters, cost, ot.Interval(0.0, 10.0))
    >>> analysis.run()
    >>> round(analysis.getResult().getOptimalDecision()[0], 1)
    5.4
    """

    def __init__(
        self,
        model: UncertainModel | None,
        parameters: ot.Distribution | None,
        cost: Any,
        bounds: Any,
    ) -> None:
        if model is not None:
            as_instance(
                model, UncertainModel, "model", "an UncertainModel(function, inputs) or None"
            )
        self._model = model
        self._parameters = None if parameters is None else as_distribution(parameters, "parameters")
        choices = as_choices(bounds)
        self._choices = choices = replace(choices, names=decision_names(cost, choices))
        known = (
            ()
            if self._parameters is None
            else unique_names(self._parameters.getDescription(), "parameters")
        )
        outputs = () if model is None else tuple(model.getFunction().getOutputDescription())
        for name in set(choices.names) & set(known):
            raise ValueError(
                f"cost starts with the input {name!r}, which is a parameter; its first "
                f"{choices.dimension} input(s) must be the decision, under names of their own."
            )
        if model is not None:
            both = known + choices.names
            argument = "parameters, and from the decision (the first inputs of cost)"
            require_names(model._names(both), both, "The model", argument)
        self._names = Names(choices.names, outputs, known)
        self._cost = cost_response(cost, choices, self._names)
        self._constraints: list[Constraint] = []
        self._solver: Any = None
        self._method: KrigingMethod | None = None
        self._accuracy: float | None = None
        self._budget: int | None = None
        self._runner = None if model is None else Runner(model.getFunction())

    def addConstraint(
        self,
        quantity: Quantity,
        limit: float,
        confidence: float = 0.95,
        *,
        function: ot.Function | None = None,
        operator: Any = _AT_MOST,
    ) -> None:
        """Require ``operator(quantity, limit)`` to hold with that posterior probability.

        Parameters
        ----------
        quantity : Quantity
            Such as a failure Probability. A ParametricQuantity may name the decision.
        function : ot.Function, optional
            With the same kind of inputs as the cost, such as ``(height, y) -> y - height``. The
            quantity is then about its output, and not about that of the model.
        """
        constraint = as_constraint(quantity, limit, confidence, function, operator, self._names)
        known = self._names.parameters + self._choices.names
        in_code = self._model is not None and set(self._model._names(known)) & set(
            self._choices.names
        )
        if function is None and constraint.response.uses_outputs and not in_code:
            raise ValueError(
                f"quantity is {quantity}, which no decision changes, as the decision is not an "
                "input of the model. Give function=, a function of (decision, output) such as the "
                "output less the decision, and make the quantity about it."
            )
        quantity._label(constraint.response.terms)
        self._constraints.append(constraint)

    def setMethod(self, method: KrigingMethod) -> None:
        """Decide on a surrogate of a costly code, with its own default accuracy and budget."""
        wanted = "KrigingMethod(), the only method that a decision takes in place of its own"
        self._method = as_instance(method, KrigingMethod, "method", wanted)

    def setOptimizationAlgorithm(self, solver: ot.OptimizationAlgorithm) -> None:
        """Set the optimiser that follows the scan of the bounds, Cobyla by default."""
        if not isinstance(
            solver, ot.OptimizationAlgorithm | ot.OptimizationAlgorithmImplementation
        ):
            raise TypeError(f"solver is {describe(solver)}; give an optimiser, such as ot.TNC().")
        self._solver = ot.OptimizationAlgorithm(solver)

    def setAccuracy(self, accuracy: float) -> None:
        """Set the relative standard error aimed at for the cost at risk, 0.005 by default."""
        self._accuracy = as_number(accuracy, "accuracy", 0.0, 1.0)

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Set the budget of model calls, 200,000 by default."""
        self._budget = as_count(callsNumber, "callsNumber")

    def _compute(self) -> DecisionAnalysisResult:
        problem = self._problem()
        if self._method is None or problem.model is None:
            return DecisionAnalysisResult(*find(problem))
        return DecisionAnalysisResult(*find_on_surrogate(problem, self._method))

    def _problem(self) -> Problem:
        responses = [self._cost, *(constraint.response for constraint in self._constraints)]
        model = self._model if any(response.uses_outputs for response in responses) else None
        generator = make_generator()
        # Draws are nearly free, unless each takes a run or a look at the constraints.
        costly = self._constraints or (model is not None and not model._dimension)
        size = DEFAULT_SIZE * (1 if costly else 4)
        if self._model is not None:
            self._runner = Runner(self._model.getFunction())
            self._runner.advice = ""
        accuracy, budget = DEFAULT_ACCURACY, DEFAULT_BUDGET
        if self._method is not None and model is not None:
            accuracy, budget = self._method._defaults(model)
        problem = Problem(
            model,
            None if model is None else self._runner,
            parameter_draws(self._parameters, size, generator),
            self._choices,
            self._cost,
            tuple(self._constraints),
            generator,
            self._monitor,
            self._solver,
            self._accuracy or accuracy,
            self._budget or budget,
            self._accuracy is not None or self._budget is not None,
        )
        problem.check("parameters")
        return problem

    def _arguments(self) -> dict[str, Any]:
        return {
            "model": self._model,
            "decision": list(self._choices.actions or self._choices.names),
        }
