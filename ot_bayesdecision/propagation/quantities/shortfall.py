"""The mean of the output beyond one of its quantiles."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.checks import as_instance, as_level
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
from ot_bayesdecision.propagation.quantities.moments import require_finite

__all__ = ["ExpectedShortfall"]


class ExpectedShortfall(Quantity):
    """The mean of the output above its quantile, also called superquantile.

    Parameters
    ----------
    level : float
        The level of the quantile: with 0.99, the mean of the highest 1 % of the outputs.
    lower : bool
        If true, the mean below the quantile: with 0.01, that of the lowest 1 %.
    output : int or str, optional
        Which output, if the model has several.

    Examples
    --------
    >>> otbd.ExpectedShortfall(0.99)
    ExpectedShortfall(level=0.99)
    """

    def __init__(
        self, level: float, *, lower: bool = False, output: int | str | None = None
    ) -> None:
        super().__init__(output=output)
        self._level, self._lower = (
            as_level(level),
            as_instance(lower, bool, "lower", "True or False"),
        )
        self._tail, self._sign = (self._level, -1.0) if lower else (1.0 - self._level, 1.0)

    def getLevel(self) -> float:
        """Return the level."""
        return self._level

    def _arguments(self) -> dict[str, Any]:
        side = {"lower": True} if self._lower else {}
        return {"level": self._level, **side, **super()._arguments()}

    def _label(self, names: Sequence[str]) -> str:
        side = "below" if self._lower else "above"
        return (
            f"mean of {self._response_name(names)} {side} its {100 * self._level:.10g} % quantile"
        )

    def _implied_cost(self, output: str) -> str:
        return (
            f"a linear cost on the next value of {output}, not on its shortfall: it is the "
            "least expected cost of a reserve plus the scaled excess over it"
        )

    def _of_constants(self, outputs: Array) -> Array:
        return outputs

    def _predictive(self, law: SampledValues, companion: Companion) -> Estimates | None:
        return companion.predictive_of(self)

    def _excesses(self, outputs: Array, weights: Array, order: Indices) -> tuple[Array, Array]:
        """Return the signed quantile under each row of weights, and each run's excess over it."""
        values = self._sign * outputs
        reached = np.cumsum(weights[:, order], axis=1) >= self._tail
        reached[:, -1] = True
        quantiles = values[order[np.argmax(reached, axis=1)]]
        return quantiles, np.maximum(values - quantiles[:, None], 0.0)

    def _estimator(self, outputs: Array, groups: Indices) -> Estimator:
        order = np.argsort(-self._sign * require_finite(outputs))

        def estimate(weigh: Weigh) -> Estimates:
            weights = weigh(np.arange(len(outputs)))
            quantiles, excesses = self._excesses(outputs, weights, order)
            # Rockafellar and Uryasev's form, on which the quantile's own error has no first effect.
            sums = jackknife_sums(weights * excesses, groups)
            values, replicates = (self._sign * (quantiles + part / self._tail) for part in sums)
            inside = self._sign * outputs >= quantiles[:, None]
            return Estimates(values, replicates, effective_sizes(weights * inside))

        return estimate

    def _importance(self, outputs: Array, weights: Array) -> Array:
        weights = weights / weights.sum(axis=1, keepdims=True)
        order = np.argsort(-self._sign * require_finite(outputs))
        quantiles, excesses = self._excesses(outputs, weights, order)
        typical = np.sum(weights * excesses, axis=1, keepdims=True) / self._tail
        inside = self._sign * outputs >= quantiles[:, None]
        return inside + excesses / np.where(typical > 0, typical, 1.0)

    def _terms(self, outputs: Array, weights: Array) -> Array:
        return np.maximum(self._sign * (outputs - weights @ outputs / weights.sum()), 0.0)
