"""Gauss and Smolyak quadrature of a mean or a variance."""

import numbers
from typing import Any

from ot_bayesdecision.core.checks import as_count
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import (
    calls_per_point,
    first_points,
    over_budget,
)
from ot_bayesdecision.propagation.methods.fixed.rules import (
    Rule,
    RuleSolver,
    discrete_input,
    is_moment,
)
from ot_bayesdecision.propagation.methods.sampled import as_counts, miscounted
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = ["GaussQuadratureMethod", "SmolyakQuadratureMethod"]

_ORDERS = (3, 4, 6, 9, 13, 20, 30)
# Low orders may agree only because they all miss the tails. The order that reaches 4.5 standard
# deviations is tried even so, unless it takes more than this many nodes.
_FAR_ORDER, _FEW_NODES = 9, 500


class QuadratureMethod(Method):
    """A rule of the user's order, or rules of rising order until they agree."""

    _sparse: bool
    _argument: str
    _order: int | list[int] | None

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the quantity is a mean or a variance."""
        return is_moment(quantity)

    def _arguments(self) -> dict[str, Any]:
        return {} if self._order is None else {self._argument: self._order}

    def _rule(self, study: Study, order: int | list[int]) -> Rule:
        orders = order if isinstance(order, list) else [order] * study.model._dimension
        return Rule(tuple(orders), self._sparse and len(orders) > 1)

    def _objection(self, study: Study) -> str:
        listed = self._order if isinstance(self._order, list) else None
        found = super()._objection(study) or miscounted(study, listed, self._argument)
        if found:
            return found
        rules = self._rule(study, self._order or _ORDERS[0]).with_lower()
        return discrete_input(study) or over_budget(study, sum(rule.size for rule in rules))

    def _solver(self, study: Study) -> Solver:
        solver, allowed = RuleSolver(study), calls_per_point(study)
        solver.add(self._rule(study, self._order or _ORDERS[0]).with_lower())
        allowed -= solver.calls_per_node
        for order in _ORDERS[1:] if self._order is None else ():
            rule = self._rule(study, order)
            found = solver.solve(first_points(study), study.quantity)
            enough = order > _FAR_ORDER or rule.size > _FEW_NODES
            settled = enough and len(solver.designs) == 3 and solver.excess(found) <= 1.0
            if settled or rule.size > allowed:
                break
            solver.add([rule])
            allowed -= len(solver.designs[-1])
        solver.check()
        return solver


class GaussQuadratureMethod(QuadratureMethod):
    """A product of Gauss rules, for the mean or the variance of a smooth model of few inputs.

    The error reported is the difference with rules of lower order.

    Parameters
    ----------
    sizes : int or sequence of int, optional
        The number of nodes on each aleatory input, at least 2. By default it rises until the
        accuracy or the budget is reached.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["exp(x)"]), [ot.Uniform(0.0, 1.0)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Expectation())
    >>> analysis.setMethod(otbd.GaussQuadratureMethod())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 9)
    1.718281828
    """

    _sparse, _argument = False, "sizes"

    def __init__(self, sizes: Any = None) -> None:
        if isinstance(sizes, numbers.Real):
            self._order = as_count(sizes, "sizes", 2)
        else:
            self._order = None if sizes is None else as_counts(sizes, "sizes", 2)


class SmolyakQuadratureMethod(QuadratureMethod):
    """A sparse sum of Gauss rules, for the mean or the variance of a smooth model of many inputs.

    The error reported is the difference with rules of lower level.

    Parameters
    ----------
    level : int, optional
        At least 2; the rule is exact up to the total degree ``2 * level - 1``. By default it rises
        until the accuracy or the budget is reached.

    Examples
    --------
    >>> otbd.SmolyakQuadratureMethod(4)
    SmolyakQuadratureMethod(level=4)
    """

    _sparse, _argument = True, "level"

    def __init__(self, level: int | None = None) -> None:
        self._order = None if level is None else as_count(level, "level", 2)
