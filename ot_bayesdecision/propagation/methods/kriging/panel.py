"""Weighted runs of a surrogate at a few parameter values, on which a quantity is watched."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.propagation.quantities.base import Quantity
from ot_bayesdecision.propagation.sampling.design import SobolStream, balanced_size
from ot_bayesdecision.propagation.sampling.mixture import Mixture
from ot_bayesdecision.propagation.spreading.nodes import Nodes

ANCHORS = 16


@dataclass(frozen=True, eq=False)
class Panel:
    """As many runs at each anchor. ``weights`` has a row for each, that sums to about 1.

    With no aleatory input, there are many anchors, of one run each.
    """

    anchors: Array
    typicality: Array
    scores: Array
    weights: Array

    @classmethod
    def draw(
        cls,
        nodes: Nodes,
        aim: Callable[[], Mixture] | None,
        size: int,
        generator: np.random.Generator,
    ) -> "Panel":
        """Make about ``size`` runs, from the law of the normal scores that ``aim`` returns."""
        if aim is None:
            rows = np.arange(len(nodes))
            shares = nodes.weights
            if len(nodes) > size:
                rows, shares = generator.choice(rows, size, p=shares), np.full(size, 1 / size)
            empty = np.empty((len(rows), 0))
            return cls(nodes.points[rows], shares, empty, np.ones((len(rows), 1)))
        anchors, law = nodes.points[nodes.first(ANCHORS)], aim()
        each = balanced_size(size / max(2, len(anchors)))
        designs = [SobolStream(law, generator).design(each) for _ in anchors]
        weights = np.exp([design.log_ratios for design in designs]) / each
        scores = np.vstack([design.scores for design in designs])
        return cls(anchors, nodes.typicality(len(anchors)), scores, weights)

    @cached_property
    def points(self) -> Array:
        """The parameter value of each run."""
        return np.repeat(self.anchors, self.weights.shape[1], axis=0)

    @cached_property
    def pooled(self) -> Array:
        """The weight of each run in the predictive law."""
        weights = (self.typicality[:, None] * self.weights).reshape(-1)
        return weights / weights.sum()

    @property
    def is_pointwise(self) -> bool:
        return self.weights.shape[1] == 1

    def values(self, quantity: Quantity, responses: Array) -> Array:
        """Return the quantity at each anchor, for each row of responses."""
        if self.is_pointwise:
            return quantity._of_constants(responses.reshape(-1)).reshape(responses.shape)
        groups = np.arange(self.weights.shape[1]) % GROUPS

        def value(runs: Array, weights: Array) -> float:
            return quantity._estimator(runs, groups)(lambda rows: weights[None, rows]).values[0]

        rows = responses.reshape(-1, *self.weights.shape)
        return np.array([[*map(value, row, self.weights)] for row in rows])

    def stakes(self, quantity: Quantity, central: Array) -> Callable[[Array], Array]:
        """Give, for responses near ``central``, the part that each run takes in the quantity."""
        totals = self._terms(quantity, np.ones(1), central).reshape(self.weights.shape).sum(axis=1)
        # Between an absolute and a relative measure, so that neither tail is neglected.
        sizes = totals + np.median(totals) + 1e-3 * self.typicality @ totals
        sizes = sizes if sizes.all() and not self.is_pointwise else np.ones(len(sizes))
        return partial(self._terms, quantity, self.typicality / sizes)

    def _terms(self, quantity: Quantity, factors: Array, responses: Array) -> Array:
        if self.is_pointwise:
            return factors * quantity._of_constants(responses)
        rows = zip(responses.reshape(self.weights.shape), self.weights, strict=True)
        importance = [quantity._importance(row, own[None])[0] for row, own in rows]
        return (factors[:, None] * self.weights * importance).reshape(-1)
