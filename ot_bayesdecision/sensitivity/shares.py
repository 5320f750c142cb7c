"""The share of a figure's posterior variance that some of the parameters explain.

``Var E[φ | some parameters]`` comes from a regression on the draws, so it holds whatever the
dependence between the parameters.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.propagation.spreading.features import polynomials
from ot_bayesdecision.propagation.spreading.whitening import Whitening
from ot_bayesdecision.sensitivity.indices import posterior_mean

_FOLDS = 4
_MOST_TERMS = 60
# With more players, Shapley's formula is sampled, by pairs of opposite orders.
_MOST_PLAYERS = 7
_PAIRS = 12


def posterior_variance(draws: Draws, rows: Array) -> Array:
    """Return the variance of values at the draws, then its replicates."""
    return posterior_mean(draws, (rows - posterior_mean(draws, rows)[:, None]) ** 2)


class Shares:
    """``rows`` are the figure at the draws, then its replicates; so are the shares."""

    def __init__(self, draws: Draws, rows: Array, generator: np.random.Generator) -> None:
        kept = draws.thinned_rows(2**16 if len(draws.names) < 4 else 2**14, generator)
        self.draws, self.generator = draws.take(kept), generator
        rows = rows[:, kept] - rows[0] @ draws.weights
        rows /= np.abs(rows[0]).max()
        self.values, self.variance = rows[0], posterior_variance(self.draws, rows)
        self._changes = (rows[1:] - rows[0]) * self.draws.replicate_weights
        ranks = np.unique(self.values, return_inverse=True)[1]
        masses = np.bincount(ranks, self.draws.weights)
        self._scores = special.ndtri(np.clip(midpoints(masses), 1e-6, 1 - 1e-6))[ranks]
        self.varying = frozenset(name for name, x in self.draws.values.items() if np.ptp(x) > 0)
        self._known = {frozenset[str](): np.zeros(1 + GROUPS), self.varying: np.ones(1 + GROUPS)}
        # All the parameters explain everything, so what is left tells how good the regression is.
        self.unexplained = float(1.0 - self._regress(self.varying)[0]) if self.varying else 1.0

    def of(self, names: frozenset[str]) -> Array:
        """Return the correlation ratio of a group of parameters."""
        names &= self.varying
        if names not in self._known:
            self._known[names] = self._regress(names)
        return self._known[names]

    def shapley(self, players: Sequence[frozenset[str]]) -> Array:
        """Return the mean gain of each group when it joins the others, in any order."""
        effects = np.zeros((len(players), 1 + GROUPS))
        active = [i for i, names in enumerate(players) if names & self.varying]

        def share(members: Sequence[int]) -> Array:
            return self.of(frozenset[str]().union(*(players[i] for i in members)))

        if len(active) <= _MOST_PLAYERS:
            for player, size in itertools.product(active, range(len(active))):
                weight = 1.0 / (len(active) * math.comb(len(active) - 1, size))
                for others in itertools.combinations([i for i in active if i != player], size):
                    effects[player] += weight * (share([*others, player]) - share(others))
            return effects
        gains = np.zeros((_PAIRS, *effects.shape))
        for pair in gains:
            forward = self.generator.permutation(active).tolist()
            for order in (forward, forward[::-1]):
                pair[order] += (
                    np.diff([share(order[:n]) for n in range(len(order) + 1)], axis=0) / 2
                )
        effects, errors = gains.mean(axis=0), gains[..., 0].std(axis=0, ddof=1) / np.sqrt(_PAIRS)
        effects[:, 1:] = with_error(effects[:, 1:].T, errors, self.generator).T
        return effects

    def _regress(self, names: frozenset[str]) -> Array:
        draws, values = self.draws, self.values
        terms, roots = self._terms(draws.select(sorted(names)).points), np.sqrt(draws.weights)
        folds = [draws.groups % _FOLDS == fold for fold in range(_FOLDS)]
        weighted = np.column_stack([terms, values]) * roots[:, None]
        grams = [part.T @ part for part in (weighted[fold] for fold in folds)]
        whole = np.sum(grams, axis=0)
        seen, unseen = values - terms @ _coefficients(whole), np.empty(len(values))
        for fold, gram in zip(folds, grams, strict=True):
            unseen[fold] = values[fold] - terms[fold] @ _coefficients(whole - gram)
        # A fit errs too little on its own draws, and about as much too much on others.
        squares = (seen**2 + unseen**2) / 2
        others = draws.replicate_weights @ squares + 2 * self._changes @ seen
        shares = 1.0 - np.r_[draws.weights @ squares, others] / self.variance
        doubt = abs(draws.weights @ (unseen**2 - seen**2)) / self.variance[0] / 4
        shares[1:] = with_error(shares[1:, None], doubt, self.generator)[:, 0]
        return shares + (np.clip(shares[0], 0.0, 1.0) - shares[0])

    def _terms(self, points: Array) -> Array:
        weights = self.draws.weights
        places = np.clip(Whitening(points, weights)(points), -5.0, 5.0)
        count, most = places.shape[1], min(_MOST_TERMS, self.draws.effective_size / 40)
        knots = int(np.clip(self.draws.effective_size**0.5 / 3, 3, 32))
        if count == 1:
            return _broken_line(places[:, 0], knots)
        degree = max([1] + [d for d in range(2, 7) if math.comb(count + d, d) <= most])
        terms = np.hstack([polynomials(places, degree), *[places**2] * (degree == 1)])
        # A small probability, or a step, is a steep function of something smooth.
        weighted = np.column_stack([terms, self._scores]) * np.sqrt(weights)[:, None]
        smooth = terms @ _coefficients(weighted.T @ weighted)
        own = [_broken_line(column, knots // 2) for column in points.T] if count < 4 else []
        return np.hstack([terms, _broken_line(smooth, knots // 2), *own])


def _coefficients(gram: Array) -> Array:
    """Solve the normal equations, given the Gram matrix of the terms then the target."""
    scales = np.sqrt(np.maximum(np.diag(gram)[:-1], 1e-12 * gram[:-1, :-1].max()))
    scaled = gram[:-1, :-1] / np.outer(scales, scales) + 1e-10 * np.eye(len(scales))
    return np.asarray(np.linalg.solve(scaled, gram[:-1, -1] / scales) / scales)


def _broken_line(x: Array, count: int) -> Array:
    """Return hat functions, with knots in the tails too, where a skewed figure has its variance."""
    reach = max(-special.ndtri(min(40 / len(x), 0.25)), 0.0)
    levels = np.r_[0.0, special.ndtr(np.linspace(-reach, reach, count)), 1.0]
    knots = np.unique(np.quantile(x, levels, method="inverted_cdf"))
    cells, fractions = np.divmod(np.interp(x, knots, np.arange(len(knots))), 1.0)
    hats, rows = np.zeros((len(x), len(knots) + 1)), np.arange(len(x))
    hats[rows, cells.astype(np.intp)] = 1.0 - fractions
    hats[rows, cells.astype(np.intp) + 1] = fractions
    return hats[:, :-1]
