"""Outputs that no Gaussian process can take: a verdict of two values, or a floor or a ceiling.

Each is read as a smooth hidden output, seen through a step or cut off at its plateau.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.metamodels.process.fitting import fit
from ot_bayesdecision.metamodels.process.trends import linear

_LEAST_TIES = 3


@dataclass(frozen=True)
class Reading:
    """How an output follows from the hidden one."""

    low: float = -np.inf
    high: float = np.inf
    step: bool = False
    # The standard deviation of an error common to all the hidden values.
    offset: float = 0.0

    def __call__(self, hidden: Array) -> Array:
        if self.step:
            return np.where(hidden > 0.0, self.high, self.low)
        return np.clip(hidden, self.low, self.high)


AS_IT_IS = Reading()


def verdicts(points: Array, high: Mask, ends: tuple[float, float]) -> tuple[Array, Reading]:
    """Hide two values behind the signed distance of each run to the other kind."""
    if high.all() or not high.any():
        return np.where(high, 1.0, -1.0), Reading(*ends, step=True)
    distances, hidden = cdist(points[high], points[~high]), np.empty(len(points))
    hidden[high], hidden[~high] = distances.min(axis=1), -distances.min(axis=0)
    # The boundary is put midway between the two kinds, but may lie anywhere between them.
    gap = min(np.median(hidden[high]), np.median(-hidden[~high]))
    return hidden, Reading(*ends, step=True, offset=float(gap) / np.sqrt(3.0))


def uncover(points: Array, values: Array) -> tuple[Array, Reading]:
    """Return the hidden output at each run, and its reading."""
    low, high = values.min(), values.max()
    floor, ceiling = values == low, values == high
    if np.all(floor != ceiling) and min(floor.sum(), ceiling.sum()) >= 2:
        return verdicts(points, ceiling, (low, high))
    floor, ceiling = (tied & (tied.sum() >= _LEAST_TIES) for tied in (floor, ceiling))
    free = ~(floor | ceiling)
    if free.all() or not free.any():
        return values, AS_IT_IS
    hidden, sides = values.copy(), 1.0 * ceiling[~free] - floor[~free]
    if free.sum() < points.shape[1] + 3:
        gaps = cdist(points[~free], points[free]).min(axis=1)
        depths = (high - low) * gaps / (np.median(gaps) or 1.0)
    else:
        # The mean of what the other runs predict, given that it lies beyond the plateau.
        mean, variance = fit(points[free], values[free], trend=linear).predict(points[~free])
        spread = np.maximum(np.sqrt(variance), 1e-6 * (high - low))
        scores = sides * (mean - values[~free]) / spread
        mills = np.sqrt(2.0 / np.pi) / special.erfcx(-scores / np.sqrt(2.0))
        depths = spread * np.maximum(scores + mills, 0.0)
    hidden[~free] += sides * depths
    return hidden, Reading(low if floor.any() else -np.inf, high if ceiling.any() else np.inf)
