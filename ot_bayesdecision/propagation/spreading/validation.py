"""Judge what a fit predicts at each node when that node is left out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.quantities.base import Quantity

# A prediction with more noise than this many times its node's own is a bad one, not an excuse.
_MOST_NOISE = 3.0


@dataclass(frozen=True)
class Verdict:
    """Squared errors, relative to the quantity's scale."""

    misfit: float
    # What Monte Carlo noise explains of the misfit, and by how much chance alone moves that.
    noise: float
    chance: float

    @property
    def error(self) -> float:
        """The relative error beyond Monte Carlo noise."""
        return max(0.0, self.misfit - self.noise) ** 0.5

    @property
    def within_noise(self) -> bool:
        return self.misfit <= self.noise + 1.5 * self.chance


@dataclass(frozen=True, eq=False)
class Evidence:
    """A quantity at the nodes, and how much each node can be trusted."""

    nodes: Array
    estimates: Estimates
    typicality: Array
    quantity: Quantity
    tolerance: float

    @cached_property
    def scales(self) -> Array:
        return self.quantity._scale(self.estimates.values, self.typicality)

    @cached_property
    def room(self) -> Array:
        lower, upper = self.quantity._support
        return np.minimum(self.estimates.values - lower, upper - self.estimates.values)

    @property
    def seen(self) -> Mask:
        """A value on an end of the support, such as a probability of 0, is only a bound."""
        return self.room > 0

    @property
    def is_informative(self) -> bool:
        """Tell whether enough values stand clear of the ends of the support to validate a fit."""
        return bool(np.sum(self.room >= 0.5 * self.scales) >= 2 * self.nodes.shape[1] + 4)

    @property
    def noise(self) -> float:
        """The typical Monte Carlo error at a node, relative to the scale."""
        return float(np.sqrt(self.typicality @ (self.estimates.errors / self.scales) ** 2))

    @cached_property
    def spreads(self) -> Array:
        """The gap that is tolerable at each node."""
        # An error drawn from a few runs is no guide to how much its node should count.
        doubt = np.minimum(self.room, self.scales) / np.maximum(self.estimates.sizes, 1.0)
        return np.hypot(np.hypot(self.estimates.errors, doubt), self.tolerance * self.scales)

    def judge(self, predictions: Array, noises: Array) -> Verdict:
        """Compare predictions with the values; ``noises`` are the errors of their differences."""
        values, seen, (lower, upper) = self.estimates.values, self.seen, self.quantity._support
        predictions = np.clip(np.nan_to_num(predictions), lower, upper)
        gaps = np.abs(predictions - values)
        if seen.any():
            gaps[~seen] = np.maximum(gaps[~seen] - self.room[seen].min(), 0.0)
        both = np.concatenate([self.typicality, np.zeros(len(values))])
        with np.errstate(all="ignore"):
            others = self.quantity._scale(np.append(values, predictions), both)[len(values) :]
            # A hundred times too small must look as bad as a hundred times too large.
            relative = 2.0 * np.arcsinh(0.5 * gaps / np.sqrt(self.scales) / np.sqrt(others))
        relative = np.fmin(relative, 1e3)
        counts = self.typicality * (self.scales / self.spreads) ** 2
        counts[~seen] = self.typicality[~seen] * np.min(
            (self.scales / self.spreads)[seen] ** 2, initial=self.tolerance**-2
        )
        counts /= counts.sum()
        terms = counts * (np.minimum(noises, _MOST_NOISE * self.spreads) / self.scales) ** 2
        chance = float(np.sqrt(2.0 * terms @ terms))
        return Verdict(float(counts @ relative**2), float(terms.sum()), chance)
