"""Interpolate the output of each run between parameter values, or between decisions.

With common random numbers, the output of a run is smooth in both, even where the cost has a kink
or a jump. So it is the outputs that are interpolated, and the cost is always applied afterwards.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.propagation.spreading.features import polynomials

_HIGHEST_DEGREE = 5


@dataclass(frozen=True, eq=False)
class Spline:
    """A polyharmonic spline through ``places``; of degree -1, the value of the nearest place."""

    places: Array
    degree: int

    def _regressors(self, points: Array) -> Array:
        kernel = (cdist(points, self.places) / 2) ** (3 if self.degree < 2 else 5)
        return np.hstack([kernel, polynomials(points, self.degree)])

    @cached_property
    def _inverse(self) -> Array:
        top, count = self._regressors(self.places), len(self.places)
        matrix = np.zeros((top.shape[1],) * 2)
        matrix[:count], matrix[count:, :count] = top, top[:, count:].T
        return np.asarray(np.linalg.pinv(matrix, 1e-14, hermitian=True)[:, :count], float)

    def weights(self, points: Array) -> Array:
        """Return the weight of each place in the value at each point."""
        if self.degree >= 0:
            return self._regressors(points) @ self._inverse
        return np.eye(len(self.places))[np.argmin(cdist(points, self.places), axis=1)]

    @cached_property
    def left_out(self) -> Array:
        """The weights that predict each place from the others (Rippa 1999)."""
        count = len(self.places)
        if self.degree < 0:
            others = cdist(self.places, self.places) + np.diag(np.full(count, np.inf))
            return np.eye(count)[np.argmin(others, axis=1)]
        with np.errstate(all="ignore"):
            return np.eye(count) - self._inverse[:count] / np.diag(self._inverse)[:, None]


class Interpolation:
    """Outputs of shape (places, ...). Each column is taken in logs if that predicts it better."""

    def __init__(self, spline: Spline, outputs: Array) -> None:
        self.spline, self._shape = spline, outputs.shape[1:]
        self._values = values = outputs.reshape(len(outputs), -1)
        self._logged: Mask = np.zeros(values.shape[1], bool)
        if spline.degree >= 0:
            positive = np.all(values > 0.0, axis=0)
            logs = np.log(values, out=np.zeros_like(values), where=positive)
            with np.errstate(all="ignore"):
                plain = np.abs(spline.left_out @ values - values).sum(axis=0)
                logged = np.abs(np.exp(spline.left_out @ logs) - values).sum(axis=0)
            self._logged = positive & (logged < plain)
            self._values = np.where(self._logged, logs, values)

    def __call__(self, points: Array) -> Array:
        return self.combine(self.spline.weights(points))

    def left_out(self) -> Array:
        """Predict the outputs at each place from the other places."""
        return self.combine(self.spline.left_out)

    def combine(self, weights: Array) -> Array:
        """Return the outputs for rows of weights of the spline."""
        low, high = self._values.min(axis=0), self._values.max(axis=0)
        # A polynomial runs wild at the few draws that the places do not surround.
        found = np.clip(weights @ self._values, 2 * low - high, 2 * high - low)
        np.exp(found, out=found, where=self._logged)
        return found.reshape(len(weights), *self._shape)


def best_spline(places: Array, outputs: Array, misfit: Callable[[Array], float]) -> Spline:
    """Return the spline of least ``misfit`` of the outputs predicted at the places left out."""

    def judge(spline: Spline) -> float:
        if not np.isfinite(spline.left_out).all():
            return np.inf
        return misfit(Interpolation(spline, outputs).left_out())

    return min(_splines(places), key=judge)


def _splines(places: Array) -> Iterator[Spline]:
    count, dimension = places.shape
    yield Spline(places, -1)
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if math.comb(dimension + degree, degree) <= count - 2:
            yield Spline(places, degree)
