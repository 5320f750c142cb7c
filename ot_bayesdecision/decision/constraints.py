"""A quantity that must respect a limit, with a given posterior confidence."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_instance, as_level, as_number
from ot_bayesdecision.core.names import Values, require_names
from ot_bayesdecision.core.operators import as_comparison
from ot_bayesdecision.decision.responses import (
    FunctionResponse,
    Names,
    OutputResponse,
    ParametricResponse,
    Response,
)
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.parametric import ParametricQuantity

# Margins are relative, so this much is the optimiser's rounding and no violation.
TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Constraint:
    response: Response
    quantity: Quantity
    limit: float
    confidence: float
    # 1 for an upper limit, -1 for a lower one.
    sign: float

    @property
    def name(self) -> str:
        label = self.quantity._label(self.response.terms)
        return label.replace(self.response.terms[0], self.response.labels[0])

    @property
    def level(self) -> float:
        """The quantile of the quantity that must respect the limit."""
        return self.confidence if self.sign > 0 else 1.0 - self.confidence

    def __str__(self) -> str:
        side = "at most" if self.sign > 0 else "at least"
        return (
            f"{self.name} {side} {self.limit:.10g} with {100 * self.confidence:.10g} % confidence"
        )

    def values(self, decision: Array, outputs: Array, values: Values) -> Array:
        """Return, for each run, the number that the quantity is about."""
        return self.quantity._response(
            self.response(decision, outputs, values), self.response.terms
        )

    def excess(self, values: Array, scale: float) -> Array:
        """Return how far values pass the limit; in logs, if they span orders of magnitude."""
        lower, upper = self.quantity._support
        if lower == -np.inf:
            return self.sign * (values - self.limit) / scale
        both = np.append(values, self.limit)
        logs = np.log(both - lower + 1e-9 * (self.limit - lower))
        if upper < np.inf:
            logs -= np.log(upper - both + 1e-9 * (upper - self.limit))
        return self.sign * (logs[:-1] - logs[-1])


def as_constraint(
    quantity: Any, limit: Any, confidence: Any, function: Any, operator: Any, names: Names
) -> Constraint:
    kind: Any = Quantity
    wanted = "a quantity, such as Probability(ot.Greater(), threshold) or Quantile(level)"
    quantity = as_instance(quantity, kind, "quantity", wanted)
    symbol = as_comparison(operator, "operator").symbol
    if symbol == "=":
        raise ValueError("operator is ot.Equal(); give ot.LessOrEqual() or ot.GreaterOrEqual().")
    response: Response
    if isinstance(quantity, ParametricQuantity):
        if function is not None:
            raise ValueError("function is given, but a ParametricQuantity has its own; omit it.")
        response = ParametricResponse(quantity._model, names)
        require_names(
            response.parameters, names.parameters + names.decisions, "The quantity", "parameters"
        )
    elif function is None:
        response = OutputResponse(names)
    else:
        response = FunctionResponse(function, "function", names)
    limit = as_number(limit, "limit", *quantity._support)
    sign = 1.0 if "<" in symbol else -1.0
    confidence = as_level(confidence, "confidence")
    if quantity._support == (0.0, 1.0) and sign > 0 and confidence < 0.5 < limit:
        raise ValueError(
            f"limit is {limit:g} and confidence is {confidence:g}, which asks for almost nothing; "
            "give the limit first, then the confidence."
        )
    return Constraint(response, quantity, limit, confidence, sign)
