"""The value of one more sample, at every candidate and by every test, with no new fit."""

from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.decision.field.belief import Belief
from ot_bayesdecision.decision.field.costs import Stakes
from ot_bayesdecision.decision.field.gains import mixture_gains, normal_gains

# Correlations held at once: a block for all candidates, and one for all draws.
_BLOCK, _MIXTURE_BLOCK = 2**18, 2**23
# Draws whose correlations are averaged to rank the candidates.
_SCREENING_DRAWS = 8
# Candidates that are valued in full in a round, and the rounds allowed.
_ROUND, _ROUNDS = 12, 8
# Up to this many (draw, cell, candidate) triples, every candidate is valued in full.
_SMALL = 300_000


class Valuation:
    """The cells whose fate is open, under one belief. Values have a row for each test."""

    def __init__(self, belief: Belief, centres: Array, limits: Array, stakes: Stakes) -> None:
        means, sigmas = belief.predict(centres)
        self.belief, self.stakes = belief, stakes
        margins = belief.margins(means, sigmas, limits)
        self.chances = ndtr(margins)
        self.probabilities: Array = np.minimum(belief.weights @ self.chances, 1.0)
        self.dug = stakes.saving(self.probabilities) > 0.0
        # No reading is worth more to a cell than its regret.
        regrets = stakes.regret(self.probabilities, self.dug) * stakes.contested
        live = regrets > 1e-12 * regrets.mean()
        self._centres, self._margins = centres[live], margins[:, live]
        self._means, self._sigmas = means[:, live], sigmas[:, live]
        self._stakes = (stakes.needless + stakes.missed)[live]
        self._levels = (stakes.needless[live] / self._stakes).clip(1e-15, 1.0 - 1e-15)

    def search(self, points: Array, errors: Array, monitor: Monitor) -> tuple[Array, Array]:
        """Return the values and their standard errors. The best of each test is found in full."""
        if not self._margins.size or not len(errors):
            return np.zeros((len(errors), len(points))), np.zeros((len(errors), len(points)))
        if not self.belief.sampled:
            values = self._as_normal(points, errors, monitor)
            return values, np.zeros_like(values)
        if self._margins.size * len(points) <= _SMALL or len(points) <= 2 * _ROUND:
            return self.in_full(points, errors, monitor)
        return self._refine(points, errors, monitor)

    def in_full(self, points: Array, errors: Array, monitor: Monitor) -> tuple[Array, Array]:
        """Return the values under the mixture itself, and their errors from the draws."""
        belief, gains = self.belief, np.zeros((len(self.belief.weights), len(errors), len(points)))
        for rows in _slices(len(points) * bool(self._margins.size), self._margins.size, True):
            means, sigmas = belief.predict(points[rows])
            covariances = [p.covariance(points[rows], self._centres) for p in belief.processes]
            for column, index in enumerate(range(rows.start, rows.stop)):
                monitor.step()
                sigma = sigmas[:, [column]]
                shared = np.array([covariance[column] for covariance in covariances])
                for test, error in enumerate(errors):
                    spread = np.sqrt(sigma**2 + error**2 + belief.rounding)
                    rho = _correlation(shared, sigma, self._sigmas) * sigma / spread
                    reading = rho, means[:, column], spread[:, 0]
                    if belief.sampled:
                        each = mixture_gains(belief.weights, self._margins, self._levels, *reading)
                    else:
                        each = normal_gains(self._margins[0], self._levels, rho)
                    gains[:, test, index] = each @ self._stakes
        values, doubts = belief.average(gains.reshape(len(gains), -1))
        return values.clip(0.0).reshape(gains.shape[1:]), doubts.reshape(gains.shape[1:])

    def _as_normal(self, points: Array, errors: Array, monitor: Monitor) -> Array:
        """Value the samples as if the field were normal, which it is for a single process."""
        belief, weights = self.belief, self.belief.weights
        means, sigmas = belief.predict(points)
        margins = self._margins[0]
        if belief.sampled:
            margins = ndtri((weights @ ndtr(self._margins)).clip(1e-300, 1.0 - 1e-16))
        quantiles = (np.arange(_SCREENING_DRAWS) + 0.5) / _SCREENING_DRAWS
        drawn, counts = np.unique(np.searchsorted(weights.cumsum(), quantiles), return_counts=True)
        seen = [belief.processes[k].project(self._centres) for k in drawn]
        within, between, total = _moments(weights, means, sigmas)
        cell_within, cell_between, cell_total = _moments(weights, self._means, self._sigmas)
        values = np.empty((len(errors), len(points)))
        for rows in _slices(len(points), len(margins)):
            monitor.step(rows.start / len(points))
            rho = np.zeros((rows.stop - rows.start, len(margins)))
            for k, count, cells in zip(drawn, counts, seen, strict=True):
                covariance = belief.processes[k].covariance(points[rows], cells)
                share = count / _SCREENING_DRAWS
                rho += share * _correlation(covariance, sigmas[k, rows, None], self._sigmas[k])
            if belief.sampled:
                covariance = rho * within[rows, None] * cell_within
                covariance += between[:, rows].T @ cell_between
                rho = _correlation(covariance, total[rows, None], cell_total)
            for test, error in enumerate(errors):
                spread = np.sqrt(total[rows] ** 2 + error**2 + weights @ belief.rounding)
                gains = normal_gains(margins, self._levels, rho * (total[rows] / spread)[:, None])
                values[test, rows] = gains @ self._stakes
        return values

    def _refine(self, points: Array, errors: Array, monitor: Monitor) -> tuple[Array, Array]:
        """Rank the candidates as if normal, then value in full those that may be the best."""
        rough = self._as_normal(points, errors, monitor)
        values, doubts = np.zeros_like(rough), np.zeros_like(rough)
        done = np.zeros(len(points), dtype=bool)
        # The leaders, and others of all values to measure the error of the ranking.
        leaders, heights = np.argsort(-rough)[:, : 1 + _ROUND // len(errors)], rough.max(axis=0)
        rungs = np.linspace(heights.min(), heights.max(), _ROUND)[:, None]
        chosen: Indices = np.union1d(leaders, np.abs(heights - rungs).argmin(axis=1))
        for _ in range(_ROUNDS):
            values[:, chosen], doubts[:, chosen] = self.in_full(points[chosen], errors, monitor)
            done[chosen] = True
            known, guessed = values[:, done], rough[:, done]
            ratio = (known.sum(axis=1) / guessed.sum(axis=1).clip(1e-300))[:, None]
            gap = np.sqrt(np.mean((known - ratio * guessed) ** 2, axis=1, keepdims=True))
            values[:, ~done] = ratio * rough[:, ~done]
            doubts[:, ~done] = np.hypot(gap, doubts[:, done].mean(axis=1, keepdims=True))
            best = known.max(axis=1, keepdims=True)
            hopes = np.where(done, -np.inf, (values + 3.0 * gap - best).max(axis=0))
            chosen = np.argsort(-hopes)[: min(_ROUND, np.count_nonzero(hopes > 0.0))]
            if not len(chosen):
                break
        if hopes.max() > max(doubts[:, done].max(), 0.03 * known.max()):
            warn(
                f"Of the {len(points)} candidates, {done.sum()} were valued in full, and another "
                f"may be worth up to {hopes.max():.3g} more. Give fewer to setCandidates."
            )
        # A guess never outranks the sample that is advised.
        values[:, ~done] = np.minimum(values[:, ~done], (1.0 - 1e-9) * best)
        return values, doubts


def _moments(weights: Array, means: Array, sigmas: Array) -> tuple[Array, Array, Array]:
    """Return the standard deviation within the draws, a root of that between them, and both."""
    within = np.sqrt(weights @ sigmas**2)
    between = np.sqrt(weights)[:, None] * (means - weights @ means)
    return within, between, np.hypot(within, np.linalg.norm(between, axis=0))


def _correlation(covariance: Array, first: Array, second: Array) -> Array:
    first, second = (1.0 / np.where(sigma > 0.0, sigma, np.inf) for sigma in (first, second))
    return (covariance * first * second).clip(-1.0, 1.0)


def _slices(rows: int, width: int, mixture: bool = False) -> Iterator[slice]:
    step = max(1, (_MIXTURE_BLOCK if mixture else _BLOCK) // max(1, width))
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))
