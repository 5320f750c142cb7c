"""A cost given as any function of the true value and the estimate."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import openturns as ot
from scipy import linalg, special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_function, describe
from ot_bayesdecision.core.draws import weighted_quantile
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.evaluation import EvaluationError, Evaluator
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.estimation import search
from ot_bayesdecision.estimation.costs import Cost

__all__ = ["FunctionCost"]

_NAMES = ("true value", "estimate")
_OPENTURNS = (
    ot.Function,
    ot.FunctionImplementation,
    ot.EvaluationImplementation,
    ot.OpenTURNSPythonFunction,
)


class FunctionCost(Cost):
    """Any cost, convex or not, continuous or not. Its Bayes estimate is found by a global search.

    Parameters
    ----------
    function : ot.Function or callable
        Of (true value, estimate), in this order. A Python function may take numbers or, which
        is faster, arrays. It may return infinity to forbid an estimate, and may be undefined
        for estimates outside the range of the true values.

    Examples
    --------
    A capacity costs 1 a unit, and a shortfall 10 whatever its size:

    >>> cost = otbd.FunctionCost(lambda demand, size: abs(size) + 10.0 * (demand > size))
    >>> round(otbd.BayesEstimator(cost).build(ot.Normal(3.0, 1.0)).getValue(), 3)
    4.664
    """

    _closed_form = False

    def __init__(self, function: ot.Function | Callable[[Any, Any], Any]) -> None:
        if isinstance(function, _OPENTURNS):
            function = as_function(function, "function")
            shape = function.getInputDimension(), function.getOutputDimension()
            if shape != (2, 1):
                raise ValueError(
                    f"function has {shape[0]} input(s) and {shape[1]} output(s); give one with "
                    "the two inputs (true value, estimate) and one output."
                )
        elif not callable(function) or isinstance(function, type):
            raise TypeError(
                f"function is {describe(function)}; give an ot.Function or a Python function "
                "of (true value, estimate)."
            )
        self._function = function
        name = getattr(function, "__name__", "")
        self._label = name if name.isidentifier() else "custom"

    def _arguments(self) -> dict[str, Any]:
        return {"function": self._label}

    def _loss(self, true: Array, estimate: Array | float) -> Array:
        pairs = np.broadcast_arrays(np.asarray(true, float), np.asarray(estimate, float))
        points = np.column_stack([side.reshape(-1) for side in pairs])
        if isinstance(self._function, ot.Function):
            return Evaluator(self._function, "The cost", costly=False)(points).reshape(
                pairs[0].shape
            )
        with np.errstate(all="ignore"):
            losses = self._call(points)
        if np.isnan(losses).any():
            raise _failure("returned NaN", points[np.argmax(np.isnan(losses))].tolist())
        return losses.reshape(pairs[0].shape)

    def _call(self, points: Array) -> Array:
        # A function of numbers would take an array of one element, with a deprecation warning.
        batch = np.vstack([points, points[:1]])
        try:
            losses = np.asarray(self._function(*batch.T), float)
            if losses.shape == (len(batch),):
                return losses[:-1]
        except Exception:
            pass  # It takes numbers only, or it fails at a point that the loop will name.
        results = []
        for point in points.tolist():
            try:
                results.append(float(self._function(*point)))
            except OverflowError:
                results.append(np.inf)
            except Exception as error:
                raise _failure(f"failed ({type(error).__name__}: {error})", point) from error
        return np.array(results)

    def _minimise(self, values: Array, weights: Array) -> float:
        return self._minimise_risk(values, weights, partial(self._risk, values, weights))

    def _minimise_risk(self, values: Array, weights: Array, risk: search.Risk) -> float:
        values, weights = values[weights > 0.0], weights[weights > 0.0]
        nodes = _nodes(values, weights, 512)
        masses = _spread(nodes, values, weights)
        low, centre, high = weighted_quantile(values, weights, np.array([1e-6, 0.5, 1.0 - 1e-6]))
        undefined = []

        def guarded(function: search.Risk, estimate: float) -> float:
            try:
                return function(estimate)
            except EvaluationError:
                if low <= estimate <= high:
                    raise
                undefined.append(estimate)
                return np.inf

        rough = partial(guarded, partial(self._risk, nodes, masses))
        rough(centre)
        grid = search.candidates(nodes, masses)
        best = search.minimise(partial(guarded, risk), rough, grid, centre)
        if any(abs(point - best) <= 1e-7 * abs(best) for point in undefined):
            warn(
                f"The cost is undefined (NaN) just beyond the best estimate found, {best:.6g}. "
                "Define it there, or return infinity if such estimates are forbidden."
            )
        return best

    def _replicate(self, values: Array, weights: Array, estimate: float) -> Array:
        # Leaving one group out moves a rough risk too little to reveal its error. Balanced half
        # samples move it by the whole error; the inverse transform leads back to replicates.
        signs = linalg.hadamard(len(weights)).astype(float)
        centre, mean_weights = values.mean(axis=0), weights.mean(axis=0)
        halves = centre + signs @ (values - centre)
        # They reach beyond the values, where the cost may be undefined (a negative probability).
        low, high = (
            end if np.isfinite(self._loss_if_defined(np.array([end]), estimate)[0]) else seen
            for end, seen in ((halves.min(), values.min()), (halves.max(), values.max()))
        )
        halves = np.clip(halves, low, high)
        shares = mean_weights + signs @ (weights - mean_weights)
        # On shared nodes, one table of costs serves every half sample.
        if np.all(values == values[0]):
            halves, nodes = values, _nodes(values[0], mean_weights, 2048)
        else:
            even = np.linspace(halves.min(), halves.max(), 65)
            nodes = np.union1d(_nodes(centre, mean_weights, 2048), even)
        masses = np.array([_spread(nodes, *row) for row in zip(halves, shares, strict=True)])
        if len(nodes) == 1:
            return np.full(len(weights), estimate)
        span = np.ptp(nodes)
        scales = span, np.median(np.diff(nodes)) * len(nodes), abs(estimate) or span
        steps = np.geomspace(1e-5 * min(scales), max(scales), 120)
        grid = estimate + np.r_[0.0, np.column_stack([steps, -steps]).reshape(-1)]
        losses = np.array([self._loss_if_defined(nodes, point) for point in grid])
        if len(nodes) > 500 and 0.0 < np.mean(losses[0] < losses[0].max()) < 0.02:
            warn(
                f"The {self._label} cost rewards only the few draws closest to the estimate, so "
                "its standard error is too small. Widen the tolerance of the cost."
            )
        risks = masses @ np.clip(losses, -1e300, 1e300).T
        return estimate + signs @ (grid[np.argmin(risks, axis=1)] - estimate) / len(weights)

    def _influence(self, values: Array, estimate: float) -> Array:
        step = 0.01 * np.median(np.abs(values - estimate))
        above, below = (self._loss_if_defined(values, estimate + side) for side in (step, -step))
        if not np.isfinite([above, below]).all():
            return np.zeros_like(values)
        # Rounded, or the noise on a constant slope would pass for a tail.
        return (above - below).astype(np.float32).astype(float)

    def _loss_if_defined(self, values: Array, estimate: float) -> Array:
        try:
            return self._loss(values, estimate)
        except EvaluationError:
            return np.full(len(values), np.inf)


def _nodes(values: Array, weights: Array, size: int) -> Array:
    """Choose about ``size`` of the values, in the bulk and along both tails."""
    distinct = np.unique(values)
    if len(distinct) <= size:
        return distinct
    order = np.argsort(values)
    tails = special.ndtr(np.linspace(-5.0, 5.0, size // 4))
    levels = np.r_[np.linspace(0.0, 1.0, size // 2), tails]
    ranks = np.searchsorted(np.cumsum(weights[order]), levels)
    ranks = np.r_[np.minimum(ranks, len(order) - 1), np.linspace(0, len(order) - 1, size // 4)]
    return np.unique(values[order[ranks.astype(int)]])


def _spread(nodes: Array, values: Array, weights: Array) -> Array:
    """Share each weight between the two nodes around its value, which keeps the mean."""
    position = np.interp(values, nodes, np.arange(len(nodes)))
    left = position.astype(int)
    right_share = weights * (position - left)
    masses = np.bincount(left, weights - right_share, len(nodes) + 1)
    masses += np.bincount(left + 1, right_share, len(nodes) + 1)
    return masses[:-1] / masses.sum()


def _failure(fault: str, point: list[float]) -> EvaluationError:
    return EvaluationError(
        f"The cost {fault} at {format_point(_NAMES, point)}. Give a function of (true value, "
        "estimate) that returns one number there.",
        _NAMES,
        point,
    )
