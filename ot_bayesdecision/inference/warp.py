"""A triangular change of variables that unbends curves and evens out funnels."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array

# Beyond this many standard deviations, a fitted spread is not extrapolated.
_REACH = 8.0


@dataclass(frozen=True)
class _Step:
    """The mean of a column, quadratic in its parents, and its log-spread, linear in them."""

    column: int
    parents: list[int]
    curved: bool
    mean: Array
    log_spread: Array
    # The entropy of the normal law with that mean and spread, plus a price for each coefficient.
    loss: float

    def at(self, points: Array) -> tuple[Array, Array]:
        given = points[:, self.parents]
        spread_terms = _terms(np.clip(given, -_REACH, _REACH), curved=False)
        log_spread = spread_terms[:, : len(self.log_spread)] @ self.log_spread
        return _terms(given, curved=self.curved) @ self.mean, log_spread


class Warp:
    """Each coordinate, less its mean given the earlier ones, over its spread given them.

    Any such map is one to one, so a poor fit costs calls but biases nothing. ``gain`` is how
    much closer to normal it brings the weighted points, in nats.
    """

    def __init__(self, points: Array, weights: Array) -> None:
        self.centre = weights @ points
        self.scale = np.sqrt(weights @ (points - self.centre) ** 2) + 1e-300
        points, d = (points - self.centre) / self.scale, points.shape[1]
        # A column comes early if it explains the others better than they explain it.
        losses = np.zeros((d, d))
        for column, parent in np.argwhere(~np.eye(d, dtype=bool)).tolist():
            losses[column, parent] = _best(points, weights, column, [parent]).loss
        order = np.argsort(np.sum(losses.T - losses, axis=1)).tolist()
        self.steps = [_best(points, weights, order[i], order[:i]) for i in range(d)]
        straight = [_fit(points, weights, order[i], order[:i], False, False) for i in range(d)]
        self.gain = sum(step.loss for step in straight) - sum(step.loss for step in self.steps)

    def flatten(self, points: Array) -> Array:
        points = (points - self.centre) / self.scale
        flat = np.empty_like(points)
        for step in self.steps:
            mean, log_spread = step.at(points)
            flat[:, step.column] = (points[:, step.column] - mean) * np.exp(-log_spread)
        return flat

    def restore(self, flat: Array) -> tuple[Array, Array]:
        """Undo ``flatten``, and return the logarithm of the Jacobian too."""
        points, log_jacobian = np.empty_like(flat), np.full(len(flat), np.log(self.scale).sum())
        for step in self.steps:
            mean, log_spread = step.at(points)
            # Squares of squares may overflow, far from any mass.
            value = mean + flat[:, step.column] * np.exp(log_spread)
            points[:, step.column] = np.clip(value, -1e100, 1e100)
            log_jacobian += log_spread
        return self.centre + self.scale * points, log_jacobian


def _terms(given: Array, *, curved: bool) -> Array:
    count = given.shape[1] if curved else 0
    # Cross products are too many to fit in high dimension.
    left, right = np.triu_indices(count) if count <= 5 else np.diag_indices(count)
    return np.column_stack([np.ones(len(given)), given, given[:, left] * given[:, right]])


def _best(points: Array, weights: Array, column: int, parents: list[int]) -> _Step:
    forms = [(curved, uneven) for curved in (False, True) for uneven in (False, True)]
    return min((_fit(points, weights, column, parents, *f) for f in forms), key=lambda s: s.loss)


def _fit(
    points: Array, weights: Array, column: int, parents: list[int], curved: bool, uneven: bool
) -> _Step:
    """Alternate weighted least squares for the mean and for the logarithm of the residuals."""

    def solve(terms: Array, values: Array, factors: Array) -> Array:
        solution = np.linalg.lstsq(terms * factors[:, None], values * factors, rcond=None)[0]
        return np.asarray(solution, float)

    values, given, roots = points[:, column], points[:, parents], np.sqrt(weights)
    terms = _terms(given, curved=curved)
    spread_terms = _terms(np.clip(given, -_REACH, _REACH), curved=False)[:, : None if uneven else 1]
    spreads = np.ones(len(points))
    for _ in range(3 if uneven else 1):
        mean = solve(terms, values, roots / spreads)
        residuals = np.abs(values - terms @ mean) + 1e-15
        log_spread = solve(spread_terms, np.log(residuals), roots)
        spreads = np.exp(spread_terms @ log_spread)
    log_spread[0] += np.log(weights @ (residuals / spreads) ** 2) / 2
    price = (len(mean) + len(log_spread)) * (0.002 + 2.0 * (weights @ weights))
    loss = float(weights @ spread_terms @ log_spread + price)
    return _Step(column, parents, curved, mean, log_spread, loss)
