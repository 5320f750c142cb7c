"""A quantile of the output."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.quantities.base import (
    Companion,
    Estimator,
    Quantity,
    Weigh,
    effective_sizes,
    jackknife_sums,
)

__all__ = ["Quantile"]


class Quantile(Quantity):
    """The value that the output stays below with a given probability.

    Parameters
    ----------
    level : float
        Strictly between 0 and 1. For annual maxima, 0.99 is the hundred-year level.
    output : int or str, optional
        Which output, if the model has several.

    Examples
    --------
    >>> otbd.Quantile(0.99)
    Quantile(level=0.99)
    """

    def __init__(self, level: float, *, output: int | str | None = None) -> None:
        super().__init__(output=output)
        self._level = as_level(level)
        # Sums start from the nearer tail, where they are accurate.
        self._tail = min(self._level, 1.0 - self._level)
        self._sign = -1.0 if self._level > 0.5 else 1.0

    def getLevel(self) -> float:
        """Return the level."""
        return self._level

    def _arguments(self) -> dict[str, Any]:
        return {"level": self._level, **super()._arguments()}

    def _label(self, names: Sequence[str]) -> str:
        return f"{100 * self._level:.10g} % quantile of {self._response_name(names)}"

    def _implied_cost(self, output: str) -> str:
        ratio = self._level / (1.0 - self._level)
        return (
            f"a linear cost on the next value of {output}, not on its quantile, in which falling "
            f"short costs {ratio:.4g} times as much as overshooting"
        )

    def _of_constants(self, outputs: Array) -> Array:
        return outputs

    def _predictive(self, law: SampledValues, companion: Companion) -> Estimates | None:
        return companion.predictive_of(self)

    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        order = np.argsort(self._sign * outputs)
        ordered, members = outputs[order], groups[order]

        def estimate(weigh: Weigh) -> Estimates:
            weights = weigh(order)
            masses = midpoints(weights)
            beyond = weights * (masses <= self._tail)
            inside, replicated = jackknife_sums(beyond, members)
            shifts, sizes = inside - replicated, effective_sizes(beyond)
            # Woodruff: an error on the mass of the tail moves the quantile along its own curve,
            # whose slope is taken over enough runs not to hang on the gaps between them.
            least = self._tail * np.minimum(0.5, np.maximum(sizes, 1.0) ** -0.5)
            widths = np.clip(2.0 * jackknife_error(shifts), least, self._tail)
            wanted = self._tail + widths[:, None] * [-1.0, 0.0, 1.0]
            low, found, high = np.transpose(
                [
                    np.interp(levels, mass, ordered)
                    for levels, mass in zip(wanted, masses, strict=True)
                ]
            )
            replicates = found + shifts * (high - low) / (2.0 * widths)
            return Estimates(found, replicates, sizes * (masses[:, -1] >= self._tail))

        return estimate

    def _importance(self, outputs: Array, weights: Array) -> Array:
        order = np.argsort(self._sign * outputs)
        beyond = np.empty_like(weights)
        before = np.cumsum(weights[:, order], axis=1) - weights[:, order]
        beyond[:, order] = before <= self._tail * weights.sum(axis=1, keepdims=True)
        return beyond
