"""The log-likelihood of many observations, from a few numbers that sum them up.

Over a range where the log-density is a polynomial, the sum over the data depends only on their
moments. So the data are held as Chebyshev moments over ranges that halve, and each parameter value
goes down only where its series has not converged. The cost hardly depends on the number of data.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.inference.likelihoods.measurement.panels import DEGREE, NODES, TO_SERIES

_LEAF = 48


class Summary:
    """Sorted distinct values with their counts."""

    def __init__(self, data: Array, counts: Array) -> None:
        self.data, self.counts = data, counts

    @cached_property
    def _weights(self) -> Array:
        """The weights at the nodes that sum any polynomial of their degree as the data do."""
        start, width = self.data[0], self.data[-1] - self.data[0]
        moments = sum(
            self.counts[b] @ chebyshev.chebvander((self.data[b] - start) / width * 2 - 1, DEGREE)
            for b in blocks(len(self.data), 4)
        )
        return moments @ TO_SERIES

    @cached_property
    def _halves(self) -> list["Summary"]:
        middle = np.searchsorted(self.data, (self.data[0] + self.data[-1]) / 2.0)
        # Keep the tree shallow when the data span many orders of magnitude.
        cut = int(np.clip(middle, len(self.data) // 16, len(self.data) * 15 // 16))
        return [Summary(self.data[s], self.counts[s]) for s in (slice(cut), slice(cut, None))]

    def total(self, term: Callable[[Any, Array], Array], draws: Any, tolerance: float) -> Array:
        """Sum ``term(draws, x)`` over the data, within a relative ``tolerance`` on each."""
        if len(self.data) <= _LEAF:
            return term(draws, self.data) @ self.counts
        nodes = self.data[0] + (self.data[-1] - self.data[0]) * (NODES + 1.0) / 2.0
        nodes[-1] = self.data[-1]
        logs = term(draws, nodes)
        result = logs @ self._weights
        doubt = np.abs(logs @ TO_SERIES[-3:].T).max(axis=1)
        settled = (doubt <= tolerance * (1.0 + np.abs(result) / self._weights.sum())) & (
            np.isfinite(result)
        )
        # The two end nodes are observations.
        impossible = np.minimum(logs[:, 0], logs[:, -1]) == -np.inf
        result[impossible] = -np.inf
        rough = ~(settled | impossible)
        if rough.any():
            result[rough] = sum(half.total(term, draws[rough], tolerance) for half in self._halves)
        return result
