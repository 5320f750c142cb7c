"""A change of variables between a box and the whole space."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask


class Space:
    """Free coordinates: a logarithm from a single bound, a logit between two."""

    def __init__(self, support: tuple[Array, Array]) -> None:
        self.lower, self.upper = support

    def contains(self, points: Array) -> Mask:
        """Tell which points are strictly inside. Rounding can put one on a bound."""
        inside = np.ones(len(points), bool)
        for column, lower, upper in zip(points.T, self.lower, self.upper, strict=True):
            inside &= (column > lower) & (column < upper)
        return inside

    def to_free(self, points: Array) -> Array:
        free = points.copy()
        for column, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            if np.isfinite(lower) or np.isfinite(upper):
                above = np.log(points[:, column] - lower) if np.isfinite(lower) else 0.0
                below = np.log(upper - points[:, column]) if np.isfinite(upper) else 0.0
                free[:, column] = above - below
        return free

    def from_free(self, free: Array) -> tuple[Array, Array]:
        """Return the points, and the logarithm of the Jacobian of this map."""
        points, log_jacobian = free.copy(), np.zeros(len(free))
        for column, (lower, upper) in enumerate(zip(self.lower, self.upper, strict=True)):
            u = free[:, column]
            if np.isfinite(lower) and np.isfinite(upper):
                # Measured from the nearer bound, which keeps the precision at both.
                share = special.expit(-np.abs(u))
                gap = (upper - lower) * share
                points[:, column] = np.where(u < 0.0, lower + gap, upper - gap)
                log_jacobian += np.log(upper - lower) - np.abs(u) + 2.0 * np.log1p(-share)
            elif np.isfinite(lower) or np.isfinite(upper):
                bound, sign = (lower, 1.0) if np.isfinite(lower) else (upper, -1.0)
                with np.errstate(over="ignore"):
                    points[:, column] = bound + sign * np.exp(sign * u)
                log_jacobian += sign * u
        return points, log_jacobian
