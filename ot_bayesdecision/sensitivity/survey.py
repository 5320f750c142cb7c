"""One design, carried to a few parameter values.

The whole design runs at a central value, a part of it at a few others, and only its first rows at
all of them: with common random numbers, a difference needs far fewer runs than a level.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.propagation.estimates import with_error
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.spreading.features import polynomials
from ot_bayesdecision.propagation.spreading.nodes import Nodes
from ot_bayesdecision.sensitivity.estimators import (
    MEAN,
    VARIANCE,
    PickFreeze,
    Runs,
    fast_indices,
    layout,
    least_fast_calls,
)
from ot_bayesdecision.sensitivity.spreading import AIMED, TOLERATED, Fit, fit_figure

_LEAST_ROWS = 64
_MOST_NODES = 400
# The shares of the budget that the first nodes, then all the nodes, may take.
_FIRST_SHARE, _NODES_SHARE = 0.15, 0.4


@dataclass(eq=False)
class Survey:
    """``figures`` has shape (1 + GROUPS, figures, nodes solved)."""

    model: UncertainModel
    draws: Draws
    estimator: str
    generator: np.random.Generator
    monitor: Monitor

    def __post_init__(self) -> None:
        self.nodes = Nodes(self.draws, self.generator)
        self.dimension = self.model._dimension
        self.design = PickFreeze(self.dimension, self.generator)
        self.where = layout(self.dimension)
        self.first_count = min(len(self.nodes), 6 * self.nodes.dimension + 8)

    @property
    def least_calls(self) -> int:
        fast = least_fast_calls(self.dimension) * (self.estimator == "FAST")
        return self.first_count * _LEAST_ROWS * (self.dimension + 2) + 3 * fast

    def inputs(self, scores: Array, rank: int) -> Array:
        """Map normal scores to rows of inputs, at the node of that rank."""
        point = self.nodes.points[self.nodes.first(rank + 1)[rank]]
        rows = scores.reshape(-1, self.dimension)
        return self.model._inputs(rows, by_name(self.draws.names, point))

    def runs(self, response: Callable[[Array], Array], scores: Array, rank: int) -> Runs:
        inputs = self.inputs(scores, rank)
        aleatory = inputs[:, self.model._aleatory_columns].reshape(scores.shape)
        return Runs(aleatory[:2], response(inputs).reshape(scores.shape[:2]))

    def run(self, response: Callable[[Array], Array], budget: int) -> None:
        """Compute the figures at the nodes and fit them, in at most ``budget`` evaluations."""
        width, count = self.dimension + 2, self.first_count
        rows = _rows_for(_FIRST_SHARE * budget / (count * width))
        scores, runs, found = self.design.scores(rows), list[Runs](), []
        most = min(len(self.nodes), _MOST_NODES, int(_NODES_SHARE * budget / (rows * width)))
        while True:
            for rank in range(len(runs), count):
                self.monitor.step(rank * rows * width / budget)
                runs.append(self.runs(response, scores, rank))
                found.append(runs[-1].figures(self.estimator))
            self.figures: Array = np.stack(found, axis=-1)
            self._require_variance()
            self.fit()
            if self.interpolation_error <= AIMED or most < min(1.2 * count, len(self.nodes)):
                break
            count = min(2 * count, most)
        self.anchor = 0 if self.varies[0] else int(np.argmax(self.figures[0, VARIANCE]))
        left = budget - count * rows * width
        fast = left // 2 if self.estimator == "FAST" else 0
        left -= fast
        few = min(count, 2 * self.nodes.dimension + 4) if count < len(self.nodes) else count
        ranks = np.flatnonzero(self.varies)[:few].tolist()
        self.anchor = ranks[0]
        for chosen, share in ((ranks, 0.8), (ranks[:1], 1.0)):
            size = _rows_for(rows + share * left / (len(chosen) * width))
            if size > rows:
                scores = self.design.scores(size, rows)
                for rank in chosen:
                    self.monitor.step(1.0 - (left + fast) / budget)
                    runs[rank] += self.runs(response, scores, rank)
                    left -= (size - rows) * width
                self._correct(chosen, [runs[rank].figures(self.estimator) for rank in chosen])
                rows = size
        self.central = runs[self.anchor]
        if fast:
            self._use_fast(lambda scores: response(self.inputs(scores, self.anchor)), fast)
        self.fit()

    def _require_variance(self) -> None:
        self.varies = self.figures[0, VARIANCE] > 0
        if not self.varies.any():
            means = self.figures[0, MEAN]
            value = f", equal to {means[0]:g}" if np.allclose(means, means[0], 1e-12, 0) else ""
            raise ValueError(
                f"The output is constant{value}, as the aleatory inputs vary: there is no "
                "variance to share among them. Check the model and its input laws; for a rare "
                "event, analyse the output before its threshold, or use ImportanceFactors."
            )

    def _correct(self, ranks: list[int], better: list[Array]) -> None:
        """Take better figures at some nodes, and interpolate the change to the others."""
        # The errors of a mean and of a variance grow with the spread of the output.
        scales = np.ones_like(self.figures[0]) * self.varies
        scales[VARIANCE] = np.maximum(self.figures[0, VARIANCE], 0.0)
        scales[MEAN] = np.sqrt(scales[VARIANCE])
        changes = (np.stack(better, axis=-1) - self.figures[..., ranks]) / scales[:, ranks]
        places = self.nodes.coordinates[self.nodes.first(self.figures.shape[-1])]
        if len(ranks) == self.varies.sum():
            self.figures[..., ranks] += changes * scales[:, ranks]
            return
        degree = int(len(ranks) > self.nodes.dimension + 1)
        degree += 3 * math.comb(self.nodes.dimension + 2, 2) <= 2 * len(ranks)
        terms = polynomials(places, degree)
        self.figures += changes @ (terms @ np.linalg.pinv(terms[ranks])).T * scales

    def _use_fast(self, response: Callable[[Array], Array], calls: int) -> None:
        columns = slice(self.where["first"].start, self.where["total"].stop)
        found = fast_indices(response, self.dimension, calls)
        figures = self.figures[..., self.anchor].copy()
        # FAST is biased, which no replicate shows, but the pick-freeze design does.
        gaps = found - figures[:, columns]
        bias = np.sqrt(np.maximum(gaps[0] ** 2 - jackknife_error(gaps[1:]) ** 2, 0.0))
        figures[:, columns] = np.vstack([found[0], with_error(found[1:], bias, self.generator)])
        self._correct([self.anchor], [figures])

    def fit(self) -> None:
        count = self.figures.shape[-1]
        solved, weights = self.nodes.first(count), self.nodes.typicality(count)
        self.fits: list[Fit] = [
            fit_figure(self.nodes, solved, self.figures[:, column], weights)
            for column in range(self.figures.shape[1])
        ]
        means, variances = self.figures[0, MEAN], self.figures[0, VARIANCE]
        total = weights @ (variances + (means - weights @ means) ** 2)
        errors = np.array([fit.error for fit in self.fits[: self.where["total"].stop]])
        # Such an error moves a share of the variance by about a quarter of it.
        errors[[MEAN, VARIANCE]] /= 4 * np.sqrt(total), 4 * total
        self.interpolation_error = float(errors.max())

    def check(self) -> None:
        count = self.figures.shape[-1]
        if self.interpolation_error > TOLERATED:
            warn(
                f"The indices are interpolated between {count} parameter values with an error of "
                f"{self.interpolation_error:.2g}, which blurs their law. They may jump with the "
                "parameters. Allow more runs with setMaximumCallsNumber."
            )
        if (flat := self.nodes.typicality(count) @ ~self.varies) > TOLERATED:
            warn(
                f"The output is constant for about {flat:.0%} of the parameter values, where the "
                "indices are undefined and count as 0. Analyse the output before its threshold."
            )


def _rows_for(most: float) -> int:
    """Round down to a power of two, which balances a Sobol' sequence."""
    return int(_LEAST_ROWS * 2 ** int(np.log2(max(1.0, most / _LEAST_ROWS))))
