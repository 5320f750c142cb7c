"""The probability of a system of half-spaces of standard normal scores.

This is the formula of ``ot.SystemFORM``. That class starts all its searches from one point, and
takes neither several design points for one component nor systems nested at will.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import openturns as ot
from scipy import optimize, special

from ot_bayesdecision.core.arrays import Array


class Orthant(NamedTuple):
    """The scores such that ``directions @ scores > indices``."""

    directions: Array
    indices: Array


def orthants(directions: Array, indices: Array, holds: Callable[[Array], bool]) -> list[Orthant]:
    """Split a system into disjoint parts. ``holds`` is monotone in the signs of the margins."""
    order = np.argsort(indices)

    def split(signs: Array, depth: int) -> list[Orthant]:
        if not holds(np.where(signs == 0, 1.0, signs)):
            return []
        if holds(np.where(signs == 0, -1.0, signs)):
            rows = np.flatnonzero(signs)
            return [Orthant(signs[rows, None] * directions[rows], signs[rows] * indices[rows])]
        chosen = np.arange(len(signs)) == order[depth]
        return split(signs + chosen, depth + 1) + split(signs - chosen, depth + 1)

    return split(np.zeros(len(indices)), 0)


def corner(directions: Array, indices: Array) -> Array | None:
    """Return an orthant's point nearest to the origin, by least-distance programming, if any."""
    matrix = np.vstack([directions.T, indices])
    target = np.append(np.zeros(directions.shape[1]), 1.0)
    residual = matrix @ optimize.nnls(matrix, target)[0] - target
    return -residual[:-1] / residual[-1] if residual[-1] < -1e-4 else None


def orthant_probability(directions: Array, indices: Array) -> float:
    """Return P(directions @ U > indices) by Genz's conditioning, which keeps tiny values exact."""
    if len(indices) <= 1:
        return float(np.prod(special.ndtr(-indices)))
    order = np.argsort(-indices)
    directions, indices = directions[order], indices[order]
    # There may be more planes than dimensions.
    factor = np.linalg.cholesky(directions @ directions.T + 1e-10 * np.eye(len(indices)))
    levels = _levels(len(indices))
    scores, masses = np.zeros(levels.shape), np.ones(len(levels))
    for row, index in enumerate(indices):
        tails = special.ndtr((scores @ factor[row] - index) / factor[row, row])
        scores[:, row] = -special.ndtri(np.maximum(tails * levels[:, row], 1e-300))
        masses *= tails
    return float(masses.mean())


@cache
def _levels(dimension: int) -> Array:
    size = 4096
    sequence = np.array(ot.SobolSequence(dimension).generate(size - 1))
    return np.vstack([np.zeros(dimension), sequence]) + 0.5 / size
