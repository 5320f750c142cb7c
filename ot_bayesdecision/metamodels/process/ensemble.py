"""The equal mixture of processes that share their data: one for each draw of hyperparameters."""

import copy
from collections.abc import Iterator

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.metamodels.process.conditioned import Process


class Ensemble:
    """A fit, or fixed values, is an ensemble of one."""

    def __init__(self, members: list[Process]) -> None:
        self.members = members
        self.rows = np.array([[*m.hyper.scales, m.hyper.amplitude, m.hyper.noise] for m in members])

    def mean(self, x: Array) -> Array:
        return sum((member.mean(x) for member in self.members), np.zeros(len(x))) / len(
            self.members
        )

    def parts(self, x: Array) -> Iterator[tuple[Array, Array]]:
        """Yield means and variances as (members, points), for successive blocks of points."""
        for block in blocks(len(x), len(self.members) // 32):
            means, variances = zip(
                *(member.predict(x[block]) for member in self.members), strict=True
            )
            yield np.array(means), np.array(variances)

    def covariance(self, x: Array) -> Array:
        means = np.array([member.mean(x) for member in self.members])
        means -= means.mean(axis=0)
        total = means.T @ means
        for member in self.members:
            total += member.covariance(x)
        return (total + total.T) / (2 * len(self.members))

    def simulate(self, x: Array, size: int, generator: np.random.Generator) -> Array:
        owners, draws = generator.integers(len(self.members), size=size), np.empty((size, len(x)))
        for owner, count in zip(*np.unique(owners, return_counts=True), strict=True):
            draws[owners == owner] = self.members[owner].simulate(x, count, generator)
        return draws

    def leave_one_out(self) -> tuple[Array, Array]:
        """Return means and variances as (members, rows)."""
        # On a copy, so that the members do not each keep an inverse.
        means, variances = zip(*(copy.copy(m).leave_one_out() for m in self.members), strict=True)
        return np.array(means), np.array(variances)


def deviation(means: Array, variances: Array) -> Array:
    """Return the standard deviation of the mixture in each column."""
    return np.sqrt(variances.mean(axis=0) + means.var(axis=0))


def cdf(means: Array, variances: Array, values: Array) -> Array:
    """Return the probability that the mixture in each column is below that column's value."""
    return special.ndtr((values - means) / np.sqrt(np.maximum(variances, 1e-300))).mean(axis=0)


def quantile(means: Array, variances: Array, level: float) -> Array:
    """Return a quantile of the mixture in each column; it lies between those of the members."""
    each = means + special.ndtri(level) * np.sqrt(variances)
    low, high = each.min(axis=0), each.max(axis=0)
    for _ in range(36 if len(means) > 1 else 0):
        middle = (low + high) / 2
        below = cdf(means, variances, middle) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2
