"""Smooth coordinates in which the draws of the parameters are roughly standard normal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ot_bayesdecision.core.arrays import Array, column_ends, dot

_UNIFORM_KURTOSIS = 1.8


class Whitening:
    """Straightens each parameter, then decorrelates them, dropping the constant directions."""

    def __init__(self, points: Array, weights: Array) -> None:
        varying = np.flatnonzero(np.less(*column_ends(points)))
        self._scales = {int(column): _straighten(points[:, column], weights) for column in varying}
        scores = self._scores(points)
        variances, axes = np.linalg.eigh((scores.T * weights) @ scores)
        kept = variances > 1e-10
        # False if the parameters are tied to each other, so that coordinates forget something.
        self.is_faithful = bool(kept.all())
        self._matrix = axes[:, kept] / np.sqrt(variances[kept])
        if self.is_faithful:
            # Rotating back keeps each coordinate close to one parameter, as additive terms need.
            self._matrix = self._matrix @ axes.T

    def _scores(self, points: Array) -> Array:
        columns = [scale(points[:, column]) for column, scale in self._scales.items()]
        return np.column_stack(columns) if columns else np.zeros((len(points), 0))

    def __call__(self, points: Array) -> Array:
        return self._scores(points) @ self._matrix


@dataclass(frozen=True)
class _Scale:
    """A monotone map, then a standardisation."""

    bend: Callable[[Array], Array]
    centre: float
    spread: float
    kurtosis: float

    @classmethod
    def fit(cls, bend: Callable[[Array], Array], values: Array, weights: Array) -> "_Scale":
        bent = bend(values)
        centre = dot(weights, bent)
        # Scaled first, since squares may overflow or vanish.
        reach = float(np.abs(bent - centre).max())
        squares = ((bent - centre) / reach) ** 2
        variance = dot(weights, squares)
        return cls(bend, centre, reach * variance**0.5, dot(weights, squares**2) / variance**2)

    def __call__(self, values: Array) -> Array:
        return (self.bend(values) - self.centre) / self.spread


def _straighten(values: Array, weights: Array) -> _Scale:
    """Choose the scale, of a few, on which the tails are lightest."""
    candidates = [(1.0, _Scale.fit(np.positive, values, weights))]
    if (values.min() > 0 or values.max() < 0) and np.ptp(values) > 1e-6 * np.abs(values).max():
        candidates.append((1.0, _Scale.fit(_logarithm, values, weights)))
    # The last one bends a plain dependence, so it is for truly heavy tails only.
    if min(scale.kurtosis for _, scale in candidates) > 2.0 * _UNIFORM_KURTOSIS:
        low, middle, high = np.percentile(values[:: 1 + len(values) // 2000], [25, 50, 75])
        if high > low:
            tame = partial(_tame, centre=middle, width=2.0 * (high - low))
            candidates.append((2.0, _Scale.fit(tame, values, weights)))
    return min(candidates, key=lambda pair: pair[0] * pair[1].kurtosis)[1]


def _logarithm(values: Array) -> Array:
    return np.log(np.abs(values))


def _tame(values: Array, centre: float, width: float) -> Array:
    return np.arcsinh((values - centre) / width)
