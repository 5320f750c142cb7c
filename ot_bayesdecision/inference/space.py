"""A change of variables between a box and the whole space."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.inference.warp import Warp


class Space:
    """Free coordinates: a logarithm from a single bound, a logit between two.

    The columns marked in ``plain`` are left as they are, whatever their bounds.
    """

    def __init__(self, support: tuple[Array, Array], plain: Mask | bool = False) -> None:
        self.lower, self.upper = support
        self._ends = list(
            zip(
                np.where(plain, -np.inf, self.lower),
                np.where(plain, np.inf, self.upper),
                strict=True,
            )
        )

    def straightened(self, free: Array) -> "Space":
        """Return a space in which these points are much closer to normal, or else this one.

        A ridge that is straight between the bounds is bent by the logarithms.
        """
        points, support = self.from_free(free)[0], (self.lower, self.upper)
        points = points[self.contains(points)]

        def entropy(plain: Mask) -> float:
            # That of the best normal law in these coordinates, measured in the user's.
            space = Space(support, plain)
            mapped = space.to_free(points)
            spreads = np.abs(np.diag(np.linalg.qr(mapped - mapped.mean(axis=0), mode="r")))
            return float(np.log(spreads + 1e-300).sum() + space.from_free(mapped)[1].mean())

        plain = np.isfinite(self.lower) | np.isfinite(self.upper)
        if not plain.any() or len(points) <= len(plain):
            return self
        best = entropy(plain)
        for column in np.flatnonzero(plain):
            fewer = plain & (np.arange(len(plain)) != column)
            if (value := entropy(fewer)) < best + 0.1:
                plain, best = fewer, value
        return Space(support, plain) if best < entropy(np.zeros_like(plain)) - 0.5 else self

    def contains(self, points: Array) -> Mask:
        """Tell which points are strictly inside. Rounding can put one on a bound."""
        inside = np.ones(len(points), bool)
        for column, lower, upper in zip(points.T, self.lower, self.upper, strict=True):
            inside &= (column > lower) & (column < upper)
        return inside

    def to_free(self, points: Array) -> Array:
        free = points.copy()
        for column, (lower, upper) in enumerate(self._ends):
            if np.isfinite(lower) or np.isfinite(upper):
                above = np.log(points[:, column] - lower) if np.isfinite(lower) else 0.0
                below = np.log(upper - points[:, column]) if np.isfinite(upper) else 0.0
                free[:, column] = above - below
        return free

    def from_free(self, free: Array) -> tuple[Array, Array]:
        """Return the points, and the logarithm of the Jacobian of this map."""
        points, log_jacobian = free.copy(order="F"), np.zeros(len(free))
        for column, (lower, upper) in enumerate(self._ends):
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


class WarpedSpace(Space):
    """The free coordinates of another space, flattened by a warp."""

    def __init__(self, space: Space, warp: Warp) -> None:
        super().__init__((space.lower, space.upper))
        self.space, self.warp = space, warp

    def to_free(self, points: Array) -> Array:
        return self.warp.flatten(self.space.to_free(points))

    def from_free(self, free: Array) -> tuple[Array, Array]:
        bent, of_warp = self.warp.restore(free)
        points, of_bounds = self.space.from_free(bent)
        return points, of_warp + of_bounds
