"""Gaussian mixtures that stand in for the standard normal law, and their fit to weighted points."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array, affine, blocks, pick
from ot_bayesdecision.core.weights import log_sums

_MOST_COMPONENTS = 8
_FIT_POINTS = 400
# Under 1/2, weights would have an infinite variance.
_LEAST_VARIANCE = 0.6


@dataclass(frozen=True, eq=False)
class Mixture:
    """Component ``k`` is ``means[k] + factors[k] @ u``, for ``u`` standard normal."""

    shares: Array
    means: Array
    factors: Array

    @classmethod
    def diagonal(cls, mean: Array, spread: Array) -> "Mixture":
        return cls(np.ones(1), mean[None], np.diag(spread)[None])

    @classmethod
    def standard(cls, dimension: int) -> "Mixture":
        return cls.diagonal(np.zeros(dimension), np.ones(dimension))

    @classmethod
    def blend(cls, parts: Sequence[tuple[float, "Mixture"]]) -> "Mixture":
        shares = np.concatenate([share * part.shares for share, part in parts])
        means = np.concatenate([part.means for _, part in parts])
        return cls(shares / shares.sum(), means, np.concatenate([p.factors for _, p in parts]))

    @property
    def dimension(self) -> int:
        return self.means.shape[1]

    def widened(self, factor: float) -> "Mixture":
        """Widen the components to at least ``factor`` along each of their axes."""
        lengths = np.linalg.norm(self.factors, axis=1, keepdims=True)
        return Mixture(
            self.shares, self.means, self.factors * np.hypot(1, _excess(factor) / lengths)
        )

    def points(self, choices: Array, normals: Array) -> Array:
        """Map uniform choices of a component, and standard normal rows, to points."""
        return affine(normals.T, pick(self.shares, choices), self.factors, self.means).T

    def log_ratio(self, points: Array) -> Array:
        """Return the log of the standard normal density over this one."""
        (count, d), ratios = self.means.shape, np.empty(len(points))
        maps, constants = self._whitening
        for rows in blocks(len(points), self.means.size // 4):
            columns = np.ones((d + 1, rows.stop - rows.start))
            columns[:d] = points[rows].T
            white = (maps @ columns).reshape(count, d, columns.shape[1])
            logs = _squares(columns[:d].T) - np.einsum("kdn,kdn->kn", white, white)
            logs *= 0.5
            logs += constants
            moderate = logs.max() < 600.0 and logs[0].min() > -600.0
            ratios[rows] = -np.log(np.exp(logs).sum(axis=0)) if moderate else -log_sums(logs)
        return ratios

    @cached_property
    def _whitening(self) -> tuple[Array, Array]:
        """The stacked maps of (point, 1) to each component's ``u``, and the logs of their peaks."""
        inverses = np.linalg.inv(self.factors)
        maps = np.concatenate([inverses, -inverses @ self.means[:, :, None]], axis=2)
        constants = np.log(self.shares) - np.linalg.slogdet(self.factors)[1]
        return maps.reshape(self.means.size, self.dimension + 1), constants[:, None]


def _excess(factor: float) -> float:
    return float(np.sqrt(factor**2 - 1.0))


def _squares(rows: Array) -> Array:
    return np.einsum("ij,ij->i", rows, rows)


def fit_mixture(
    points: Array, weights: Array, generator: np.random.Generator, *, sharp: bool = False
) -> Mixture:
    """Fit each cluster of weighted points, erring on the wide side unless ``sharp``."""
    weights = weights / weights.sum()
    centres, variance = _clusters(points, weights, generator)
    logs = _log_memberships(points, centres, variance)
    parts = []
    for shares in np.exp(logs - log_sums(logs)) * weights:
        if shares.sum() > 1e-6:
            # A small cluster may be a region whose weight is still under-estimated.
            share = 0.75 * shares.sum() + 0.25 / len(centres)
            parts.append((share, _component(points, shares / shares.sum(), sharp)))
    return Mixture.blend(parts)


