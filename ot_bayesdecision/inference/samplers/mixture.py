"""A mixture of Student laws: the proposal of every move and of importance sampling."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, blocks


class Mixture:
    """Components of given ``shares`` (k,), ``centres`` (k, d) and triangular ``roots`` (k, d, d).

    ``ot.Mixture`` would do, but is slower to build and to evaluate than a cheap likelihood.
    """

    def __init__(self, shares: Array, centres: Array, roots: Array, freedom: float = 0.0) -> None:
        self.shares, self.centres, self.roots = shares / shares.sum(), centres, roots
        self.dimension = d = centres.shape[1]
        # Heavy tails cost more as the dimension grows.
        self.freedom = nu = freedom or 4.0 + d / 2
        diagonals = np.diagonal(roots, axis1=1, axis2=2)
        # Rows are scaled first, so that the inverse does not depend on units.
        self._inverses = np.linalg.inv(roots / diagonals[:, :, None]) / diagonals[:, None, :]
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2) - d / 2 * math.log(nu * math.pi)
        self._log_factors = np.log(self.shares) - np.log(diagonals).sum(axis=1) + constant

    def __len__(self) -> int:
        return len(self.shares)

    def whiten(self, points: Array) -> Array:
        """Return the points in the standard coordinates of each component: shape (k, d, n)."""
        return self._inverses @ (np.ascontiguousarray(points.T) - self.centres[:, :, None])

    def memberships(self, white: Array) -> tuple[Array, Array, Array]:
        """Return the log-density (n,), and by component the probabilities and squared radii."""
        radii = np.einsum("kdn,kdn->kn", white, white)
        power = (self.freedom + self.dimension) / 2
        logs = self._log_factors[:, None] - power * np.log(1.0 + radii / self.freedom)
        if len(self) == 1:
            return logs[0], np.ones_like(logs), radii
        top = logs.max(axis=0)
        parts = np.exp(logs - top)
        total = parts.sum(axis=0)
        return top + np.log(total), parts / total, radii

    def log_pdf(self, points: Array) -> Array:
        values = np.empty(len(points))
        for rows in blocks(len(points), self.centres.size // 4):
            values[rows] = self.memberships(self.whiten(points[rows]))[0]
        return values

    def sample(self, size: int, generator: np.random.Generator) -> Array:
        labels = np.searchsorted(np.cumsum(self.shares)[:-1], generator.random(size))
        white = generator.standard_normal((self.dimension, size))
        white *= np.sqrt(self.freedom / generator.chisquare(self.freedom, size))
        return self.colour(white, labels)

    def from_uniforms(self, uniforms: Array) -> Array:
        """Map rows of ``dimension + 2`` uniform numbers to points."""
        labels = np.searchsorted(np.cumsum(self.shares)[:-1], uniforms[:, -1])
        scores = special.ndtri(np.ascontiguousarray(uniforms[:, :-1].T))
        return self.colour(scores[1:] * np.interp(scores[0], *_stretches(self.freedom)), labels)

    def colour(self, white: Array, labels: Indices) -> Array:
        """Undo ``whiten`` for columns (d, n), each in the component of its label."""
        if len(self) == 1:
            return (self.roots[0] @ white + self.centres[0, :, None]).T
        points = np.empty(white.shape[::-1])
        for label in range(len(self)):
            rows = np.flatnonzero(labels == label)
            points[rows] = (self.roots[label] @ white[:, rows]).T + self.centres[label]
        return points

    def reaching(self, points: Array) -> "Mixture":
        """Add a light component on each point, shaped like the one that it belongs to."""
        if not len(points):
            return self
        labels = np.argmax(self.memberships(self.whiten(points))[1], axis=0)
        return Mixture(
            np.r_[self.shares, np.full(len(points), 0.01)],
            np.concatenate([self.centres, points]),
            np.concatenate([self.roots, self.roots[labels]]),
        )

    def levelled(self) -> "Mixture":
        """Favour the light components, so that each is seen often enough to be followed."""
        if len(self) == 1:
            return self
        return Mixture(0.75 * self.shares + 0.25 / len(self), self.centres, self.roots)

    def defended(self) -> "Mixture":
        """Level the shares and add wider copies of the components, so that no weight is large."""
        shares = self.levelled().shares
        return Mixture(
            np.r_[0.93 * shares, 0.07 * shares],
            np.concatenate([self.centres, self.centres]),
            np.concatenate([self.roots, (1.0 + 3.0 / math.sqrt(self.dimension)) * self.roots]),
        )


@lru_cache(maxsize=32)
def _stretches(freedom: float) -> tuple[Array, Array]:
    """Tabulate sqrt(freedom / chi-square) against its normal score: inverting is slow."""
    scores = np.linspace(-8.3, 8.3, 4097)
    tails, half = special.ndtr(-np.abs(scores)), freedom / 2
    gammas = np.where(
        scores > 0, special.gammaincinv(half, tails), special.gammainccinv(half, tails)
    )
    return scores, np.sqrt(half / gammas)
