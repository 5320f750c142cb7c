"""The least committal law that has a given support and given moments."""

import math
from typing import Any

import numpy as np
import openturns as ot
from numpy.polynomial import legendre, polynomial
from scipy import special

from ot_bayesdecision.core.arrays import Array, as_vector
from ot_bayesdecision.core.base import Object
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.inference.priors.scalar import ScalarLaw, as_ends

__all__ = ["MaximumEntropyFactory"]

_NODES, _WEIGHTS = legendre.leggauss(12)
_PANELS = 400
# Where an open end is cut, in standard deviations.
_REACH = 80.0


class MaximumEntropyFactory(Object):
    r"""The density of largest entropy, :math:`\exp(\sum_k \lambda_k x^k)` on the support.

    It is an ``ot.Uniform``, ``ot.Exponential`` or ``ot.Normal`` where one of these is the answer.
    Where no law has the largest entropy, an error says why.

    Parameters
    ----------
    bounds : (lower, upper) or ot.Interval, optional
        The support, with ``None`` for an open end. By default, the whole line.

    Examples
    --------
    >>> print(otbd.MaximumEntropyFactory((0.0, None)).build(mean=500.0))
    Exponential(lambda = 0.002, gamma = 0)
    >>> law = otbd.MaximumEntropyFactory((10.0, 100.0)).build(30.0, 7.5)
    >>> round(law.getStandardDeviation()[0], 6)
    7.5
    """

    def __init__(self, bounds: Any = None) -> None:
        self._lower, self._upper = as_ends(bounds)

    def build(
        self, mean: float | None = None, standardDeviation: float | None = None
    ) -> ot.Distribution:
        """Return the law for the support alone, with a mean, or with a mean and a spread."""
        lower, upper = self._lower, self._upper
        ends = int(np.isfinite([lower, upper]).sum())
        if mean is None and standardDeviation is not None:
            raise ValueError(f"standardDeviation is {standardDeviation}; give the mean too.")
        if ends + (mean is not None) + (standardDeviation is not None) < 2:
            raise ValueError(
                f"On ({lower:g}, {upper:g}) the entropy has no maximum; give more bounds, a mean "
                "and a standard deviation, or else use a FlatPrior."
            )
        if mean is None:
            return ot.Distribution(ot.Uniform(lower, upper))
        mean = as_number(mean, "mean", lower, upper)
        gap = min(mean - lower, upper - mean)
        if standardDeviation is None:
            if upper == np.inf:
                return ot.Distribution(ot.Exponential(1.0 / gap, lower))
            return self._solve(mean, gap, [0.0])
        spread = as_number(standardDeviation, "standardDeviation", 0.0)
        if not ends:
            return ot.Distribution(ot.Normal(mean, spread))
        if ends == 1 and math.isclose(spread, gap):
            return self.build(mean)
        if spread >= (most := gap if ends == 1 else math.sqrt((mean - lower) * (upper - mean))):
            raise ValueError(
                f"standardDeviation is {spread:g}, but on ({lower:g}, {upper:g}) with mean "
                f"{mean:g} a law of largest entropy exists only below {most:g}; give a smaller "
                f"one{', a second bound, or a Gamma or lognormal law' * (ends == 1)}."
            )
        return self._solve(mean, spread, [0.0, 1.0])

    def buildFromMoments(self, moments: Any) -> ot.Distribution:
        """Return the law whose first moments E[X], E[X²], E[X³]... are ``moments``."""
        raw = np.r_[1.0, as_vector(moments, "moments")]
        mean = as_number(raw[1], "moments[0]", self._lower, self._upper)
        if len(raw) == 2:
            return self.build(mean)
        spread = math.sqrt(as_number(raw[2], "moments[1]", mean**2) - mean**2)
        if len(raw) == 3:
            return self.build(mean, spread)
        standard = [
            polynomial.polypow([-mean / spread, 1.0 / spread], order) @ raw[: order + 1]
            for order in range(1, len(raw))
        ]
        return self._solve(mean, spread, standard)

    def _solve(self, centre: float, scale: float, moments: list[float]) -> ot.Distribution:
        """Match the moments of (X - centre) / scale."""
        ends = (np.array([self._lower, self._upper]) - centre) / scale
        cuts = np.where(np.isfinite(ends), ends, _REACH * np.sign(ends))
        # Panels widen away from the centre, and halve again and again towards each end.
        edges = np.sinh(np.linspace(np.arcsinh(cuts[0]), np.arcsinh(cuts[1]), _PANELS + 1))
        halves = 0.5 ** np.arange(1, 20)
        closer = [edges[i] + (edges[j] - edges[i]) * halves for i, j in ((0, 1), (-1, -2))]
        edges = np.unique(np.concatenate([edges, *closer]))
        nodes, weights = _rule(edges[:-1], edges[1:])
        factors = _newton(nodes.ravel(), np.log(weights.ravel()), np.array(moments))
        if factors is None or np.any(polynomial.polyval(cuts, factors)[np.isinf(ends)] > -45.0):
            raise ValueError(
                f"No law of largest entropy was found on ({self._lower:g}, {self._upper:g}) for "
                "these moments: either no density has them, or they need a heavy tail on an open "
                "end. Check them, or give two bounds."
            )
        law = _Exponential(self._lower, self._upper, centre, scale, factors, edges)
        return law.distribution("MaximumEntropy")

    def _arguments(self) -> dict[str, Any]:
        return {"bounds": (self._lower, self._upper)}


