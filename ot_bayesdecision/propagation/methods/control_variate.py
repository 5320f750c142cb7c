"""Control variates from a cheap model."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_function, as_number
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import FixedDesign, first_points, over_budget
from ot_bayesdecision.propagation.methods.fixed.levels import (
    CheapCode,
    LevelSolver,
    as_cost,
    mismatch,
)
from ot_bayesdecision.propagation.methods.fixed.solver import estimate
from ot_bayesdecision.propagation.methods.fixed.streams import QuasiRandomStream, Stream
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["ControlVariateMethod"]

# A stated value is doubted beyond this many standard errors from the runs.
_MOST_DEVIATION = 6.0


class ControlVariateMethod(Method):
    """Monte Carlo, less the error that a cheap model shows on the same draws.

    The estimate is ``Q(model) - coefficient * (Q(function) - value)``, where ``Q`` is the quantity
    on the draws. The cheap model may be biased: only its correlation with the model matters.

    Parameters
    ----------
    function : ot.Function
        The cheap model, with the inputs and the outputs of the model.
    value : float or str, optional
        The exact quantity of the cheap model, as a number or a formula of the parameters. By
        default it is computed by quasi-Monte Carlo, and its error is counted.
    coefficient : float, optional
        By default, the one of least variance, fitted to the runs.
    relativePrice : float
        The price of a cheap call, as a share of that of the model. It counts in the budget.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["exp(x)"]), [ot.Uniform(0.0, 1.0)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Expectation())
    >>> analysis.setMethod(otbd.ControlVariateMethod(ot.SymbolicFunction(["x"], ["1 + x"]), 1.5))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 2)
    1.72
    """

    def __init__(
        self,
        function: ot.Function,
        value: float | str | None = None,
        *,
        coefficient: float | None = None,
        relativePrice: float = 0.001,
    ) -> None:
        self._function = as_function(function, "function")
        self._cost = as_cost(relativePrice, "relativePrice")
        self._value = None if value is None else Formula(value, "value")
        self._coefficient = None if coefficient is None else as_number(coefficient, "coefficient")
        given = {"value": value, "coefficient": coefficient, "relativePrice": relativePrice}
        self._given = {name: entry for name, entry in given.items() if entry is not None}

    def _arguments(self) -> dict[str, Any]:
        return self._given

    def _objection(self, study: Study) -> str:
        return (
            super()._objection(study)
            or mismatch(study, self._function, "function")
            or self._unusable_value(study)
            or over_budget(study, GROUPS * (1.0 + 2.0 * self._cost))
        )

    def _unusable_value(self, study: Study) -> str:
        if self._value is None:
            return ""
        known, (lower, upper) = study.draws.names, study.quantity._support
        unknown = [name for name in self._value.names(known) if name not in known]
        if unknown:
            return f"value names {unknown}, but the model's parameters are {list(known)}"
        values = self._value(study.draws.values)
        if not np.all(np.isfinite(values) & (values >= lower) & (values <= upper)):
            return f"value is {self._given['value']!r}, not always within [{lower:g}, {upper:g}]"
        return ""

    def _solver(self, study: Study) -> Solver:
        cheap = CheapCode(study, self._function, self._cost, "The cheap model")
        designs = [FixedDesign(study, Stream(study), [study.run, cheap], 1.0 + self._cost)]
        if self._value is None:
            designs.insert(0, FixedDesign(study, QuasiRandomStream(study), [cheap], self._cost))
        solver = ControlSolver(study, designs, [cheap])
        solver.value, solver.coefficient = self._value, self._coefficient
        solver.allocate()
        solver.check_value()
        return solver


class ControlSolver(LevelSolver):
    value: Formula | None
    coefficient: float | None

    def terms(self, point: Array | None, quantity: Quantity) -> list[Estimates]:
        if self.value is None:
            control = self.term(0, point, quantity)
        elif point is not None and quantity is self.study.quantity:
            control = Estimates.exact(np.array([float(self.value(self.study.values(point)))]))
        else:
            # The stated value says nothing of another quantity, nor of the predictive law.
            return [self.term(0, point, quantity)]
        rest, slopes = self.correction(-1, point, quantity, self.coefficient)
        # The noise of the coefficient multiplies only the small error of the control.
        noise = (slopes[1:, None] - slopes[0]) * control.values
        main = Estimates(rest.values, rest.replicates + noise, rest.sizes)
        shift = Estimates(slopes[0] * control.values, slopes[0] * control.replicates, control.sizes)
        if self.value is None:
            return [shift, main]
        return [Estimates(main.values + shift.values, main.replicates + shift.values, main.sizes)]

    def check_value(self) -> None:
        """A wrong value would shift the result, and no standard error would show it."""
        study = self.study
        for point in first_points(study) if self.value is not None else ():
            assert self.value is not None
            outputs, weights = self.designs[0].runs_at(point)
            seen = estimate(study.quantity, outputs[1], weights)[0]
            stated = float(self.value(study.values(point)))
            margin = _MOST_DEVIATION * seen.errors[0] + 1e-9 * abs(stated)
            if seen.sizes[0] >= self.few_runs and abs(seen.values[0] - stated) > margin:
                where = f" at {format_point(study.draws.names, point)}" if len(point) else ""
                return warn(
                    f"value is {stated:.6g}{where}, but the runs of the cheap model give "
                    f"{seen.values[0]:.6g} ± {seen.errors[0]:.2g} for the {study.label}, so the "
                    "result is shifted. Correct value, or leave it out to have it computed."
                )
