"""Moments from a Taylor expansion at the mean of the inputs."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import first_points, over_budget
from ot_bayesdecision.propagation.methods.fixed.rules import (
    Rule,
    RuleSolver,
    discrete_input,
    is_moment,
)
from ot_bayesdecision.propagation.pointwise import UserSolver
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.quantities.moments import Expectation
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["TaylorMethod"]


class TaylorMethod(Method):
    """The mean to second order, or the variance to first order, for a nearly linear model.

    A Smolyak rule of level 3 checks the expansion: their difference is in the error reported,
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
        if isinstance(quantity, Expectation):
            function = ot.ComposedFunction(quantity.getFunction(), function)
        output = ot.CompositeRandomVector(function, ot.RandomVector(distribution))
        expansion = ot.TaylorExpansionMoments(output)
        if isinstance(quantity, Expectation):
            return float(expansion.getMeanSecondOrder()[0])
        return float(expansion.getCovariance()[0, 0])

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
        solver = TaylorSolver(study, self.compute)
        solver.rules = RuleSolver(study)
        solver.rules.add(_checks(study))
        found = solver.solve(first_points(study), study.quantity)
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


class TaylorSolver(UserSolver):
    rules: RuleSolver

    def solve_at(self, point: Array, quantity: Quantity) -> Estimates:
        values = super().solve_at(point, quantity).values
        check = self.rules.solve(point[None], quantity)
        # A bias has the same sign at nearby parameter values, so it must not average out.
        error = np.abs(values - check.values) + check.errors
        return Estimates(values, values + error * self.rules.unit, check.sizes)

    def central_runs(self) -> tuple[Array, Array]:
        return self.rules.central_runs()