def _rule(lower: Array, upper: Array) -> tuple[Array, Array]:
    half = (upper - lower)[:, None] / 2.0
    return lower[:, None] + half * (1.0 + _NODES), half * _WEIGHTS


def _newton(nodes: Array, log_weights: Array, moments: Array) -> Array | None:
    """Minimise the convex dual, and return the coefficients of the log-density."""
    gaps = nodes[:, None] ** np.arange(1, len(moments) + 1) - moments
    factors = np.zeros(len(moments))
    if len(moments) == 1:
        factors[0] = -np.sign(nodes[0] + nodes[-1])
    else:
        factors[1] = -0.5
        factors[len(moments) // 2 * 2 - 1] -= 1e-3
    for _ in range(2000):
        logs = log_weights + gaps @ factors
        dual = special.logsumexp(logs)
        shares = np.exp(logs - dual)
        slope = shares @ gaps
        if np.abs(slope).max() < 1e-10:
            return np.r_[-dual - factors @ moments, factors]
        curvature = (gaps - slope).T * shares @ (gaps - slope)
        sizes = np.sqrt(np.diag(curvature)) + 1e-150
        step = np.linalg.lstsq(curvature / np.outer(sizes, sizes), slope / sizes)[0] / sizes
        change = gaps @ step
        for length in 0.5 ** np.arange(60):
            if special.logsumexp(logs - length * change) <= dual + 1e-14:
                break
        factors = factors - length * step
        if dual < -50.0 or length < 1e-17:
            break
    return None


class _Exponential(ScalarLaw):
    """The exponential of a polynomial of (x - centre) / scale, integrated panel by panel."""

    def __init__(
        self, lower: float, upper: float, centre: float, scale: float, factors: Array, edges: Array
    ) -> None:
        super().__init__(lower, upper)
        self.centre, self.scale, self.factors, self.edges = centre, scale, factors, edges
        masses = self._mass(edges[:-1], edges[1:])
        self.below = np.r_[0.0, np.cumsum(masses)]
        self.above = np.r_[np.cumsum(masses[::-1])[::-1], 0.0]

    def _mass(self, lower: Array, upper: Array) -> Array:
        nodes, weights = _rule(lower, upper)
        return np.sum(weights * np.exp(polynomial.polyval(nodes, self.factors)), axis=1)

    def _tail(self, y: Array, upper: bool) -> Array:
        y = np.clip(y, self.edges[0], self.edges[-1])
        panel = np.clip(np.searchsorted(self.edges, y), 1, len(self.edges) - 1)
        if upper:
            return np.minimum(self.above[panel] + self._mass(y, self.edges[panel]), 1.0)
        return np.minimum(self.below[panel - 1] + self._mass(self.edges[panel - 1], y), 1.0)

    def log_pdf(self, points: Array) -> Array:
        x = points[:, 0]
        y = (x - self.centre) / self.scale
        near = np.clip(y, self.edges[0], self.edges[-1])
        floor = polynomial.polyval(near, self.factors) - np.abs(y - near)
        with np.errstate(all="ignore"):
            logs = np.fmin(polynomial.polyval(y, self.factors), floor) - np.log(self.scale)
        return np.where((x >= self.support[0]) & (x <= self.support[1]), logs, -np.inf)

    def cdf(self, points: Array) -> Array:
        return self._tail((points[:, 0] - self.centre) / self.scale, False)

    def complementary_cdf(self, points: Array) -> Array:
        return self._tail((points[:, 0] - self.centre) / self.scale, True)

    def from_normal(self, scores: Array) -> Array:
        y = np.empty(len(scores))
        for upper, sign, masses in ((False, 1, self.below), (True, -1, self.above)):
            rows = (scores > 0.0) == upper
            levels, edges = special.ndtr(-np.abs(scores[rows])), self.edges[::sign]
            panel = np.clip(np.searchsorted(masses[::sign], levels), 1, len(edges) - 1)
            ends = np.sort([edges[panel - 1], edges[panel]], axis=0)
            found = np.interp(levels, masses[::sign], edges)
            for _ in range(6):
                density = np.exp(polynomial.polyval(found, self.factors)) + 1e-300
                found = np.clip(found - sign * (self._tail(found, upper) - levels) / density, *ends)
            y[rows] = found
        return np.clip(self.centre + self.scale * y, *self.support)
