"""The families of functions that a quantity is fitted with, from the simplest to the richest."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations_with_replacement

import numpy as np

from ot_bayesdecision.core.arrays import Array

# Maps rows of coordinates to rows of regressors.
Features = Callable[[Array], Array]

_HIGHEST_DEGREE = 7


def families(nodes: Array, slope: Array) -> Iterator[Features]:
    """Yield the families that the nodes can both fit and validate.

    ``slope`` is the direction in which the quantity grows. With many parameters, most of the
    curvature lies along it.
    """
    count, dimension = nodes.shape
    most = 0.7 * count
    yield partial(polynomials, degree=0)
    for degree in range(1, _HIGHEST_DEGREE + 1):
        if math.comb(dimension + degree, degree) <= min(most, 500):
            yield partial(polynomials, degree=degree)
    if dimension > 2:
        for blocks in range(4):
            if (blocks + 1) * dimension + 3 <= most:
                yield partial(_ridge, slope=slope, blocks=blocks)
    # Kinks and plateaus defeat polynomials. The first nodes are spread out, so they are centres.
    for centres in (count // 4, count // 2):
        if centres >= 4 * dimension and centres + dimension + 1 <= min(most, 500):
            yield partial(_splines, centres=nodes[:centres])


def polynomials(points: Array, degree: int) -> Array:
    """Return the monomials up to a total degree."""
    columns: dict[tuple[int, ...], Array] = {(): np.ones(len(points))}
    halves = np.ascontiguousarray(points.T) / 2
    for order in range(1, degree + 1):
        for powers in combinations_with_replacement(range(points.shape[1]), order):
            columns[powers] = columns[powers[:-1]] * halves[powers[-1]]
    return np.array(list(columns.values())).T


def _ridge(points: Array, slope: Array, blocks: int) -> Array:
    along = (points @ slope)[:, None]
    extra = [points**2, points * along, points**3][:blocks]
    return np.hstack([np.ones_like(along), points, along**2, along**3, *extra])


def _splines(points: Array, centres: Array) -> Array:
    squares = np.sum(points**2, axis=1)[:, None] - 2 * points @ centres.T + np.sum(centres**2, 1)
    return np.hstack([polynomials(points, 1), np.maximum(squares, 0.0) ** 1.5 / 8])
