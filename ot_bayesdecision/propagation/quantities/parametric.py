"""A quantity that the user gives as a function of the parameters."""

from collections.abc import Sequence
from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.formula import Formula
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.quantities.moments import Expectation

__all__ = ["ParametricQuantity"]


class ParametricQuantity(Expectation):
    """A quantity that is known in closed form. The model is not run, and may be ``None``.

    Parameters
    ----------
    function : str or ot.Function
        A formula of the parameters, or a function whose input description names them.
    output : int or str, optional
        Which output, if the function has several.

    Examples
    --------
    The hundred-year level of a Gumbel law:

    >>> parameters = ot.Normal([1000.0, 500.0], [100.0, 50.0])
    >>> parameters.setDescription(["mode", "scale"])
    >>> level = otbd.ParametricQuantity("mode - scale * ln(-ln(0.99))")
    >>> analysis = otbd.QuantityAnalysis(None, parameters, level)
    >>> analysis.run()
    >>> round(analysis.getResult().computeBayesEstimate(otbd.QuadraticCost()).getValue())
    3300
    """

    def __init__(self, function: str | ot.Function, *, output: int | str | None = None) -> None:
        super().__init__(output=output)
        if isinstance(function, str):
            Formula(function, "function")
            code = ot.Function(ot.IdentityFunction(1))
            code.setInputDescription([function])
            code.setOutputDescription([function])
        else:
            code = as_function(function, "function")
        self._model = UncertainModel(code, list(code.getInputDescription()))

    def getFunction(self) -> ot.Function:
        """Return the function of the parameters, or the identity for a formula."""
        return self._model.getFunction()

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": self._model.getParameterDescription()}

    def _label(self, names: Sequence[str]) -> str:
        return self._response_name(names)
