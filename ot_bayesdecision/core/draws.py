"""Weighted draws, and their standard errors by the grouped jackknife.

Every set of draws is made of ``GROUPS`` independent groups: interleaved independent points,
scramblings of a Sobol' sequence, stretches of Markov chains. Computing a figure again without
each group in turn gives its standard error, whatever the figure and however it was drawn. When a
figure rests on several sets (posterior draws and a model design), replicate ``r`` leaves group
``r`` out of all of them, so that one jackknife counts every source of error.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.names import by_name, unique_names
from ot_bayesdecision.core.weights import midpoints

GROUPS = 32
DEFAULT_SIZE = 2**14

# The spread is itself estimated: widen it so that two standard errors keep their 95 % cover.
_STUDENT_FACTOR = float(special.stdtrit(GROUPS - 1, special.ndtr(2.0))) / 2.0


def without_caches(thing: object) -> dict[str, Any]:
    """Return the state to pickle. An ``ot.Study`` takes some 70 bytes for each byte of it."""
    kind = type(thing)
    return {
        name: value
        for name, value in vars(thing).items()
        if not isinstance(getattr(kind, name, None), cached_property)
    }


@dataclass(frozen=True, eq=False)
class Draws:
    """Named points (one per row), with positive weights that sum to 1 and a group each."""

    names: tuple[str, ...]
    points: Array
    weights: Array
    groups: Indices

    __getstate__ = without_caches

    @classmethod
    def build(
        cls,
        names: Sequence[str],
        points: Array,
        weights: Array | None = None,
        groups: Indices | None = None,
    ) -> "Draws":
        """Normalise the weights and drop the null ones. By default, rows are independent."""
        weights = np.ones(len(points)) if weights is None else weights / weights.max()
        groups = np.arange(len(points)) % GROUPS if groups is None else groups
        kept = weights > 0.0
        points = points.compress(kept, axis=0)
        return cls(tuple(names), points, weights[kept] / weights.sum(), groups[kept])

    def __len__(self) -> int:
        return len(self.points)

    @property
    def values(self) -> dict[str, Array]:
        return by_name(self.names, self.points)

    @property
    def effective_size(self) -> float:
        """Kish's effective size, which takes the rows as independent."""
        return float(1.0 / np.sum(self.weights**2))

    @cached_property
    def replicate_weights(self) -> Array:
        """The weights without each group in turn: shape (GROUPS, size), rows summing to 1."""
        totals = (1.0 - np.eye(GROUPS)) @ np.bincount(self.groups, self.weights, GROUPS)
        with np.errstate(all="ignore"):
            weights = self.weights / totals[:, None]
        weights[self.groups, np.arange(len(self))] = 0.0
        weights[totals == 0.0] = self.weights
        return weights

    def select(self, names: Sequence[str]) -> "Draws":
        """Keep the named columns, in that order."""
        columns = [self.names.index(name) for name in names]
        return Draws(tuple(names), self.points[:, columns], self.weights, self.groups)

    def thinned_rows(self, size: int, generator: np.random.Generator) -> Indices:
        """Choose at most ``size`` rows that, with their weights, still stand for the law."""
        interleaved = np.all(self.groups == np.arange(len(self)) % GROUPS)
        if len(self) <= size or (interleaved and np.ptp(self.weights) == 0.0):
            # The first points of a Sobol' sequence are better spread than any others.
            return np.arange(min(size, len(self)))
        return np.sort(generator.choice(len(self), size, replace=False))

    def take(self, rows: Indices) -> "Draws":
        return Draws.build(self.names, self.points[rows], self.weights[rows], self.groups[rows])

    def resample(self, size: int, generator: np.random.Generator) -> Array:
        """Draw independent rows according to the weights."""
        return self.points[generator.choice(len(self), size, p=self.weights)]


def draws_of(distribution: ot.Distribution, argument: str, size: int = DEFAULT_SIZE) -> Draws:
    """Return the draws that a distribution is made of if it has any, else a sample of it."""
    names = unique_names(distribution.getDescription(), argument)
    held = getattr(getattr(distribution, "_law", None), "draws", None)
    if held is not None:
        return Draws(names, held.points, held.weights, held.groups)
    return Draws.build(names, np.array(distribution.getSample(size)))


def jackknife_error(replicates: Array) -> Array:
    """Return the standard error from the ``GROUPS`` replicates along the first axis."""
    return _STUDENT_FACTOR * np.sqrt((GROUPS - 1) * np.var(replicates, axis=0))


def weighted_quantile(values: Array, weights: Array, levels: Array | float) -> Array:
    """Interpolate the quantiles of weighted values, each weight being centred on its value."""
    order = np.argsort(values)
    order = order[weights[order] > 0.0]
    return np.asarray(np.interp(levels, midpoints(weights[order]) / weights.sum(), values[order]))
