"""Methods that run the model on one random design, the same at every parameter value."""

from typing import Any

import openturns as ot

from ot_bayesdecision.core.checks import as_count, describe
from ot_bayesdecision.propagation.methods.base import Method
from ot_bayesdecision.propagation.methods.fixed.design import FixedDesign, over_budget
from ot_bayesdecision.propagation.methods.fixed.solver import SamplingSolver
from ot_bayesdecision.propagation.methods.fixed.streams import (
    AntitheticStream,
    ExperimentStream,
    QuasiRandomStream,
    StratifiedStream,
    Stream,
)
from ot_bayesdecision.propagation.solver import Solver
from ot_bayesdecision.propagation.study import Study

__all__ = [
    "AntitheticMethod",
    "LHSMethod",
    "MonteCarloMethod",
    "QuasiMonteCarloMethod",
    "StratifiedMethod",
]


class SamplingMethod(Method):
    """A stream of points, and how many to take of them."""

    def __init__(self, size: int | None = None) -> None:
        self._size = None if size is None else as_count(size, "size")

    def _stream(self, study: Study) -> Stream:
        raise NotImplementedError

    def _arguments(self) -> dict[str, Any]:
        return {} if self._size is None else {"size": self._size}

    def _objection(self, study: Study) -> str:
        return super()._objection(study) or over_budget(
            study, self._stream(study).at_least(self._size or 1)
        )

    def _solver(self, study: Study) -> Solver:
        stream = self._stream(study)
        solver = SamplingSolver(study, [FixedDesign(study, stream)])
        if self._size is None:
            solver.allocate()
        else:
            solver.resize([stream.at_least(self._size)])
        return solver


class MonteCarloMethod(SamplingMethod):
    """Independent draws of the inputs.

    Parameters
    ----------
    size : int, optional
        The runs at each parameter value, rounded up to a multiple of 32. By default, as many as
        the accuracy needs and the budget allows.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["exp(x)"]), [ot.Uniform(0.0, 1.0)])
    >>> analysis = otbd.QuantityAnalysis(model, None, otbd.Expectation())
    >>> analysis.setMethod(otbd.MonteCarloMethod(8000))
    >>> analysis.run()
    >>> round(analysis.getResult().getPredictiveEstimate(), 1)
    1.7
    """

    def _stream(self, study: Study) -> Stream:
        return ExperimentStream(study, ot.MonteCarloExperiment())


class LHSMethod(SamplingMethod):
    """Latin hypercubes, which remove the variance due to each input alone.

    Parameters
    ----------
    size : int, optional
        The runs at each parameter value, shared among 32 independent hypercubes. By default, as
        many as the accuracy needs and the budget allows.

    Examples
    --------
    >>> otbd.LHSMethod(3200)
    LHSMethod(size=3200)
    """

    def _stream(self, study: Study) -> Stream:
        return ExperimentStream(study, ot.LHSExperiment())


class QuasiMonteCarloMethod(SamplingMethod):
    """A Sobol' sequence under 32 independent digital shifts.

    Parameters
    ----------
    size : int, optional
        The runs at each parameter value, rounded up to a power of two. By default, as many as
        the accuracy needs and the budget allows.

    Examples
    --------
    >>> otbd.QuasiMonteCarloMethod(4096)
    QuasiMonteCarloMethod(size=4096)
    """

    def _stream(self, study: Study) -> Stream:
        return QuasiRandomStream(study)


class AntitheticMethod(SamplingMethod):
    """Pairs of draws, at the quantiles of levels ``u`` and ``1 - u`` of each input.

    It gains when the output is monotonic in each input, and doubles the variance when the output
    is symmetric.

    Parameters
    ----------
    size : int, optional
        The runs at each parameter value, rounded up to a multiple of 64. By default, as many as
        the accuracy needs and the budget allows.

    Examples
    --------
    >>> otbd.AntitheticMethod()
    AntitheticMethod()
    """

    def _stream(self, study: Study) -> Stream:
        return AntitheticStream(study)


class StratifiedMethod(SamplingMethod):
    """As many draws in each cell of a grid whose cells are equally likely.

    Parameters
    ----------
    size : int, optional
        The runs at each parameter value, rounded up to a multiple of 32 in each cell. By default,
        as many as the accuracy needs and the budget allows.
    strata : sequence of int, optional
        The number of intervals of each aleatory input; 1 leaves it free. By default, the finest
        even grid that the size fills.

    Examples
    --------
    >>> otbd.StratifiedMethod(strata=[20, 1])
    StratifiedMethod(strata=[20, 1])
    """

    def __init__(self, size: int | None = None, *, strata: Any = None) -> None:
        super().__init__(size)
        self._strata = None if strata is None else as_counts(strata, "strata", 1)

    def _arguments(self) -> dict[str, Any]:
        return super()._arguments() | ({"strata": self._strata} if self._strata else {})

    def _objection(self, study: Study) -> str:
        return miscounted(study, self._strata, "strata") or super()._objection(study)

    def _stream(self, study: Study) -> Stream:
        return StratifiedStream(study, self._strata)


def as_counts(values: Any, argument: str, minimum: int) -> list[int]:
    """Return one whole number for each aleatory input."""
    if isinstance(values, str | dict) or not hasattr(values, "__len__") or not len(values):
        raise TypeError(
            f"{argument} is {describe(values)}; give a list with one whole number for each "
            "aleatory input."
        )
    return [as_count(value, f"{argument}[{index}]", minimum) for index, value in enumerate(values)]


def miscounted(study: Study, counts: list[int] | None, argument: str) -> str:
    """Object unless there is one count for each aleatory input."""
    if counts is None or len(counts) == study.model._dimension:
        return ""
    return f"{argument} is {counts}, but the model has {study.model._dimension} aleatory input(s)"
