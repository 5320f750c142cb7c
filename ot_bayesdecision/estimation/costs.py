"""The price of reporting one number when another is true, and the number that minimises it."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_vector, dot
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_number, describe

__all__ = ["AbsoluteCost", "Cost", "LinearCost", "LinexCost", "QuadraticCost", "SquaredLogCost"]


class Cost(Object, ABC):
    """Base of the costs: ``cost(trueValue, estimate)`` is the price of an error.

    For a cost of your own, use ``FunctionCost``.

    Examples
    --------
    >>> otbd.QuadraticCost()(1.0, 4.0)
    9.0
    """

    _label: str
    # The level of the Bayes estimate, when it is a quantile whatever the law.
    _level: float | None = None
    _closed_form = True

    def __call__(self, trueValue: Any, estimate: Any) -> Any:
        """Return the cost: a float for two numbers, else an array with one cost per pair."""
        true, guess = as_vector(trueValue, "trueValue"), as_vector(estimate, "estimate")
        if len(true) != len(guess) and 1 not in (len(true), len(guess)):
            raise ValueError(
                f"trueValue has {len(true)} values and estimate has {len(guess)}; "
                "give as many of each, or a single number."
            )
        losses = self._loss(true, guess)
        return float(losses[0]) if np.ndim(trueValue) == np.ndim(estimate) == 0 else losses

    @abstractmethod
    def _loss(self, true: Array, estimate: Array | float) -> Array:
        """Return the costs, for arguments that broadcast."""

    @abstractmethod
    def _minimise(self, values: Array, weights: Array) -> float:
        """Return the estimate of least mean cost. The weights sum to 1; some may be null."""

    def _minimise_risk(
        self, values: Array, weights: Array, risk: Callable[[float], float]
    ) -> float:
        """Minimise ``risk``, the expected cost under a law that the values only approximate."""
        return self._minimise(values, weights)

    def _replicate(self, values: Array, weights: Array, estimate: float) -> Array:
        """Minimise for each row of values and weights, which are close to those of ``estimate``."""
        return np.array([self._minimise(*row) for row in zip(values, weights, strict=True)])

    def _influence(self, values: Array, estimate: float) -> Array:
        """Return the pull of each value on the estimate, which needs it to have a finite mean."""
        return np.zeros_like(values)

    def _risk(self, values: Array, weights: Array, estimate: float) -> float:
        kept = weights > 0.0
        with np.errstate(over="ignore"):
            return float(weights[kept] @ self._loss(values[kept], estimate))


def as_cost(value: Any, argument: str = "cost") -> Cost:
    """Return ``value`` if it is a cost."""
    if not isinstance(value, Cost):
        raise TypeError(
            f"{argument} is {describe(value)}; give a cost, such as QuadraticCost(), "
            "LinearCost(under=9, over=1) or FunctionCost(function)."
        )
    return value


class QuadraticCost(Cost):
    """``(true - estimate)²``. The Bayes estimate is the mean, and its risk the variance.

    Examples
    --------
    >>> otbd.QuadraticCost()(5.0, 2.0)
    9.0
    """

    _label = "quadratic"

    def _loss(self, true: Array, estimate: Array | float) -> Array:
        with np.errstate(over="ignore"):
            return (true - estimate) ** 2

    def _minimise(self, values: Array, weights: Array) -> float:
        return _mean(values, weights)

    def _influence(self, values: Array, estimate: float) -> Array:
        return values


class LinearCost(Cost):
    """A price per unit of error that depends on its sign.

    The Bayes estimate is the quantile of level ``under / (under + over)``.

    Parameters
    ----------
    under, over : float
        The positive prices of one unit of under-estimation and of over-estimation.

    Examples
    --------
    >>> cost = otbd.LinearCost(under=9.0, over=1.0)
    >>> cost(5.0, 3.0), cost(3.0, 5.0)
    (18.0, 2.0)
    """

    _level: float

    def __init__(self, *, under: float, over: float) -> None:
        self._under, self._over = as_number(under, "under", 0.0), as_number(over, "over", 0.0)
        self._level = 1.0 / (1.0 + self._over / self._under)
        if not 1e-15 < self._level < 1.0 - 1e-15:
            raise ValueError(f"under is {under} and over is {over}; give a ratio below 1e15.")
        self._label = f"linear {self._under:g}:{self._over:g}"

    def _arguments(self) -> dict[str, Any]:
        return {"under": self._under, "over": self._over}

    def _loss(self, true: Array, estimate: Array | float) -> Array:
        return np.maximum(self._under * (true - estimate), self._over * (estimate - true)) + 0.0

    def _minimise(self, values: Array, weights: Array) -> float:
        order = np.argsort(values)
        order = order[weights[order] > 0.0]
        # Where the level falls on a step, a whole interval is optimal: take its middle.
        slack = 1e-10 * min(self._level, 1.0 - self._level)
        ends = np.searchsorted(np.cumsum(weights[order]), self._level + np.array([-slack, slack]))
        return float(np.mean(values[order[np.minimum(ends, len(order) - 1)]]))


class AbsoluteCost(LinearCost):
    """``|true - estimate|``. The Bayes estimate is the median.

    Examples
    --------
    >>> otbd.AbsoluteCost()(2.0, 5.0)
    3.0
    """

    def __init__(self) -> None:
        super().__init__(under=1.0, over=1.0)
        self._label = "absolute"

    def _arguments(self) -> dict[str, Any]:
        return {}


class LinexCost(Cost):
    """``exp(a e) - a e - 1`` with ``e = true - estimate``: exponential one way, linear the other.

    The Bayes estimate is ``ln E[exp(a true)] / a``.

    Parameters
    ----------
    asymmetry : float
        ``a``, not null, in the inverse of the unit of the quantity. If it is positive,
        under-estimation is the dearer error.

    Examples
    --------
    >>> estimator = otbd.BayesEstimator(otbd.LinexCost(0.5))
    >>> round(estimator.build(ot.Normal(10.0, 2.0)).getValue(), 6)
    11.0
    """

    def __init__(self, asymmetry: float) -> None:
        self._asymmetry = as_number(asymmetry, "asymmetry")
        if self._asymmetry == 0.0:
            raise ValueError("asymmetry is 0; give another number, or use QuadraticCost().")
        self._label = f"LINEX {self._asymmetry:g}"

    def _arguments(self) -> dict[str, Any]:
        return {"asymmetry": self._asymmetry}

    def _loss(self, true: Array, estimate: Array | float) -> Array:
        with np.errstate(over="ignore"):
            x = self._asymmetry * (true - estimate)
            series = x * x / 2 * (1 + x / 3 * (1 + x / 4 * (1 + x / 5)))
            return np.where(np.abs(x) < 1e-3, series, np.expm1(x) - x)

    def _minimise(self, values: Array, weights: Array) -> float:
        values, weights = values[weights > 0.0], weights[weights > 0.0]
        mean = _mean(values, weights)
        x = self._asymmetry * (values - mean)
        if x.max() < 500.0:
            # Keeps its digits when the asymmetry is tiny, unlike a log of a sum close to 1.
            return mean + float(np.log1p(weights @ np.expm1(x))) / self._asymmetry
        return mean + float(special.logsumexp(x + np.log(weights))) / self._asymmetry

    def _influence(self, values: Array, estimate: float) -> Array:
        return np.expm1(np.minimum(self._asymmetry * (values - estimate), 700.0))


class SquaredLogCost(Cost):
    """``(ln true - ln estimate)²``, for a positive quantity: errors count as ratios.

    The Bayes estimate is the geometric mean.

    Examples
    --------
    >>> estimator = otbd.BayesEstimator(otbd.SquaredLogCost())
    >>> round(estimator.build(ot.LogNormal(0.0, 2.0)).getValue(), 6)
    1.0
    """

    _label = "squared log"

    def _loss(self, true: Array, estimate: Array | float) -> Array:
        return (_log(true) - _log(estimate)) ** 2

    def _minimise(self, values: Array, weights: Array) -> float:
        kept = weights > 0.0
        return float(np.exp(_mean(_log(values[kept]), weights[kept])))

    def _replicate(self, values: Array, weights: Array, estimate: float) -> Array:
        # A value that the design barely sees can be null in one replicate.
        floor = np.min(values, where=values > 0.0, initial=estimate)
        return super()._replicate(np.maximum(values, floor), weights, estimate)

    def _influence(self, values: Array, estimate: float) -> Array:
        return _log(values)


def _mean(values: Array, weights: Array) -> float:
    # Centring makes the mean of equal values exact.
    centre = values[np.argmax(weights)]
    return float(centre + dot(weights, values - centre))


def _log(values: Array | float) -> Array:
    if np.min(values) <= 0.0:
        raise ValueError(
            f"SquaredLogCost needs positive values, and met {np.min(values):g}; "
            "use another cost for a quantity that can be null or negative."
        )
    return np.log(values)
