"""Kernel densities of weighted draws. ``ot.KernelSmoothing`` takes no weights."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, blocks
from ot_bayesdecision.core.draws import Draws, weighted_quantile

_LOG_SQRT_2PI = 0.5 * np.log(2.0 * np.pi)


class MarginalDensity:
    """A density in one dimension whose bandwidth follows the spacing of the quantiles.

    Taking the tighter of the two sides keeps mass from leaking over an edge or between modes,
    and lets the kernels widen along a heavy tail.
    """

    def __init__(self, draws: Draws, support: tuple[Array, Array]) -> None:
        values = draws.points[:, 0]
        edges = np.linspace(-4.5, 4.5, 901)
        scores = (edges[1:] + edges[:-1]) / 2
        step = 1.25 * draws.effective_size**-0.2
        # Spacings over one step are noisy enough to ripple the curve, so take them over two.
        left, self.centres, right = weighted_quantile(
            values, draws.weights, special.ndtr(scores + step * np.array([[-2], [0], [2]]))
        )
        tight, wide = np.sort([self.centres - left, right - self.centres], axis=0) / 2
        fallback = np.where(wide > 0, wide, step * np.std(values))
        self.widths = np.where(tight > 0.05 * wide, tight, 0.05 * fallback)
        lower, upper = ((end - self.centres) / self.widths for end in support)
        inside = special.ndtr(upper) - special.ndtr(lower)
        self.log_masses = np.log(np.diff(special.ndtr(edges)) / inside / self.widths)

    def __call__(self, points: Array) -> Array:
        values = np.empty(len(points))
        for rows in blocks(len(points), len(self.centres)):
            scores = (points[rows] - self.centres) / self.widths
            values[rows] = special.logsumexp(self.log_masses - 0.5 * scores**2, axis=1)
        return values - _LOG_SQRT_2PI


class JointDensity:
    """A Gaussian copula of the marginal densities, times a kernel estimate of what it misses.

    Smoothing the normal scores respects bounds and skewness. The kernels are shrunk towards the
    mean, so that the covariance of the scores is kept.
    """

    def __init__(self, draws: Draws, support: tuple[Array, Array]) -> None:
        self.draws = draws
        self.marginals = [
            MarginalDensity(draws.select([name]), (support[0][[column]], support[1][[column]]))
            for column, name in enumerate(draws.names)
        ]
        self.grid = np.linspace(-4.0, 4.0, 161)
        self.quantiles = [
            weighted_quantile(column, draws.weights, special.ndtr(self.grid))
            for column in draws.points.T
        ]
        scores = self._scores(draws.points)
        width = draws.effective_size ** (-1.0 / (scores.shape[1] + 4))
        covariance = np.cov(scores.T, aweights=draws.weights) + 1e-12 * np.eye(scores.shape[1])
        self.whiten = np.linalg.inv(width * np.linalg.cholesky(covariance)).T
        self.centres = np.sqrt(1.0 - width**2) * scores @ self.whiten

    def _scores(self, points: Array) -> Array:
        pairs = zip(points.T, self.quantiles, strict=True)
        return np.column_stack([np.interp(x, quantiles, self.grid) for x, quantiles in pairs])

    def __call__(self, points: Array) -> Array:
        scores = self._scores(points)
        white = scores @ self.whiten
        values = np.empty(len(points))
        for rows in blocks(len(points), self.centres.size):
            distances = np.sum((white[rows, None, :] - self.centres) ** 2, axis=2)
            values[rows] = special.logsumexp(-0.5 * distances, b=self.draws.weights, axis=1)
        values += np.linalg.slogdet(self.whiten)[1] + 0.5 * np.sum(scores**2, axis=1)
        return values + sum(law(points[:, [column]]) for column, law in enumerate(self.marginals))
