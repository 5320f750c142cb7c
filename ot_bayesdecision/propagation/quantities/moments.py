"""The mean and the variance of the output."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.checks import as_function
from ot_bayesdecision.core.evaluation import Evaluator
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.quantities.base import (
    Companion,
    Estimator,
    Quantity,
    Weigh,
    effective_sizes,
    jackknife_sums,
    posterior_mean,
)

__all__ = ["Expectation", "Variance"]


class Expectation(Quantity):
    """The mean of the output, or of a function of it.

    Parameters
    ----------
    function : ot.Function, optional
        With one input, the model's output, and one output, such as a damage.
    output : int or str, optional
        Which output, if the model has several.

    Examples
    --------
    >>> overflow = otbd.Expectation(ot.SymbolicFunction(["y"], ["max(y - 56, 0)"]))
    >>> otbd.Expectation()
    Expectation()
    """

    def __init__(
        self, function: ot.Function | None = None, *, output: int | str | None = None
    ) -> None:
        super().__init__(output=output)
        self._function = None if function is None else as_function(function, "function")
        if self._function is not None:
            shape = self._function.getInputDimension(), self._function.getOutputDimension()
            if shape != (1, 1):
                raise ValueError(
                    f"function has input dimension {shape[0]} and output dimension {shape[1]}; "
                    "give a function of the model's output alone, with one output."
                )

    def getFunction(self) -> ot.Function:
        """Return the function whose mean is taken, by default the identity."""
        return ot.Function(ot.IdentityFunction(1)) if self._function is None else self._function

    def _arguments(self) -> dict[str, Any]:
        function = {} if self._function is None else {"function": self._function}
        return {**function, **super()._arguments()}

    def _label(self, names: Sequence[str]) -> str:
        output = self._response_name(names)
        return f"mean of {output}" if self._function is None else f"mean of f({output})"

    def _implied_cost(self, output: str) -> str:
        return "the quadratic cost: under-estimating is taken to be no worse than over-estimating"

    def _of_constants(self, outputs: Array) -> Array:
        if self._function is not None:
            outputs = Evaluator(self._function, "The function of Expectation", costly=False)(
                outputs[:, None]
            )
        return require_finite(outputs.reshape(-1))

    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        return _moment_estimator(self._of_constants(outputs), groups, 1)

    def _importance(self, outputs: Array, weights: Array) -> Array:
        return _deviations(self._of_constants(outputs), weights)

    def _terms(self, outputs: Array, weights: Array) -> Array:
        return self._importance(outputs, weights[None])[0]


class Variance(Quantity):
    """The variance of the output, given the parameters.

    Parameters
    ----------
    output : int or str, optional
        Which output, if the model has several.

    Examples
    --------
    >>> otbd.Variance()
    Variance()
    """

    _support = (0.0, np.inf)

    def _label(self, names: Sequence[str]) -> str:
        return f"variance of {self._response_name(names)}"

    def _implied_cost(self, output: str) -> str:
        return (
            f"a quadratic cost on the squared distance from the next value of {output} to the "
            "predictive mean: it exceeds the quadratic estimate by the variance of the mean"
        )

    def _of_constants(self, outputs: Array) -> Array:
        return np.zeros(len(outputs))

    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        return _moment_estimator(require_finite(outputs), groups, 2)

    def _importance(self, outputs: Array, weights: Array) -> Array:
        return _deviations(require_finite(outputs), weights) ** 2

    def _terms(self, outputs: Array, weights: Array) -> Array:
        return self._importance(outputs, weights[None])[0]

    def _scale(self, values: Array, weights: Array) -> Array:
        return np.maximum(values, max(1e-3 * float(weights @ values), 1e-300))

    def _predictive(self, law: SampledValues, companion: Companion) -> Estimates | None:
        means = companion.law_of(Expectation())
        if means is None:
            return None
        centre, within = posterior_mean(means), posterior_mean(law)
        assert means.replicates is not None
        squares = (means.values - centre.values) ** 2, (means.replicates - centre.replicates) ** 2
        between = posterior_mean(SampledValues(law.name, law.draws, *squares))
        return Estimates(
            within.values + between.values, within.replicates + between.replicates, within.sizes
        )


def require_finite(values: Array) -> Array:
    # Beyond this, squares overflow.
    huge = np.abs(values) > 1e140
    if huge.any():
        raise ValueError(
            f"{huge.sum()} run(s) gave a value such as {values[huge][0]:.3g}, so the mean or the "
            "variance is infinite. Bound the output, or ask for a Quantile or a Probability."
        )
    return values


def _deviations(values: Array, weights: Array) -> Array:
    """Return the distances to the median, which are 0 wherever a damage is flat."""
    order = np.argsort(values)
    masses = np.cumsum(weights[:, order], axis=1)
    medians = values[order[np.argmax(masses >= masses[:, -1:] / 2, axis=1)]]
    return np.abs(values - medians[:, None])


def _moment_estimator(values: Array, groups: Indices, order: int) -> Estimator:
    """Estimate the mean (order 1) or the variance (order 2), with normalised weights."""
    everything = np.arange(len(values))
    origin = np.median(values)

    def estimate(weigh: Weigh) -> Estimates:
        weights = weigh(everything)
        masses, replicated = (np.maximum(x, 1e-300) for x in jackknife_sums(weights, groups))
        means = origin + weights @ (values - origin) / masses
        deviations = values - means[:, None]
        terms = weights * deviations
        shifts = jackknife_sums(terms, groups)[1] / replicated
        found, replicates = means, means + shifts
        if order == 2:
            terms *= deviations
            squares, repeats = jackknife_sums(terms, groups)
            found, replicates = squares / masses, repeats / replicated - shifts**2
        sizes = effective_sizes(weights)
        varying = terms.any(axis=1)
        sizes[varying] = np.minimum(sizes, effective_sizes(np.abs(terms)))[varying]
        return Estimates(found, replicates, sizes)

    return estimate
