"""The base of the methods of a QuantityAnalysis."""

from typing import TYPE_CHECKING

import openturns as ot

from ot_bayesdecision.core.base import Object
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.pointwise import UserSolver
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import DEFAULT_ACCURACY, DEFAULT_BUDGET, Study

if TYPE_CHECKING:
    from ot_bayesdecision.propagation.propagation import Propagation

__all__ = ["Method"]


class Method(Object):
    """A way to compute a quantity when the parameters are known. Subclass it to add your own.

    Define ``compute``, and ``accepts`` if some quantities do not suit. The analysis calls it at a
    few parameter values, interpolates between them and validates the interpolation.

    Examples
    --------
    >>> class AtTheMean(otbd.Method):
    ...     def accepts(self, quantity):
    ...         return isinstance(quantity, otbd.Expectation)
    ...
    ...     def compute(self, function, distribution, quantity):
    ...         return quantity.getFunction()(function(distribution.getMean()))[0]
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["2 * x"]), [load])
    >>> analysis = otbd.QuantityAnalysis(model, ot.Normal(1.0, 0.1), otbd.Expectation())
    >>> analysis.setMethod(AtTheMean())
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 3)
    2.0
    """

    def accepts(self, quantity: Quantity) -> bool:
        """Tell whether the method suits the quantity. It is asked before any model call."""
        return True

    def compute(
        self, function: ot.Function, distribution: ot.Distribution, quantity: Quantity
    ) -> float | tuple[float, float]:
        """Return the quantity of ``function(X)``, or the quantity and its standard error.

        Parameters
        ----------
        function : ot.Function
            The model as a function of its aleatory inputs, with one output.
        distribution : ot.Distribution
            The law of these inputs, at one value of the parameters.
        quantity : Quantity
        """
        raise NotImplementedError(
            f"{self.getClassName()} has no compute(function, distribution, quantity). Define it "
            "in a method of your own; give a built-in method to QuantityAnalysis.setMethod."
        )

    def _objection(self, study: Study) -> str:
        """Say why the method does not suit the study, without calling the model; else ""."""
        if not self.accepts(study.quantity):
            return f"it cannot compute the {study.label}"
        return "" if study.model._dimension else "no input is aleatory"

    def _defaults(self, model: UncertainModel) -> tuple[float, int]:
        """Return the accuracy and the budget that hold unless the user sets them."""
        return DEFAULT_ACCURACY, DEFAULT_BUDGET

    def _propagation(self, study: Study, reason: str) -> "Propagation | None":
        """Do the whole study, for a method that is more than a solver."""
        return None

    def _solver(self, study: Study) -> Solver:
        """Make the runs that all parameter values share, and return the solver."""
        return UserSolver(study, self.compute)
