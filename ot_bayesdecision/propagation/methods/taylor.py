"""Moments from a Taylor expansion at the mean of the inputs."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import FixedDesign, first_points, over_budget
from ot_bayesdecision.propagation.methods.fixed.rules import (
    Rule,
    RuleSolver,
    discrete_input,
    is_moment,
    variance,
)
from ot_bayesdecision.propagation.pointwise import UserSolver
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["TaylorMethod"]


class TaylorMethod(Method):
    """The mean to second order, or the variance to first order, for a nearly linear model.

    A Smolyak rule of level 3 integrates what the expansion leaves out: this is the error reported,
    and raises a warning if it is large.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x"], ["x^2"])
    >>> model = otbd.UncertainModel(code, [ot.Normal(3.0, 0.1)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Expectation())
    >>> analysis.setMethod(otbd.TaylorMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 3)
    9.01
    """

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the quantity is a mean or a variance."""
        return is_moment(quantity)

    def compute(
        self, function: ot.Function, distribution: ot.Distribution, quantity: Quantity
    ) -> float:
        """Return the moment of ``ot.TaylorExpansionMoments``, unchecked."""
        return _moment(_expand(function, distribution, quantity), quantity)

    def _objection(self, study: Study) -> str:
        found = super()._objection(study) or discrete_input(study)
        if found:
            return found
        try:
            for point in first_points(study):
                law = study.model._aleatory_distribution(study.values(point))
                law.getMean(), law.getCovariance()
        # OpenTURNS' exceptions reach Python as either.
        except (RuntimeError, TypeError):
            return "an input has no finite variance"
        dimension = study.model._dimension
        differences = 2 * dimension**2 + 4 * dimension + 2
        return over_budget(study, differences + sum(rule.size for rule in _checks(study)))

    def _solver(self, study: Study) -> Solver:
        solver = TaylorSolver(study)
        found = solver.solve(first_points(study), study.quantity)
        solver.rules.check_flat(found)
        if found.errors.any() and solver.rules.excess(found) > 4.0:
            warn(
                f"The Taylor expansion of the {study.label} may be off by "
                f"{found.errors.max():.2g}, to judge by a quadrature: the model is not linear "
                "enough over the range of its inputs. Use SmolyakQuadratureMethod() or "
                "QuasiMonteCarloMethod()."
            )
        return solver


def _checks(study: Study) -> list[Rule]:
    return Rule((3,) * study.model._dimension, study.model._dimension > 1).with_lower()


def _expand(
    function: ot.Function, distribution: ot.Distribution, quantity: Quantity
) -> ot.TaylorExpansionMoments:
    if isinstance(quantity, Expectation):
        function = ot.ComposedFunction(quantity.getFunction(), function)
    output = ot.CompositeRandomVector(function, ot.RandomVector(distribution))
    return ot.TaylorExpansionMoments(output)


def _moment(expansion: ot.TaylorExpansionMoments, quantity: Quantity) -> float:
    if isinstance(quantity, Expectation):
        return float(expansion.getMeanSecondOrder()[0])
    return float(expansion.getCovariance()[0, 0])


class TaylorSolver(UserSolver):
    few_runs = RuleSolver.few_runs

    def __init__(self, study: Study) -> None:
        super().__init__(study, self._compute)
        self.rules = RuleSolver(study)
        self.rules.add(_checks(study))

    def _compute(self, function: ot.Function, law: ot.Distribution, quantity: Quantity) -> float:
        """Return the moment, and keep the polynomial that it stands on."""
        expansion = _expand(function, law, quantity)
        moment, self.centre = _moment(expansion, quantity), np.array(law.getMean())
        self.gradient = np.ravel(expansion.getGradientAtMean())
        if isinstance(quantity, Expectation):
            # The mean needs no gradient, so OpenTURNS has computed none.
            integrand = expansion.getLimitStateVariable().getFunction()
            self.gradient = np.ravel(integrand.gradient(self.centre))
            self.constant = expansion.getValueAtMean()[0]
            self.hessian = np.array(expansion.getHessianAtMean().getSheet(0))
        return moment

    def solve_at(self, point: Array, quantity: Quantity) -> Estimates:
        values = super().solve_at(point, quantity).values
        lower, remainder = (self._remainder(rule, point, quantity) for rule in self.rules.designs)
        # A bias has the same sign at nearby parameter values, so it must not average out.
        error = abs(remainder) + 0.25 * abs(remainder - lower)
        sizes = self.rules.solve(point[None], quantity).sizes
        return Estimates(values, values + error * self.rules.unit, sizes)

    def _remainder(self, rule: FixedDesign, point: Array, quantity: Quantity) -> float:
        """Apply a rule to the model and to the polynomial, so that its own error cancels."""
        (outputs,), weights = rule.runs_at(point)
        inputs = rule.stream.inputs(rule.rows, self.study.values(point))
        steps = inputs[:, self.study.model._aleatory_columns] - self.centre
        linear = steps @ self.gradient
        if not isinstance(quantity, Expectation):
            return variance(outputs, weights) - variance(linear, weights)
        polynomial = self.constant + linear + 0.5 * np.sum(steps @ self.hessian * steps, axis=1)
        return float(weights @ (quantity._of_constants(outputs) - polynomial))

    def central_runs(self) -> tuple[Array, Array]:
        return self.rules.central_runs()

    def notes(self) -> list[str]:
        return self.rules.notes()