def _component(points: Array, weights: Array, sharp: bool) -> Mixture:
    """Fit a Gaussian that departs from unit variances only where the points prove it."""
    mean = weights @ points
    dimension, noise = len(mean), float(len(mean) * (weights @ weights)) ** 0.5
    variances, axes = np.linalg.eigh(((points - mean).T * weights) @ (points - mean))
    # Within the Marchenko-Pastur band, an eigenvalue may be mere noise around 1.
    proven = (variances > (1.0 + noise) ** 2) | (variances < max(0.0, 1.0 - noise) ** 2)
    variances = np.where(proven, np.maximum(variances, _LEAST_VARIANCE), 1.0)
    factor = (axes * np.sqrt(variances)) @ axes.T
    if np.linalg.norm(mean) > 1.0:
        # Point the first, best stratified, coordinate of the design across the limit state.
        basis = np.linalg.qr(np.column_stack([mean, np.eye(dimension)]))[0]
        factor = factor @ basis
        # The limit state moves this way with the parameters: serve the outlying values too.
        across = float(weights @ ((points - mean) @ basis[:, 0]) ** 2)
        wanted = max(_LEAST_VARIANCE, across + min(0.5 + across, 1.5))
        factor[:, 0] *= np.sqrt(wanted) / np.linalg.norm(factor[:, 0])
        if sharp:
            return _on_the_edge(mean, factor, across)
    return Mixture(np.ones(1), mean[None], factor[None])


def _on_the_edge(mean: Array, factor: Array, across: float) -> Mixture:
    """Split a Gaussian into a thin one along the limit state and a wide one for what lies beyond.

    Sobol' points integrate smooth weights well: their error comes from the jump at the limit
    state, which is small where the points are dense.
    """
    length, spread = np.linalg.norm(factor[:, 0]), np.sqrt(across + 0.02)
    thin, wide = factor.copy(), (1.0 + 0.7 / np.sqrt(len(mean))) * factor
    thin[:, 0] *= min(1.0, 0.9 * spread / length)
    wide[:, 0] = 1.2 * factor[:, 0]
    edge = mean * (1.0 - 0.3 * spread / np.linalg.norm(mean))
    return Mixture(np.array([0.75, 0.25]), np.array([edge, mean]), np.array([thin, wide]))


def _log_memberships(points: Array, centres: Array, variance: float) -> Array:
    """Return log-densities of spherical clusters, up to terms that depend on the point alone."""
    return (centres @ points.T - 0.5 * _squares(centres)[:, None]) / variance


def _clusters(points: Array, weights: Array, generator: np.random.Generator) -> tuple[Array, float]:
    """Find spherical clusters by EM, adding one for as long as an information criterion gains."""
    size, dimension = min(1.0 / float(weights @ weights), _FIT_POINTS), points.shape[1]
    comb = (generator.random() + np.arange(_FIT_POINTS)) / _FIT_POINTS
    points = points[np.searchsorted(np.cumsum(weights[:-1]), comb)]
    centres = points.mean(axis=0, keepdims=True)
    best, misses = (-np.inf, centres, 1.0), 0
    while len(centres) <= _MOST_COMPONENTS and misses < 2:
        fit, centres, variance = _spherical_em(points, centres)
        score = size * fit - 1.5 * len(centres) * (dimension + 1)
        best, misses = ((score, centres, variance), 0) if score > best[0] else (best, misses + 1)
        gaps = _squares(points) - 2.0 * _log_memberships(points, centres, 1.0).max(axis=0)
        centres = np.vstack([centres, points[np.argsort(gaps)[-_FIT_POINTS // 50]]])
    return best[1:]


def _spherical_em(points: Array, centres: Array) -> tuple[float, Array, float]:
    """Return the mean log-likelihood, the centres and their common variance, at least 1."""
    dimension, squares = points.shape[1], float(_squares(points).mean())
    shares, variance = np.full(len(centres), 1.0 / len(centres)), 1.0
    columns, lengths = np.ascontiguousarray(points.T), _squares(centres)
    for _ in range(10 if len(centres) > 1 else 2):
        logs = (centres / variance) @ columns
        logs += (np.log(shares) - lengths / (2.0 * variance))[:, None]
        top, used = logs.max(axis=0), variance
        members = np.exp(logs - top)
        totals = members.sum(axis=0)
        members = members / totals + 1e-12
        counts = members.sum(axis=1)
        shares, centres = counts / len(points), members @ points / counts[:, None]
        lengths = _squares(centres)
        variance = max(1.0, (squares - float(shares @ lengths)) / dimension)
    fit = np.mean(top + np.log(totals)) - 0.5 * (squares / used + dimension * np.log(used))
    return float(fit), centres, variance
