"""The probability that the output passes a threshold."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, Mask, dot, median
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.operators import as_comparison
from ot_bayesdecision.propagation.estimates import Estimates, with_error
from ot_bayesdecision.propagation.quantities.base import (
    IDENTITY,
    Estimator,
    Link,
    Quantity,
    Weigh,
    effective_sizes,
    jackknife_sums,
)

__all__ = ["Probability"]


def _index_slope(probability: Array) -> Array:
    return np.sqrt(2 * np.pi) * np.exp(special.ndtri(probability) ** 2 / 2)


def _root(probability: Array, order: int) -> Array:
    return probability ** (1 / order)


def _root_slope(probability: Array, order: int) -> Array:
    return probability ** (1 / order - 1) / order


def _power(root: Array, order: int) -> Array:
    return np.maximum(root, 0.0) ** order


_RELIABILITY_INDEX = Link(special.ndtri, special.ndtr, _index_slope)
# Where bounded inputs make the event impossible, the probability reaches 0 like a power.
_ROOTS = [
    Link(*(partial(part, order=order) for part in (_root, _power, _root_slope))) for order in (5, 2)
]


class Probability(Quantity):
    """The probability that the output compares with a threshold in a given way.

    Parameters
    ----------
    operator : ot.ComparisonOperator
        ``ot.Greater()``, ``ot.GreaterOrEqual()``, ``ot.Less()``, ``ot.LessOrEqual()`` or, for
        an output that takes few values, ``ot.Equal()``.
    threshold : float
    output : int or str, optional
        Which output, if the model has several.

    Examples
    --------
    >>> otbd.Probability(ot.Greater(), 56.0)
    Probability(event=Y > 56)
    """

    _support = (0.0, 1.0)
    _links = (_RELIABILITY_INDEX, *_ROOTS, IDENTITY)

    def __init__(
        self, operator: ot.ComparisonOperator, threshold: float, *, output: int | str | None = None
    ) -> None:
        super().__init__(output=output)
        self._comparison = as_comparison(operator, "operator")
        self._operator = ot.ComparisonOperator(operator)
        self._threshold = as_number(threshold, "threshold")

    def getOperator(self) -> ot.ComparisonOperator:
        """Return the comparison."""
        return self._operator

    def getThreshold(self) -> float:
        """Return the threshold."""
        return self._threshold

    def _event(self, names: Sequence[str] | None) -> str:
        chosen = f"Y[{self._output}]" if isinstance(self._output, int) else self._output or "Y"
        output = chosen if names is None else self._response_name(names)
        return f"{output} {self._comparison.symbol} {self._threshold:.10g}"

    def _arguments(self) -> dict[str, Any]:
        return {"event": self._event(None)}

    def _label(self, names: Sequence[str]) -> str:
        return f"P({self._event(names)})"

    def _implied_cost(self, output: str) -> str:
        return "the quadratic cost: under-estimating is taken to be no worse than over-estimating"

    def _occurs(self, outputs: Array) -> Mask:
        return self._comparison.holds(outputs, self._threshold)

    def _margin(self, outputs: Array) -> Array:
        """Return the distance to the threshold, positive exactly where the event occurs."""
        distances = np.abs(outputs - self._threshold)
        return np.where(self._occurs(outputs), np.maximum(distances, 1e-300), -distances)

    def _of_constants(self, outputs: Array) -> Array:
        return self._occurs(outputs).astype(float)

    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        occurs = self._occurs(outputs)
        inside, outside = np.flatnonzero(occurs), np.flatnonzero(~occurs)
        members = groups[inside]

        def estimate(weigh: Weigh) -> Estimates:
            weights = weigh(inside)
            values, replicates = jackknife_sums(weights, members)
            sizes = effective_sizes(weights)
            # The rarer side is the one known with a small relative error.
            likely = values > 0.5
            if likely.any():
                weights = weigh(outside)[likely]
                others, repeats = jackknife_sums(weights, groups[outside])
                values[likely], replicates[:, likely] = 1.0 - others, 1.0 - repeats
                sizes[likely] = effective_sizes(weights)
            return Estimates(np.clip(values, 0.0, 1.0), np.clip(replicates, 0.0, 1.0), sizes)

        return estimate

    def _importance(self, outputs: Array, weights: Array) -> Array:
        occurs = self._occurs(outputs)
        likely = weights @ occurs > weights @ ~occurs
        return (occurs != likely[:, None]).astype(float)

    def _scale(self, values: Array, weights: Array) -> Array:
        # Values far below the mean and the median weigh on no estimate, so need less accuracy.
        mean, rarer = dot(weights, values), np.minimum(values, 1.0 - values)
        step = 1 + len(values) // 4096
        middle = median(rarer[weights > 0][::step])
        return np.maximum(rarer, max(1e-3 * min(mean, 1.0 - mean), 0.05 * middle, 1e-300))

    def _settle(self, estimates: Estimates, weights: Array, runs: int) -> Estimates:
        """Replace each 0 that only says "no run failed" by a bound, and each such 1 likewise."""
        values, replicates = estimates.values, estimates.replicates
        unseen = ((values <= 0.0) | (values >= 1.0)) & np.isfinite(estimates.sizes)
        if not unseen.any():
            return estimates
        # With nothing seen, the rule of three: an upper bound at 95 %.
        bound = np.min(np.minimum(values, 1.0 - values)[~unseen], initial=min(0.5, 3.0 / runs))
        missed = unseen & (values <= 0.0)
        if weights @ missed > 0.01 or unseen.all():
            side, end = ("in", f"{bound:.2g}") if missed.any() else ("outside", f"1 - {bound:.2g}")
            warn(
                f"The runs hold no case {side} the event for {weights @ unseen:.0%} of the "
                f"parameter values: there it is impossible, or too rare to see. The probability "
                f"is reported there as {end}, which is a bound and not an estimate. Check the "
                "threshold and its unit, or allow more runs with setMaximumCallsNumber."
            )
        bounded = np.where(unseen, np.where(missed, bound, 1.0 - bound), values)
        # Printing a result comes here, and must leave the user's random stream alone.
        generator = np.random.default_rng(0)
        replicates = with_error(replicates + (bounded - values), bound * unseen, generator)
        return Estimates(bounded, replicates, np.where(unseen, np.inf, estimates.sizes))
