"""Corrects the quantity of cheap codes by its differences with better ones, on shared points."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.fixed.design import FixedDesign, averages
from ot_bayesdecision.propagation.methods.fixed.solver import SamplingSolver, estimate
from ot_bayesdecision.propagation.quantities.base import Quantity, effective_sizes
from ot_bayesdecision.propagation.quantities.moments import Expectation
from ot_bayesdecision.propagation.quantities.probability import Probability
from ot_bayesdecision.propagation.study import Study


class CheapCode:
    """A stand-in for the model. ``cost`` is that of one call, in calls of the model."""

    def __init__(self, study: Study, function: ot.Function, cost: float, role: str) -> None:
        self.study, self.evaluator, self.cost = study, Evaluator(function, role), cost

    def __call__(self, inputs: Array) -> Array:
        study, outputs = self.study, []
        for rows in blocks(len(inputs), 4):
            study.monitor.step()
            outputs.append(self.evaluator(inputs[rows]))
        return study.quantity._response(np.vstack(outputs), study.output_names)


class LevelSolver(SamplingSolver):
    """A design of one code gives its quantity; one of two codes, the difference of theirs."""

    def __init__(
        self, study: Study, designs: Sequence[FixedDesign], cheap: Sequence[CheapCode]
    ) -> None:
        super().__init__(study, designs)
        self.cheap = cheap

    def terms(self, point: Array | None, quantity: Quantity) -> list[Estimates]:
        levels = range(1, len(self.designs))
        corrections = [self.correction(index, point, quantity, 1.0)[0] for index in levels]
        return [self.term(0, point, quantity), *corrections]

    def correction(
        self, index: int, point: Array | None, quantity: Quantity, coefficient: float | None
    ) -> tuple[Estimates, Array]:
        """Return ``fine - coefficient * coarse``, and the coefficient.

        The coefficient comes with its replicates after it. With None, it is fitted.
        """
        outputs, weights = self.designs[index].runs_at(point)
        (fine, grain), (coarse, _) = (estimate(quantity, row, weights) for row in outputs)
        if coefficient is not None:
            slopes = np.full(GROUPS + 1, coefficient)
        elif min(fine.sizes[0], coarse.sizes[0]) < self.few_runs:
            slopes = np.ones(GROUPS + 1)
        else:
            slopes = _slopes(fine.replicates[:, 0], coarse.replicates[:, 0])
        size = fine.sizes[0]
        if isinstance(quantity, Probability):
            # The codes may disagree on a set that no run met, however few runs fail.
            grain, size = 1.0 / len(weights), np.inf if coarse.sizes[0] or size else 0.0
        elif averages(quantity) and np.any(outputs[0] != outputs[1]):
            mean = isinstance(quantity, Expectation)
            high, low = (quantity._of_constants(row) if mean else row for row in outputs)
            size = min(size, float(effective_sizes(np.abs(high - low))))
        replicates = fine.replicates - slopes[1:, None] * coarse.replicates
        # Two unseen disagreements, as in Agresti and Coull's interval.
        replicates += np.sqrt(2.0) * grain * self.units[index]
        values = fine.values - slopes[0] * coarse.values
        return Estimates(values, replicates, np.array([size])), slopes

    def reserved_calls(self) -> int:
        spent = sum(code.cost * code.evaluator.calls for code in self.cheap)
        return super().reserved_calls() + int(np.ceil(spent))

    def notes(self) -> list[str]:
        calls = " and ".join(f"{code.evaluator.calls:,}" for code in self.cheap)
        sizes = ", ".join(f"{len(design):,}" for design in self.designs)
        return [f"Cheap models: {calls} calls. Points of each level, the model's last: {sizes}."]


def _slopes(fine: Array, coarse: Array) -> Array:
    """Regress the groups of one code on those of the other: on all, then without each in turn."""
    kept = np.vstack([np.ones(GROUPS), 1.0 - np.eye(GROUPS)])
    deviations = kept * (coarse - (kept @ coarse / kept.sum(axis=1))[:, None])
    squares = np.sum(deviations**2, axis=1)
    varying = squares > (1e-13 * np.abs(coarse).max()) ** 2
    products = deviations @ (fine - fine.mean())
    return np.divide(products, squares, out=np.zeros(GROUPS + 1), where=varying)


def as_cost(value: Any, argument: str) -> float:
    """Return the cost of a cheap call, as a share of that of the model."""
    return as_number(value, argument, 0.0, 1.0)


def mismatch(study: Study, function: ot.Function, argument: str) -> str:
    """Object unless the function has the inputs and the outputs of the model."""
    model = study.model.getFunction()
    own, wanted = ((f.getInputDimension(), f.getOutputDimension()) for f in (function, model))
    if own != wanted:
        return (
            f"{argument} has {own[0]} input(s) and {own[1]} output(s), where the model has "
            f"{wanted[0]} and {wanted[1]}"
        )
    for read in (ot.Function.getInputDescription, ot.Function.getOutputDescription):
        names, order = list(read(function)), list(read(model))
        if names != order and sorted(names) == sorted(order):
            return f"{argument} has the order {names}, where the model has {order}"
    return ""
