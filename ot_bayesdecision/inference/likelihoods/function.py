"""A log-likelihood written by the user."""

from collections.abc import Collection
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.core.names import Values, unique_names
from ot_bayesdecision.inference.likelihoods.base import Likelihood

__all__ = ["FunctionLikelihood"]


class FunctionLikelihood(Likelihood):
    """Any function that returns a log-likelihood.

    Parameters
    ----------
    function : ot.Function
        Its input description names the parameters, and its one output is the natural logarithm
        of the likelihood: ``-inf`` or ``ot.SpecFunc.LowestScalar`` where the data are
        impossible. It is called on whole samples, and only where the prior has a density.
        A constant left out of it is also left out of the log-evidence.

    Examples
    --------
    Two failures in ten demands:

    >>> function = ot.SymbolicFunction(["p"], ["ln(45) + 2 * ln(p) + 8 * ln(1 - p)"])
    >>> round(otbd.FunctionLikelihood(function).computeLogLikelihood({"p": 0.2}), 4)
    -1.1974
    """

    def __init__(self, function: ot.Function) -> None:
        self._function = ot.Function(as_function(function, "function"))
        self._inputs = unique_names(self._function.getInputDescription(), "function")
        if self._function.getOutputDimension() != 1:
            raise ValueError(
                f"function has {self._function.getOutputDimension()} outputs; give one, the "
                "log-likelihood of all the data."
            )

    def _names(self, known: Collection[str] | None = None) -> tuple[str, ...]:
        return self._inputs

    def _log_likelihood(self, values: Values) -> Array:
        points = np.column_stack([values[name] for name in self._inputs])
        outputs = Evaluator(self._function, "The log-likelihood")(points)[:, 0]
        return np.where(outputs <= ot.SpecFunc.LowestScalar, -np.inf, outputs)

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": list(self._inputs)}
