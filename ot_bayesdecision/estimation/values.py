"""The law of a scalar quantity known at weighted draws, and the errors of its figures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, Mask, dot
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error, without_caches
from ot_bayesdecision.core.law import recover
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.weights import midpoints
from ot_bayesdecision.estimation.costs import Cost
from ot_bayesdecision.estimation.estimate import BayesEstimate
from ot_bayesdecision.estimation.tails import is_unreliable, rests_on_an_extreme


@dataclass(frozen=True, eq=False)
class SampledValues:
    """The value of a quantity at each draw, shape (n,).

    ``replicates``, of shape (GROUPS, n), are the values without each group of a model design.
    Replicate ``r`` of a figure pairs them with ``draws.replicate_weights[r]``, so that one
    jackknife counts both errors.
    """

    name: str
    draws: Draws
    values: Array
    replicates: Array | None = None
    support: tuple[float, float] = (-np.inf, np.inf)

    __getstate__ = without_caches

    def estimate(self, cost: Cost, *, interpolate: bool = True) -> BayesEstimate:
        """Minimise the expected cost. Without ``interpolate``, each draw is an atom."""
        self._require_finite()
        values, weights = self.values, self.draws.weights
        if cost._level is None:
            value = cost._minimise(values, weights)
            rows = np.broadcast_to(self._replicates, (GROUPS, len(values)))
            error = self._error(cost._replicate(rows, self.draws.replicate_weights, value))
            heavy = self._is_heavy(cost._influence(values, value))
            doubt = self._heavy_tail(f"The {cost._label} estimate") if heavy else None
        else:
            level = cost._level
            value = float(self.quantiles(level)) if interpolate else cost._minimise(values, weights)
            error, doubt = self.quantile_error(level), self.quantile_doubt(level)
        losses = cost._loss(values, value)
        heavy = self._is_heavy(losses)
        risk_doubt = self._heavy_tail(f"The {cost._label} risk") if heavy else None
        return BayesEstimate(cost, value, error, dot(weights, losses), doubt, risk_doubt)

    def quantiles(self, levels: ArrayLike) -> Array:
        """Return the same quantiles as ``distribution()``."""
        self._require_finite()
        return np.asarray(np.interp(np.asarray(levels, float), *self._staircase))

    def quantile_error(self, level: float) -> float:
        """Return the standard error of a quantile."""
        return self._error(self.quantile_shifts(level))

    def quantile_shifts(self, level: float) -> Array:
        """Return how far a quantile moves in each replicate, linearised.

        Quantiles of the replicates would hang on the gaps between a few draws. Instead, the
        change in probability is carried over by the slope of the quantile function (Woodruff's
        method), and the change in the values is averaged over the same window.
        """
        centres, ordered = self._staircase
        weights, others = self.draws.weights, self.draws.replicate_weights
        rank = min(int(np.searchsorted(centres, level)), len(ordered) - 1)
        below = np.zeros(len(ordered))
        below[self._order[: max(rank, 1)]] = 1.0
        shifts = dot(weights, below) - np.einsum("gn,n->g", others, below)
        spread = np.sqrt(level * (1.0 - level) / self.draws.effective_size)
        width = 2.5 * max(spread, self._error(shifts))
        ends = np.clip([level - width, level + width], centres[0], centres[-1])
        low, high = self.quantiles(ends)
        shifts *= (high - low) / (ends[1] - ends[0]) if high > low else 0.0
        if self.replicates is not None:
            near = (self.values >= min(low, ordered[rank])) & (
                self.values <= max(high, ordered[rank])
            )
            changes = self.replicates[:, near] - self.values[near]
            shifts += changes @ weights[near] / weights[near].sum()
        return shifts

    def quantile_doubt(self, level: float) -> str | None:
        """Say so if too few draws lie beyond a quantile to place it."""
        side = np.sign(level - 0.5)
        beyond = np.count_nonzero(side * self.values >= side * self.quantiles(level))
        if beyond >= min(4, len(self.values)):
            return None
        return (
            f"Only {beyond} of the {len(self.values)} draws of {self.name} reach its quantile of "
            f"level {level:.10g}, which may lie further out than its standard error says. "
            "Use more draws, or a less extreme level."
        )

    def probability(self, event: Callable[[Array], Mask]) -> tuple[float, float]:
        """Return the probability that ``event(values)`` holds, and its standard error."""
        holds, weights = event(self.values), self.draws.weights
        replicates = self.draws.replicate_weights @ holds
        if self.replicates is not None:
            # Few values cross a limit in a replicate: move them by their whole error instead.
            gain = np.sqrt(GROUPS - 1.0)
            moved = event(self.values + gain * (self.replicates - self.values))
            replicates = replicates + moved @ weights / gain
        return 1.0 if holds.all() else min(float(weights @ holds), 1.0), self._error(replicates)

    def distribution(self) -> ot.Distribution:
        """Return the law as a distribution, from which ``values_of`` gets this object back."""
        self._require_finite()
        draws = Draws((self.name,), self.values[:, None], self.draws.weights, self.draws.groups)
        law = _ValuesLaw(draws, (np.array(self.support[:1]), np.array(self.support[1:])))
        distribution = sampled_distribution(law, "Posterior")
        # A constant is a plain Dirac, which has no law of ours.
        getattr(distribution, "_law", distribution)._source = self
        return distribution

    @property
    def _replicates(self) -> Array:
        return self.values if self.replicates is None else self.replicates

    @cached_property
    def _order(self) -> Indices:
        return np.argsort(self.values)

    @cached_property
    def _staircase(self) -> tuple[Array, Array]:
        return midpoints(self.draws.weights[self._order]), self.values[self._order]

    def _error(self, replicates: Array) -> float:
        # Scaled, since the square of a tiny probability underflows.
        scale = float(np.ptp(replicates))
        if not 0.0 < scale < np.inf:
            return scale if scale == 0.0 else np.inf
        count = np.count_nonzero(np.bincount(self.draws.groups))
        if count in (1, GROUPS) or self.replicates is not None:
            return scale * float(jackknife_error(replicates / scale))
        student = special.stdtrit(count - 1, special.ndtr(2.0)) / 2.0
        # The replicates of the empty groups add nothing to the sum of squares.
        squares = GROUPS * np.var(replicates / scale)
        return scale * float(student * np.sqrt(squares * (count - 1) / count))

    def _require_finite(self) -> None:
        bad = ~np.isfinite(self.values)
        if bad.any():
            raise ValueError(
                f"{self.name} is {self.values[bad][0]} at {bad.sum()} of its {len(bad)} draws; "
                "narrow the law of the parameters, or choose a quantity that stays finite."
            )

    def _is_heavy(self, terms: Array) -> bool:
        weights, bounded = self.draws.weights, bool(np.isfinite(self.support).all())
        return is_unreliable(terms, weights, bounded=bounded) or rests_on_an_extreme(
            terms, weights, self.values
        )

    def _heavy_tail(self, subject: str) -> str:
        return (
            f"{subject} of {self.name} is driven by a few extreme draws, and may be infinite. "
            "Use more draws, or a cost that grows more slowly, such as LinearCost."
        )


class _ValuesLaw(SampledLaw):
    _source: SampledValues | None = None


def values_of(distribution: ot.Distribution) -> SampledValues | None:
    """Return the draws that a distribution of dimension 1 is made of, if it has any."""
    law = getattr(recover(distribution), "_law", distribution)
    source, draws = getattr(law, "_source", None), getattr(law, "draws", None)
    if isinstance(source, SampledValues):
        return source
    if draws is None:
        return None
    lower, upper = getattr(law, "support", ([-np.inf], [np.inf]))
    name = distribution.getDescription()[0]
    return SampledValues(name, draws, draws.points[:, 0], None, (lower[0], upper[0]))
