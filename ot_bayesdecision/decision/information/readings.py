"""Planned measurements, in the form that makes the likelihood of any data set a dot product."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices, blocks


class Reading(ABC):
    """One row of a plan. At the draws, ``terms @ statistics`` is the log-likelihood of its data."""

    terms: Array

    @abstractmethod
    def simulate(self, truths: Indices, count: int, generator: np.random.Generator) -> Array:
        """Return the statistics of ``count`` measurements at each of these draws. They add up."""

    def coarsened(self) -> tuple[Array, Callable[[Array], Array]] | None:
        """If measurements were rounded, return the terms and statistics of a coarser rounding."""
        return None


class NormalReading(Reading):
    """A normal measurement, known by a count, a sum, a sum of squares and the censored counts."""

    def __init__(self, mean: Array, sigma: Array, below: float, above: float) -> None:
        # Near 0 and 1, sums of squares keep their digits.
        centre, unit = np.median(mean), np.median(sigma)
        self._mean, self._sigma = (mean - centre) / unit, sigma / unit
        self._below, self._above = (below - centre) / unit, (above - centre) / unit
        mean, sigma = self._mean, self._sigma
        terms = [-0.5 * (mean / sigma) ** 2 - np.log(sigma), mean / sigma**2, -0.5 / sigma**2]
        self._censored = bool(np.isfinite([below, above]).any())
        if self._censored:
            scores = np.array([self._below - mean, mean - self._above]) / sigma
            terms += list(np.maximum(special.log_ndtr(scores), -1e30))
        self.terms = np.column_stack(terms)

    def simulate(self, truths: Indices, count: int, generator: np.random.Generator) -> Array:
        mean, sigma = self._mean[truths], self._sigma[truths]
        if not self._censored:
            average = generator.normal(mean, sigma / np.sqrt(count))
            scatter = 2.0 * sigma**2 * generator.standard_gamma((count - 1) / 2, len(truths))
            return count * np.column_stack([average**0, average, average**2 + scatter / count])
        statistics = np.empty((len(truths), 5))
        for rows in blocks(len(truths), count):
            noise = generator.standard_normal((rows.stop - rows.start, count))
            read = mean[rows, None] + sigma[rows, None] * noise
            low, high = read < self._below, read >= self._above
            exact = ~(low | high)
            parts = exact, read * exact, read**2 * exact, low, high
            statistics[rows] = np.transpose([part.sum(axis=1) for part in parts])
        return statistics


class CellReading(Reading):
    """Any measurement, rounded to narrow cells and known by the count in each.

    ``levels`` holds the probability of being at most each edge, for each draw.
    """

    def __init__(self, levels: Array, rounded: bool) -> None:
        self._rounded = rounded
        masses = np.diff(np.maximum.accumulate(levels, axis=1), prepend=0.0, append=1.0)
        self.terms = _logs(masses)

    def simulate(self, truths: Indices, count: int, generator: np.random.Generator) -> Array:
        masses = np.exp(self.terms[truths], dtype=float)
        masses /= masses.sum(axis=1, keepdims=True)
        return generator.multinomial(count, masses).astype(self.terms.dtype)

    def coarsened(self) -> tuple[Array, Callable[[Array], Array]] | None:
        if not self._rounded:
            return None
        # The end cells may be those of censored values, which are not rounded.
        width = self.terms.shape[1]
        starts = np.r_[0, 1 : width - 1 : 2, width - 1]

        def merge(table: Array) -> Array:
            return np.add.reduceat(table, starts, axis=1)

        return _logs(merge(np.exp(self.terms))), merge


def _logs(masses: Array) -> Array:
    # Single precision halves the memory and the time of the largest table.
    return np.log(np.maximum(masses, 1e-30)).astype(np.float32)
