"""Expectations under an ordinary distribution of dimension 1.

OpenTURNS integrates over a numerical range, which hides a mean that does not exist and cuts the
tail that an exponential cost looks at. These rules follow the density as far as floats go.
"""

from collections.abc import Callable

import numpy as np
import openturns as ot
from numpy.polynomial import chebyshev, legendre
from scipy import special

from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.core.law import support_of

Function = Callable[[Array], Array]

_NODES, _WEIGHTS = legendre.leggauss(8)
# Almost at the ends of a panel, so that no jump hides there; not quite, for the sake of log(0).
_PROBES = (1.0 - 1e-9) * chebyshev.chebpts2(9)
_LAST_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_PROBES, 8))[-2:].T
_MOST_PANELS = 4000


class Quadrature:
    """Sorted ``values`` and ``weights`` that stand for a law, down to tails of mass ``depth``."""

    def __init__(self, distribution: ot.Distribution, depth: float) -> None:
        self.distribution = distribution
        self.support = np.concatenate(support_of(distribution))
        self.discrete, self.smooth = distribution.isDiscrete(), distribution.isContinuous()
        if self.discrete:
            values, weights = self._atoms(depth)
        else:
            bulk = self._bulk()
            edges = np.r_[self._tail(bulk, 0, depth)[::-1], bulk, self._tail(bulk, -1, depth)]
            values, weights = self._panels(edges[:-1], edges[1:])
            # The CDF knows of atoms and spikes that the nodes miss.
            inner = np.searchsorted(edges, bulk[0]) + np.arange(len(bulk) - 1)
            masses = np.diff(self._cdf(bulk))
            wrong = np.abs(weights[inner].sum(axis=1) - masses) > 1e-11 * self.smooth
            weights[inner[wrong]] = _rescale(weights[inner[wrong]], masses[wrong])
            self.edges, self._panel_values, self._panel_weights = edges, values, weights
        kept = weights > 0.0
        self.values, self.weights = values[kept], weights[kept] / weights.sum()

    def expectation(self, function: Function, kink: float) -> float:
        """Integrate a function that may bend or jump anywhere, but most likely near ``kink``."""
        if self.discrete:
            return float(self.weights @ function(self.values))
        masses = self._panel_weights.sum(axis=1)
        used = np.flatnonzero(masses > 0.0)
        terms = self._panel_weights[used] * function(self._panel_values[used])
        if not np.isfinite(terms).all():
            return float(terms.sum())
        tolerance = 1e-11 * np.abs(terms).sum()
        low, high = self.edges[used], self.edges[used + 1]
        rough = _roughness(function, low, high) * masses[used] > tolerance
        rough |= (low < kink) & (kink < high)
        total = terms[~rough].sum()
        low, high, owners = low[rough], high[rough], used[rough]
        pieces = []
        for _ in range(40):
            if not 0 < len(low) < _MOST_PANELS:
                break
            cuts = np.where((low < kink) & (kink < high), kink, (low + high) / 2)
            low, high, owners = np.r_[low, cuts], np.r_[cuts, high], np.r_[owners, owners]
            shares = masses[owners] * (high - low) / np.diff(self.edges)[owners]
            rough = _roughness(function, low, high) * shares > tolerance
            pieces.append((low[~rough], high[~rough], owners[~rough]))
            low, high, owners = low[rough], high[rough], owners[rough]
        low, high, owners = map(np.concatenate, zip(*pieces, (low, high, owners), strict=True))
        if len(low):
            values, weights = self._panels(low, high)
            found = np.bincount(owners, weights.sum(axis=1))[owners]
            weights = _rescale(weights, masses[owners] * weights.sum(axis=1) / (found + 1e-320))
            total += weights[weights > 0.0] @ function(values[weights > 0.0])
        return float(total / masses.sum())

    def diverges(self, terms: Array) -> bool:
        """Tell whether the far end of an unbounded tail still adds to the mean of ``terms``."""
        if not np.isfinite(terms).all():
            return True
        sizes = self.weights * np.abs(terms - terms[np.argmax(self.weights)])
        count = 1 if self.discrete else len(_NODES)
        far = np.array([sizes[:count].sum(), sizes[-count:].sum()])
        # OpenTURNS calls some ends open, such as that of a Poisson law at 0, which are not.
        tails = np.isinf(self.support) & (self.weights[[0, -1]] < 1e-9)
        return bool(np.any(tails & (far > 1e-6 * sizes.sum())))

    def _atoms(self, depth: float) -> tuple[Array, Array]:
        values = np.array(self.distribution.getSupport())[:, 0]
        order = np.argsort(values)
        values, weights = values[order], np.array(self.distribution.getProbabilities())[order]
        if self.distribution.isIntegral() and np.isinf(self.support[1]):
            beyond = values[-1] + np.arange(1.0, min(10 * len(values), 10_000))
            masses = np.array(self.distribution.computePDF(to_sample(beyond)))[:, 0]
            values, weights = np.r_[values, beyond], np.r_[weights, masses * (masses > depth)]
        return values, weights

    def _bulk(self) -> Array:
        """Cut at quantiles, then halve each panel until its density adds up to its mass."""
        levels = special.ndtr(np.linspace(-6.5, 0.0, 40 if self.smooth else 1000)).tolist()
        quantile = self.distribution.computeQuantile
        edges = np.array([quantile(p, tail)[0] for p in levels for tail in (False, True)])
        edges = np.unique(np.r_[edges, self.support[np.isfinite(self.support)]])
        if not self.smooth:
            # Without a density, panels are many and flat, and a thin one holds each atom.
            gap = 1e-10 * np.ptp(edges)
            return np.unique(np.r_[edges - gap, edges + gap])
        low, high = edges[:-1], edges[1:]
        for _ in range(60):
            masses = self._cdf(high) - self._cdf(low)
            wrong = np.abs(self._panels(low, high)[1].sum(axis=1) - masses) > 1e-11
            wrong &= high - low > 1e-13 * np.abs(high)
            if not wrong.any() or len(edges) + wrong.sum() > _MOST_PANELS:
                break
            cuts = (low[wrong] + high[wrong]) / 2
            low, high = np.r_[low[wrong], cuts], np.r_[cuts, high[wrong]]
            edges = np.union1d(edges, cuts)
        return edges

    def _tail(self, bulk: Array, end: int, depth: float) -> Array:
        """Go on from one end of the bulk, in growing steps, while the density keeps falling."""
        if np.isfinite(self.support[end]) or not self.smooth:
            return np.empty(0)
        first = 0.02 * (bulk[end] - bulk[len(bulk) // 2])
        with np.errstate(over="ignore"):
            steps = first * np.cumprod(np.minimum(1.0 + 0.004 * np.arange(700), 2.0))
            edges = bulk[end] + np.cumsum(steps)
        edges = edges[np.abs(edges) < 1e140]
        previous, count = np.inf, 0
        # A few at a time: some densities raise, or are slow, far beyond where they vanish.
        while count < len(edges):
            logs = self._log_pdf(edges[count : count + 8])
            alive = np.isfinite(logs) & (logs < np.r_[previous, logs[:-1]])
            alive &= logs + np.log(np.abs(steps[count : count + len(logs)])) > np.log(depth)
            if not alive.all():
                return edges[: count + np.argmin(alive) + 1]
            previous, count = logs[-1], count + len(logs)
        return edges

    def _panels(self, low: Array, high: Array) -> tuple[Array, Array]:
        values = _place(_NODES, low, high)
        with np.errstate(all="ignore"):
            widths = np.log((high - low)[:, None] / 2 * _WEIGHTS)
            weights = np.exp(self._log_pdf(values) + widths)
        return values, np.where(np.isfinite(weights), weights, 0.0)

    def _log_pdf(self, values: Array) -> Array:
        if not self.smooth:
            return np.zeros(values.shape)
        logs = self.distribution.computeLogPDF(to_sample(values.reshape(-1)))
        return np.array(logs).reshape(values.shape)

    def _cdf(self, values: Array) -> Array:
        return np.array(self.distribution.computeCDF(to_sample(values)))[:, 0]


def _place(points: Array, low: Array, high: Array) -> Array:
    return low[:, None] + (high - low)[:, None] * (1.0 + points) / 2


def _roughness(function: Function, low: Array, high: Array) -> Array:
    """Measure how far a function is from a polynomial on each panel."""
    probes = np.clip(function(_place(_PROBES, low, high)), -1e300, 1e300)
    return np.abs(probes @ _LAST_COEFFICIENTS).sum(axis=1)


def _rescale(weights: Array, masses: Array) -> Array:
    totals = weights.sum(axis=1, keepdims=True)
    even = np.tile(_WEIGHTS / 2, (len(weights), 1))
    return np.divide(weights, totals, out=even, where=totals > 0.0) * np.maximum(masses, 0)[:, None]
