"""A mixture of Student laws: the proposal of every move and of importance sampling."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, affine, blocks, pick

# The normal scores at which the radius of a Student law is tabulated.
_REACH, _STEPS = 8.3, 4096


class Mixture:
    """Components of given ``shares`` (k,), ``centres`` (k, d) and triangular ``roots`` (k, d, d).

    ``ot.Mixture`` would do, but is slower to build and to evaluate than a cheap likelihood.
    """

    def __init__(self, shares: Array, centres: Array, roots: Array, freedom: float = 0.0) -> None:
        self.shares, self.centres, self.roots = shares / shares.sum(), centres, roots
        self.dimension = d = centres.shape[1]
        # Heavy tails cost more as the dimension grows.
        self.freedom = nu = freedom or 4.0 + d / 2
        diagonals = roots.diagonal(axis1=1, axis2=2)
        # Rows are scaled first, so that the inverse does not depend on units.
        self._inverses = np.linalg.inv(roots / diagonals[:, :, None]) / diagonals[:, None, :]
        constant = math.lgamma((nu + d) / 2) - math.lgamma(nu / 2)
        constant -= d / 2 * math.log(nu * math.pi)
        self._log_peaks = (np.log(self.shares) - np.log(diagonals).sum(axis=1) + constant)[:, None]

    @classmethod
    def single(cls, centre: Array, root: Array) -> "Mixture":
        return cls(np.ones(1), centre[None], root[None])

    def __len__(self) -> int:
        return len(self.shares)

    def whiten(self, points: Array) -> Array:
        """Return the points in the standard coordinates of each component: shape (k, d, n)."""
        return self._inverses @ (np.ascontiguousarray(points.T) - self.centres[:, :, None])

    def memberships(self, white: Array) -> tuple[Array, Array]:
        """Return, by component, the probabilities and the squared radii: shape (k, n)."""
        radii = np.einsum("kdn,kdn->kn", white, white)
        if len(self) == 1:
            return np.ones(radii.shape), radii
        parts, total, _ = self._terms(radii)
        parts /= total
        return parts, radii

    def log_pdf(self, points: Array) -> Array:
        values = np.empty(len(points))
        for rows in blocks(len(points), self.centres.size // 4):
            white = self.whiten(points[rows])
            _, total, log_unit = self._terms(np.einsum("kdn,kdn->kn", white, white))
            values[rows] = np.log(total) + log_unit
        return values

    def _terms(self, radii: Array) -> tuple[Array, Array, Array]:
        """Return each component's part of the density, their sum, and the log of their unit."""
        exponent, top = (self.freedom + self.dimension) / 2, self._log_peaks.max()
        parts = _power(self.freedom / (self.freedom + radii), exponent)
        parts *= np.exp(self._log_peaks - top)
        total = parts.sum(axis=0)
        if not total.min(initial=1.0) > 1e-280:
            logs = self._log_peaks - exponent * np.log1p(radii / self.freedom)
            top = logs.max(axis=0)
            parts = np.exp(logs - top)
            total = parts.sum(axis=0)
        return parts, total, top

    def sample(self, size: int, generator: np.random.Generator) -> Array:
        labels = pick(self.shares, generator.random(size))
        white = generator.standard_normal((self.dimension, size))
        white *= np.sqrt(self.freedom / generator.chisquare(self.freedom, size))
        return self.colour(white, labels)

    def from_uniforms(self, uniforms: Array) -> Array:
        """Map rows of ``dimension + 2`` uniform numbers to points."""
        labels = pick(self.shares, uniforms[:, -1])
        scores = special.ndtri(np.ascontiguousarray(uniforms[:, :-1].T))
        # The table is evenly spaced, so the search of np.interp would be wasted.
        places = np.clip((scores[0] + _REACH) * (_STEPS / 2 / _REACH), 0.0, _STEPS - 1e-6)
        cells, table = places.astype(np.intp), _stretches(self.freedom)
        below = table.take(cells)
        stretches = below + (places - cells) * (table.take(cells + 1) - below)
        return self.colour(scores[1:] * stretches, labels)

    def colour(self, white: Array, labels: Indices) -> Array:
        """Undo ``whiten`` for columns (d, n), each in the component of its label."""
        return affine(white, labels, self.roots, self.centres).T

    def joined(self, shares: Array, centres: Array, roots: Array) -> "Mixture":
        """Add components. ``shares`` are those of the old ones, then of the new."""
        return Mixture(
            shares, np.concatenate([self.centres, centres]), np.concatenate([self.roots, roots])
        )

    def reaching(self, points: Array) -> "Mixture":
        """Add a light component on each point, shaped like the one that it belongs to."""
        if not len(points):
            return self
        labels = np.argmax(self.memberships(self.whiten(points))[0], axis=0)
        shares = np.r_[self.shares, np.full(len(points), 0.01)]
        return self.joined(shares, points, self.roots[labels])

    def levelled(self) -> "Mixture":
        """Favour the light components, so that each is seen often enough to be followed."""
        if len(self) == 1:
            return self
        return Mixture(0.75 * self.shares + 0.25 / len(self), self.centres, self.roots)

    def defended(self) -> "Mixture":
        """Level the shares and add wider copies of the components, so that no weight is large."""
        shares, factor = self.levelled().shares, 1.0 + 3.0 / math.sqrt(self.dimension)
        return self.joined(np.r_[0.93 * shares, 0.07 * shares], self.centres, factor * self.roots)


def _power(base: Array, exponent: float) -> Array:
    """Raise to a multiple of 1/4 by roots and squares, three times faster than by logarithms."""
    while exponent % 1:
        base, exponent = np.sqrt(base), 2 * exponent
    result = base.copy()
    for bit in f"{int(exponent):b}"[1:]:
        result *= result
        if bit == "1":
            result *= base
    return result


@lru_cache(maxsize=32)
def _stretches(freedom: float) -> Array:
    """Tabulate sqrt(freedom / chi-square) against its normal score: inverting is slow."""
    scores = np.linspace(-_REACH, _REACH, _STEPS + 1)
    tails, half = special.ndtr(-np.abs(scores)), freedom / 2
    gammas = np.where(
        scores > 0, special.gammaincinv(half, tails), special.gammainccinv(half, tails)
    )
    return np.sqrt(half / gammas)
