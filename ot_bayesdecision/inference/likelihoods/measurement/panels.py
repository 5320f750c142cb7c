"""Many integrals, or sums over whole numbers, at once and on the log scale."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.weights import log_sums

# Maps the positions of some problems (n,) and points (k, n) to the logs of their terms there.
Term = Callable[[Any, Array], Array]

DEGREE = 16
NODES = chebyshev.chebpts2(DEGREE + 1)
# From values at the nodes to Chebyshev coefficients.
TO_SERIES = np.linalg.inv(chebyshev.chebvander(NODES, DEGREE))
_WEIGHTS = chebyshev.chebval(1.0, chebyshev.chebint(TO_SERIES, lbnd=-1))

_TOLERANCE = 1e-6
_NEGLIGIBLE = 40.0
_MOST_ATOMS = 2**16


def integrate(term: Term, edges: Array, noise: Array) -> Array:
    """Return the log-integrals between ``edges`` (cuts, problems), by adaptive Clenshaw-Curtis.

    A panel is halved until the end of its Chebyshev series is negligible. The nodes include the
    ends, so a peak that one panel has found is seen by its neighbour.
    """
    size = edges.shape[1]
    # The panels of a problem stay together, so that few blocks need its law.
    kept = (edges[1:] > edges[:-1]).T
    owners, start, stop = np.nonzero(kept)[0], edges[:-1].T[kept], edges[1:].T[kept]
    total = np.full(size, -np.inf)
    for _ in range(600):
        if not len(owners) or len(owners) > 1000 * size:
            break
        half = (stop - start) / 2.0
        value, doubt = np.empty((2, len(owners)))
        for b in blocks(len(owners), DEGREE // 2):
            logs = term(owners[b], start[b] + half[b] * (NODES[:, None] + 1.0))
            top = np.maximum(logs.max(axis=0), -1e308)
            heights, scale = np.exp(logs - top), top + np.log(half[b])
            value[b] = np.log(_WEIGHTS @ heights) + scale
            doubt[b] = np.log(np.abs(TO_SERIES[-3:] @ heights).max(axis=0)) + scale
        estimate = total.copy()
        np.logaddexp.at(estimate, owners, value)
        # Far in a tail it is the log that must keep its digits.
        allowed = estimate + np.log(_TOLERANCE + noise) + np.log1p(np.abs(estimate) * 1e-3)
        allowed += 1e-9 * np.abs(estimate)
        split = (doubt > allowed[owners]) & (half > 1e-15 * np.abs(start))
        np.logaddexp.at(total, owners[~split], value[~split])
        owners, middle = np.repeat(owners[split], 2), (start + half)[split]
        start, stop = np.c_[start[split], middle].ravel(), np.c_[middle, stop[split]].ravel()
    if len(owners):
        warn(
            "The quadrature over the measurement error did not converge, because the quantiles of "
            "the distribution are irregular or inexact. Use a smoother family, or no error."
        )
        total[owners] = estimate[owners]
    return total


def sum_integers(term: Term, start: Array, stop: Array) -> Array:
    """Return the log-sums from ``start`` to ``stop`` of terms that rise, then fall."""
    start, stop = start.copy(), stop.copy()
    open_ = np.flatnonzero(stop - start > 32)
    while len(open_):
        width = stop[open_] - start[open_]
        points = np.floor(start[open_] + width * np.linspace(0.0, 1.0, 17)[:, None])
        logs = term(open_, points)
        large = logs >= logs.max(axis=0) - _NEGLIGIBLE
        first, last = large.argmax(axis=0), 16 - large[::-1].argmax(axis=0)
        columns = np.arange(len(open_))
        start[open_] = points[np.maximum(first - 1, 0), columns]
        stop[open_] = points[np.minimum(last + 1, 16), columns]
        left = stop[open_] - start[open_]
        open_ = open_[(left > 32) & (left < 0.7 * width)]
    # Over so many atoms the terms are smooth, and one in every few stands for the others.
    stride = np.ceil((stop - start + 1.0) / _MOST_ATOMS)
    number = 2 ** np.ceil(np.log2(np.ceil((stop - start + 1.0) / stride))).astype(int)
    total = np.empty(len(start))
    for count in np.unique(number):
        alike = np.flatnonzero(number == count)
        for b in blocks(len(alike), count // 4):
            owners = alike[b]
            atoms = start[owners] + stride[owners] * np.arange(count)[:, None]
            total[owners] = log_sums(term(owners, atoms)) + np.log(stride[owners])
    return total
