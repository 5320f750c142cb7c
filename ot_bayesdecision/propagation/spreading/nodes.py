"""The parameter values at which a quantity is computed."""

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, blocks, dot
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.propagation.estimates import Estimates
from ot_bayesdecision.propagation.spreading.whitening import Whitening


def enough_nodes(dimension: int) -> int:
    """Return how many nodes a first interpolation uses: enough to validate a quadratic."""
    return min(8 * dimension + 4, 4 * dimension + 20)


class Nodes:
    """Orders the distinct draws so that any first few both sample and surround their law.

    Node 0 is central. Then come in turn a draw taken by weight, and the draw farthest from all
    those before it, which keeps an interpolation from having to extrapolate.
    """

    def __init__(self, draws: Draws, generator: np.random.Generator) -> None:
        self.points, self.of_draw = _distinct(draws.points)
        self.weights = np.bincount(self.of_draw, draws.weights).astype(float)
        self._whitening = Whitening(self.points, self.weights)
        self.coordinates = np.asfortranarray(self._whitening(self.points))
        self._squares = np.einsum("ij,ij->i", self.coordinates, self.coordinates)
        # Sorting by these keys samples by weight, without replacement.
        keys = generator.exponential(size=len(self.points)) / np.maximum(self.weights, 1e-300)
        by_weight = np.argsort(keys)
        self._by_weight = by_weight[::-1].tolist()
        # Draws of negligible weight are not worth surrounding.
        plausible = self.weights >= 0.02 * dot(self.weights, self.weights)
        self._gaps = np.where(plausible, np.inf, 0.0)
        self._chosen: list[int] = []
        self._add(int(np.argmin(self._squares)))

    def __len__(self) -> int:
        return len(self.points)

    @property
    def dimension(self) -> int:
        return self.coordinates.shape[1]

    def at_draws(self, estimates: Estimates) -> Estimates:
        """Give each draw the estimate of the node that it equals."""
        same = np.array_equal(self.of_draw, np.arange(len(self)))
        return estimates if same else estimates[self.of_draw]

    def first(self, count: int) -> Indices:
        """Return the rows of the first nodes."""
        while len(self._chosen) < min(count, len(self)):
            while self._gaps[self._by_weight[-1]] < 0:
                self._by_weight.pop()
            typical = len(self._chosen) % 2
            self._add(self._by_weight[-1] if typical else int(np.argmax(self._gaps)))
        return np.array(self._chosen[:count])

    def typicality(self, count: int) -> Array:
        """Return weights under which the first nodes roughly stand for the law."""
        if count >= len(self):
            return self.weights[self.first(count)]
        weights = np.where(np.arange(count) % 2, 1.0, 0.05)
        weights[0] = 1.0
        return weights / weights.sum()

    def nearest(self, count: int) -> Indices:
        """Return, for each distinct draw, the rank of the nearest among the first nodes."""
        rows = self.first(count)
        centres, halves = self.coordinates[rows], self._squares[rows] / 2
        parts = (self.coordinates[block] for block in blocks(len(self), len(rows)))
        return np.concatenate([np.argmin(halves - part @ centres.T, axis=1) for part in parts])

    def masses(self, count: int) -> Array:
        """Return the weight of the draws that are nearest to each of the first nodes."""
        return np.bincount(self.nearest(count), self.weights, min(count, len(self))).astype(float)

    def locate(self, point: Array) -> Array | None:
        """Return the coordinates of a point that lies well among the draws, else None."""
        if np.any((point < self.points.min(axis=0)) | (point > self.points.max(axis=0))):
            return None
        coordinates = self._whitening(point[None])[0]
        central = self.weights @ (self._squares >= coordinates @ coordinates) > 0.05
        return coordinates if central and self._whitening.is_faithful else None

    def _add(self, row: int) -> None:
        self._chosen.append(row)
        gaps = self._squares - 2.0 * (self.coordinates @ self.coordinates[row]) + self._squares[row]
        np.minimum(self._gaps, np.maximum(gaps, 0.0), out=self._gaps)
        self._gaps[row] = -1.0


def _distinct(points: Array) -> tuple[Array, Indices]:
    """Return the distinct rows, and the index of each row among them."""
    if points.shape[1] == 0:
        return points[:1], np.zeros(len(points), np.intp)
    if len(np.unique(points[:, 0])) == len(points):
        return points, np.arange(len(points))
    rows, inverse = np.unique(points, axis=0, return_inverse=True)
    return rows, inverse.reshape(-1)
