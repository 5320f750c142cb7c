"""Weighted runs in rows, and the sums of a cost over each row, at any decision."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.decision.responses import Response

_GRID_SIZE = 2048
_EXTREMES = 64
_MOST_SORTED = 2**17


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Weights (rows, runs), with parameter values and outputs that have one more axis.

    ``outputs`` takes the decision, which it ignores unless ``in_code``.
    """

    names: Sequence[str]
    points: Array
    weights: Array
    outputs: Callable[[Array], Array]
    in_code: bool

    def pooled(self, shares: Array | float = 1.0) -> "Outcomes":
        """Return all the runs as one row, whose weights sum to 1."""
        weights = (self.weights * shares).reshape(1, -1)

        def flat(array: Array) -> Array:
            width = array.shape[-1]
            return np.broadcast_to(array, (*self.weights.shape, width)).reshape(
                *weights.shape, width
            )

        return replace(
            self,
            points=flat(self.points),
            weights=weights / weights.sum(),
            outputs=lambda decision: flat(self.outputs(decision)),
        )

    def terms(self, response: Callable[..., Array], decision: Array) -> Array:
        """Return the response at each run, with shape (rows, runs, ...)."""
        outputs, size = self.outputs(decision), self.weights.size
        values = {
            name: np.broadcast_to(column, self.weights.shape).reshape(-1)
            for name, column in by_name(self.names, self.points).items()
        }
        found = response(decision, outputs.reshape(size, outputs.shape[-1]), values)
        return found.reshape(*self.weights.shape, *found.shape[1:])

    def sums(self, response: Response, decision: Array, then: Callable[[Array], Array]) -> Array:
        """Return the weighted sum in each row of ``then(terms)``, which has a row for each run."""
        if self.in_code or response.parameters or self._binned is None:
            terms = self.terms(response, decision)
            found = then(terms.reshape(self.weights.size, -1))
            return np.einsum("ij,ij...->i...", self.weights, found.reshape(*terms.shape[:2], -1))
        grid, masses = self._binned
        return masses @ then(response(decision, grid[:, None], {})).reshape(len(grid), -1)

    @cached_property
    def _binned(self) -> tuple[Array, Array] | None:
        """Share each run between two values of a grid, so that a cost takes few evaluations."""
        outputs = self.outputs(np.empty(0))
        if outputs.shape[-1] != 1 or outputs.size < 4 * _GRID_SIZE:
            return None
        grid = _grid(outputs.reshape(-1))
        masses, places = np.empty((len(outputs), len(grid))), np.arange(len(grid), dtype=float)
        for rows in blocks(*self.weights.shape):
            found, weights = np.interp(outputs[rows, :, 0], grid, places), self.weights[rows]
            below = found.astype(np.intp)
            above = weights * (found - below)
            size = len(found) * len(grid)
            cells = (below + len(grid) * np.arange(len(found))[:, None]).reshape(-1)
            sums = np.bincount(cells, (weights - above).reshape(-1), size + 1)
            sums += np.bincount(cells + 1, above.reshape(-1), size + 1)
            masses[rows] = sums[:size].reshape(len(found), -1)
        return grid, masses


def _grid(values: Array) -> Array:
    """Return the distinct values if they are few, else their quantiles and their extremes."""
    if len(values) > _MOST_SORTED:
        # An odd step, so as not to meet the same runs in every row.
        step = 2 * (len(values) // _MOST_SORTED) + 1
        values = np.append(values[::step], [values.min(), values.max()])
    distinct = np.unique(values)
    if len(distinct) <= _GRID_SIZE:
        return distinct
    # A value that many runs share must stay whole: a cost may jump right beside it.
    ordered = np.sort(values)[:: len(values) // _GRID_SIZE]
    ranks = np.geomspace(1, len(distinct) // 16, 2 * _EXTREMES).astype(np.intp)
    return np.unique(np.concatenate([ordered, distinct[ranks - 1], distinct[-ranks]]))


def total(terms: Array) -> Array:
    """Add up the terms of a cost."""
    return terms.sum(axis=-1)
