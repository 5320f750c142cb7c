"""Costs and constrained figures: functions of the decision, the outputs and the parameters."""

import numbers
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_function, as_number, describe
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.names import Values, format_point, suggest, unique_names
from ot_bayesdecision.decision.choices import Choices
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.propagation.model import UncertainModel


@dataclass(frozen=True)
class Names:
    """What the inputs of a function may stand for."""

    decisions: tuple[str, ...]
    outputs: tuple[str, ...]
    parameters: tuple[str, ...]


class Response(ABC):
    """One or several terms for each run, at one decision."""

    uses_outputs = True
    parameters: tuple[str, ...] = ()
    terms: tuple[str, ...] = ("cost",)
    # Inputs that stand for an output of another name, with that name.
    aliases: tuple[tuple[str, str], ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        """What a reader should see for each term."""
        return self.terms

    @abstractmethod
    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        """Return a row of terms for each row of outputs; ``values`` has one entry per row."""


class FunctionResponse(Response):
    """The inputs are the decision, then outputs and parameters."""

    def __init__(self, function: Any, argument: str, names: Names) -> None:
        function = as_function(function, argument)
        self._evaluator = Evaluator(function, f"The {argument}", costly=False)
        self._others = self._evaluator.names[len(names.decisions) :]
        if len(self._evaluator.names) < len(names.decisions):
            raise ValueError(
                f"{argument} has the inputs {list(self._evaluator.names)}, but the decision has "
                f"dimension {len(names.decisions)}; give a function of (decision, output)."
            )
        self._columns = _output_columns(self._others, argument, names)
        self.parameters = tuple(name for name in self._others if name not in self._columns)
        self.uses_outputs = bool(self._columns)
        self.terms = tuple(function.getOutputDescription())
        pairs = ((name, names.outputs[column]) for name, column in self._columns.items())
        self.aliases = tuple(pair for pair in pairs if pair[0] != pair[1])
        # OpenTURNS calls this output y0, as it does that of the model.
        inner = function.getEvaluation().getImplementation()
        formula = inner.getFormulas()[0] if hasattr(inner, "getFormulas") else ""
        short = 0 < len(formula) <= 40 and ":=" not in formula
        self._label = formula if short else f"{argument}({', '.join(self._evaluator.names)})"

    @property
    def labels(self) -> tuple[str, ...]:
        return (self._label,) if self.terms == ("y0",) else self.terms

    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        inputs = np.empty((len(outputs), len(decision) + len(self._others)))
        inputs[:, : len(decision)] = decision
        for column, name in enumerate(self._others, len(decision)):
            known = self._columns.get(name)
            inputs[:, column] = values[name] if known is None else outputs[:, known]
        terms = self._evaluator(inputs)
        huge = np.abs(terms) > 1e140
        if huge.any():
            where = format_point(self._evaluator.names, inputs[np.argwhere(huge)[0, 0]])
            raise ValueError(
                f"{self._evaluator.role} is {terms[huge][0]:.3g} at {where}; make it finite. To "
                "forbid an outcome, use addConstraint."
            )
        return terms


def _output_columns(inputs: Sequence[str], argument: str, names: Names) -> dict[str, int]:
    """Find the outputs among the inputs: by name, else all of them in order."""
    free = [name for name in inputs if name in names.outputs or name not in names.parameters]
    if all(names.outputs.count(name) == 1 for name in free):
        return {name: names.outputs.index(name) for name in free}
    typos = [name for name in free if len(name) > 2 and suggest(name, names.parameters)]
    if len(set(free)) == len(free) == len(names.outputs) and not set(free) & set(names.outputs):
        return {name: column for column, name in enumerate(free)}
    unknown = (typos or [name for name in free if name not in names.outputs] or free)[0]
    raise ValueError(
        f"{argument} has the input {unknown!r}, which is neither an output of the model, "
        f"{list(names.outputs)}, nor a parameter, {list(names.parameters)}."
        f"{suggest(unknown, names.outputs + names.parameters)} After the decision, "
        f"{list(names.decisions)}, name each input so, or give all the outputs in order."
    )


class ErrorResponse(Response):
    """A cost of estimation, with the decision as an estimate of the next output."""

    terms = ("over-estimation", "under-estimation")

    def __init__(self, cost: Cost) -> None:
        self._cost = cost

    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        losses, under = self._cost._loss(outputs[:, 0], decision[0]), outputs[:, 0] > decision[0]
        return np.column_stack([losses * ~under, losses * under])


class ActionResponse(Response):
    """A number, or a function of the outputs and the parameters, for each action."""

    def __init__(self, costs: dict[str, Any], choices: Choices, names: Names) -> None:
        if set(costs) != set(choices.actions):
            raise ValueError(
                f"cost has the keys {list(costs)}, but bounds has the actions "
                f"{list(choices.actions)}; give one cost for each action."
            )
        self._choices = choices
        self._parts = [
            as_number(costs[action], argument)
            if isinstance(costs[action], numbers.Real)
            else FunctionResponse(costs[action], argument, replace(names, decisions=()))
            for action in choices.actions
            for argument in [f"cost[{action!r}]"]
        ]
        functions = [part for part in self._parts if isinstance(part, FunctionResponse)]
        self.parameters = tuple(name for part in functions for name in part.parameters)
        self.aliases = tuple(pair for part in functions for pair in part.aliases)
        self.uses_outputs = any(part.uses_outputs for part in functions)

    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        part = self._parts[self._choices.index(decision)]
        if isinstance(part, float):
            return np.full((len(outputs), 1), part)
        return part(np.empty(0), outputs, values).sum(axis=1, keepdims=True)


class OutputResponse(Response):
    """The outputs themselves."""

    def __init__(self, names: Names) -> None:
        self.terms = names.outputs

    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        return outputs


class ParametricResponse(Response):
    """A closed form of the parameters and the decision, all by name."""

    uses_outputs = False

    def __init__(self, model: UncertainModel, names: Names) -> None:
        self._model, self._decisions = model, names.decisions
        self._evaluator = Evaluator(model.getFunction(), "The quantity", costly=False)
        used = model._names(names.parameters + names.decisions)
        self.parameters = tuple(name for name in used if name not in names.decisions)
        self.terms = tuple(model.getFunction().getOutputDescription())

    def __call__(self, decision: Array, outputs: Array, values: Values) -> Array:
        known = {**values, **dict(zip(self._decisions, decision, strict=True))}
        return self._evaluator(self._model._completed(np.empty((len(outputs), 0)), known))


def decision_names(cost: Any, choices: Choices) -> tuple[str, ...]:
    """Name the decision variables after the first inputs of the cost."""
    if isinstance(cost, Cost | dict):
        if choices.dimension > 1 or (isinstance(cost, dict) and not choices.actions):
            wanted = "the names of its actions" if isinstance(cost, dict) else "one variable"
            raise ValueError(
                f"cost is {describe(cost)}; with such a cost, bounds must be {wanted}."
            )
        return ("action" if choices.actions else "decision",)
    inputs = list(as_function(cost, "cost").getInputDescription())
    if len(inputs) < choices.dimension:
        raise ValueError(
            f"cost has the inputs {inputs}, but bounds has dimension {choices.dimension}; give a "
            "function of (decision, output)."
        )
    return unique_names(inputs, "cost")[: choices.dimension]


def cost_response(cost: Any, choices: Choices, names: Names) -> Response:
    if isinstance(cost, dict):
        return ActionResponse(cost, choices, names)
    if not isinstance(cost, Cost):
        return FunctionResponse(cost, "cost", names)
    if len(names.outputs) != 1:
        raise ValueError(
            f"cost is {cost}, but the model has the outputs {list(names.outputs)}; give a model "
            "with one output, or an ot.Function of (decision, output) as the cost."
        )
    return ErrorResponse(cost)
