"""What one reading is worth to a choice that hangs on whether a normal variable passes a limit.

A cell has the *margin* ``a = (mean - limit) / sd``, so it exceeds with probability ``Phi(a)``. It
is dug when that probability passes a *level*. A standardised reading ``U``, of correlation ``rho``
with the cell, turns it into ``p(U) = Phi((a + rho U) / sqrt(1 - rho^2))``. Gains are in units of
the cell's stake, the sum of the costs of its two possible mistakes.
"""

import numpy as np
from scipy.special import ndtr, ndtri, owens_t

from ot_bayesdecision.core.arrays import Array, Indices

# A reading this many standard deviations away has a probability of 1e-12.
REACH = 7.0
# Owen's formula divides by its arguments, but is continuous: 0 is replaced by this.
_TINY = 1e-100
_NODES = 33
_BISECTIONS = 12


def residual(rho: Array) -> Array:
    """Return the share of its standard deviation that a cell keeps after the reading."""
    return np.sqrt(np.maximum((1.0 - rho) * (1.0 + rho), _TINY))


def bivariate_cdf(h: Array, k: Array, rho: Array) -> Array:
    """Return P(X < h, Y < k) for standard normals of correlation ``rho`` (Owen, 1956)."""
    h, k, rest = np.where(h == 0.0, _TINY, h), np.where(k == 0.0, _TINY, k), residual(rho)
    wedges = owens_t(h, (k - rho * h) / (h * rest)) + owens_t(k, (h - rho * k) / (k * rest))
    return 0.5 * (ndtr(h) + ndtr(k) - ((h < 0.0) != (k < 0.0))) - wedges


def normal_gains(margins: Array, levels: Array, rho: Array) -> Array:
    """Return ``E (p(U) - level)+ - (p - level)+``, as (readings, cells)."""
    # Mirrored, a cell that is dug today is one that is left: no large terms then cancel.
    dug = ndtr(margins) > levels
    margins, levels = np.where(dug, -margins, margins), np.where(dug, 1.0 - levels, levels)
    rho = np.abs(rho)
    # The choice changes when U passes distance / rho.
    distance = ndtri(levels) * residual(rho) - margins
    rows, cells = np.nonzero(np.abs(distance) < REACH * rho)
    gains = np.zeros_like(rho)
    near = rho[rows, cells]
    turn = -distance[rows, cells] / near
    gains[rows, cells] = bivariate_cdf(margins[cells], turn, near) - levels[cells] * ndtr(turn)
    return gains.clip(0.0)


def mixture_gains(
    weights: Array, margins: Array, levels: Array, rho: Array, means: Array, sigmas: Array
) -> Array:
    """Return the gain of one reading, for each component (row) of a mixture and each cell.

    The reading has ``means`` and ``sigmas`` in the components, and so tells of them too. The choice
    cannot depend on the component: the readings at which it turns are found on the mixture, and
    the gain between them has a closed form. Weighted by ``weights``, the rows give the value.
    """
    rest = residual(rho)
    excess = ndtr(margins) - levels
    dug = weights @ excess > 0.0
    # A cell is settled if every component keeps today's choice at every likely reading.
    ahead = np.where(dug, 1.0, -1.0) * (margins - ndtri(levels) * rest)
    unsettled = np.flatnonzero((ahead < REACH * np.abs(rho)).any(axis=0))
    slopes, offsets, scales = rho / rest, margins / rest, np.log(weights / sigmas)[:, None]

    def digs(readings: Array, cells: Indices) -> Array:
        u = (readings - means[:, None]) / sigmas[:, None]
        logs = scales - 0.5 * u**2
        chances = ndtr(offsets[:, cells] + slopes[:, cells] * u)
        return np.sum(np.exp(logs - logs.max(axis=0)) * (chances - levels[cells]), axis=0) > 0.0

    nodes = _nodes(weights, means, sigmas)
    choices = np.array([digs(node[None], unsettled) for node in nodes])
    gains = np.zeros_like(margins)
    gains[:, unsettled] = excess[:, unsettled] * (1.0 * choices[0] - dug[unsettled])

    before, columns = np.nonzero(choices[1:] != choices[:-1])
    cells, first = unsettled[columns], choices[before, columns]
    low, high = nodes[before], nodes[before + 1]
    for _ in range(_BISECTIONS):
        middle = 0.5 * (low + high)
        same = digs(middle, cells) == first
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    turn = (means[:, None] - 0.5 * (low + high)) / sigmas[:, None]
    beyond = bivariate_cdf(margins[:, cells], turn, rho[:, cells]) - levels[cells] * ndtr(turn)
    np.add.at(gains.T, cells, np.where(first, -beyond, beyond).T)
    return gains


def _nodes(weights: Array, means: Array, sigmas: Array) -> Array:
    """Spread readings over the mixture, at about even steps of its normal score."""
    points = np.sort(means[:, None] + sigmas[:, None] * np.linspace(-REACH, REACH, 9), axis=None)
    points = points[np.linspace(0, len(points) - 1, 8 * _NODES).astype(int)]
    levels = ndtr((points[:, None] - means) / sigmas) @ weights
    return np.interp(np.linspace(-6.0, 6.0, _NODES), ndtri(levels.clip(1e-15, 1 - 1e-15)), points)
