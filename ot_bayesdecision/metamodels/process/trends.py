"""Trends: functions that give, for each point, the value of each term of the mean."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array

Trend = Callable[[Array], Array]


def zero(x: Array) -> Array:
    """No term: the mean is 0."""
    return np.empty((len(x), 0))


def constant(x: Array) -> Array:
    """An unknown constant."""
    return np.ones((len(x), 1))


def linear(x: Array) -> Array:
    """An unknown affine function."""
    return np.column_stack([np.ones(len(x)), x])


@dataclass(frozen=True)
class Orthonormal:
    """The combinations of a trend's terms that are orthonormal on the data.

    Terms that the data cannot tell apart, such as the slope of a constant input, are merged.
    """

    trend: Trend
    mixing: Array

    @classmethod
    def on(cls, trend: Trend, x: Array) -> "Orthonormal":
        """Build the combinations for the points ``x``."""
        terms = trend(x)
        if not terms.size:
            return cls(trend, np.empty((terms.shape[1], 0)))
        norms = np.linalg.norm(terms, axis=0)
        norms[norms == 0] = 1.0
        _, values, vectors = np.linalg.svd(terms / norms, full_matrices=False)
        kept = values > 1e-13 * values[0]
        return cls(trend, vectors[kept].T / values[kept] / norms[:, None])

    def unseen(self, data: Array, x: Array) -> bool:
        """Tell whether the trend at ``x`` needs a coefficient that ``data`` leave undetermined."""
        rank = self.mixing.shape[1]
        return (
            rank < len(self.mixing)
            and self.on(self.trend, np.vstack([data, x])).mixing.shape[1] > rank
        )

    def __call__(self, x: Array) -> Array:
        return self.trend(x) @ self.mixing
