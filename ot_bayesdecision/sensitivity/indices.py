"""Indices that depend on the parameters, and so have a posterior law."""

from collections.abc import Iterable, Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.core.draws import Draws, jackknife_error, weighted_quantile
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.sensitivity.plots import Bars, draw_bars

__all__ = ["SensitivityIndices"]


def posterior_mean(draws: Draws, rows: Array) -> Array:
    """Average values at the draws, then their replicates: (1 + GROUPS, n) gives (1 + GROUPS,)."""
    return np.r_[rows[0] @ draws.weights, np.einsum("rn,rn->r", rows[1:], draws.replicate_weights)]


class SensitivityIndices(Result):
    """The posterior law of one index for each input. The analyses build it.

    The credible intervals show what the data leave unknown; the standard errors, the error of
    the computation.

    Examples
    --------
    >>> load = otbd.UncertainDistribution(ot.Normal(), {"sigma": "X0"})
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["a + b"]), [load, ot.Normal()])
    >>> analysis = otbd.SensitivityAnalysis(model, ot.Uniform(1.0, 3.0))
    >>> analysis.run()
    >>> indices = analysis.getResult().getTotalOrderIndices()
    >>> round(indices.getDistribution().getMarginal(0).computeQuantile(0.5)[0], 1)
    0.8
    """

    def __init__(
        self,
        title: str,
        names: Sequence[str],
        draws: Draws,
        columns: Iterable[Array],
        lowest: float = 0.0,
    ) -> None:
        """Each column is an index at every draw, then its replicates."""
        self._title, self._lowest = title, lowest
        values, doubts, errors = [], [], []
        for rows in columns:
            # The replicates stay free, since an index cut back to 0 is no more certain for it.
            values.append(np.clip(rows[0], lowest, 1.0))
            doubts.append(jackknife_error(rows[1:]))
            errors.append(jackknife_error(posterior_mean(draws, rows)[1:]))
        self._draws = Draws(tuple(names), np.column_stack(values), draws.weights, draws.groups)
        self._means = draws.weights @ self._draws.points
        self._doubts, self._errors = np.array(doubts), np.array(errors)

    def getDescription(self) -> ot.Description:
        """Return the names of the inputs."""
        return ot.Description(list(self._draws.names))

    def getDistribution(self) -> ot.Distribution:
        """Return the joint posterior law of the indices."""
        ones = np.ones(len(self._means))
        law = SampledLaw(self._draws, (self._lowest * ones, ones))
        return sampled_distribution(law, self._title)

    def getMean(self) -> ot.Point:
        """Return the posterior mean of each index."""
        return to_point(self._means, self._draws.names)

    def getStandardErrors(self) -> ot.Point:
        """Return the error of each mean: sampling, interpolation and surrogate together."""
        return to_point(self._errors, self._draws.names)

    def computeCredibleInterval(self, level: float = 0.9) -> ot.Interval:
        """Compute, for each index, the interval with equal tails that has that probability."""
        bars = self._bars(level)
        return ot.Interval(to_point(bars.lower), to_point(bars.upper))

    def computeCredibleIntervalStandardErrors(self, level: float = 0.9) -> ot.Point:
        """Compute, for each index, the larger error of the two ends of its interval."""
        weights, tail = self._draws.weights, (1.0 - as_level(level)) / 2
        step = np.sqrt(tail * (1.0 - tail) / self._draws.effective_size)
        errors = np.zeros((len(self._means), 2))
        for own, values, doubts in zip(errors, self._draws.points.T, self._doubts, strict=True):
            for end, centre in enumerate((tail, 1.0 - tail)):
                levels = centre + np.array([-tail / 2, tail / 2, -step, step])
                low, high, below, above = weighted_quantile(values, weights, levels)
                gaps = np.maximum(np.maximum(low - values, values - high), 0.0)
                own[end] = np.hypot(doubts[gaps == gaps.min()].mean(), (above - below) / 2)
        return to_point(errors.max(axis=1), self._draws.names)

    def draw(self, level: float = 0.9) -> ot.Graph:
        """Draw the posterior means, with their credible bars."""
        return draw_indices(self._title, [self], level)

    def _bars(self, level: float) -> Bars:
        tails = 0.5 + as_level(level) * np.array([-0.5, 0.5])
        ends = [weighted_quantile(x, self._draws.weights, tails) for x in self._draws.points.T]
        return Bars(self._title, self._means, *np.transpose(ends))

    def _rows(self) -> list[list[str]]:
        bars = self._bars(0.9)
        figures = zip(self._means, self._errors, bars.lower, bars.upper, strict=True)
        return [[*format_share(m, e), f"[{low:.3f}, {high:.3f}]"] for m, e, low, high in figures]

    def _table(self) -> Table:
        rows = [[name, *row] for name, row in zip(self._draws.names, self._rows(), strict=True)]
        return Table(self._title, ["", "Mean", "Std. error", "90 % credible"], rows)


def format_share(value: float, error: float) -> tuple[str, str]:
    """Write a figure of order 1 with its error, to four decimals at most."""
    return format_with_error(value, error) if error >= 1e-3 else (f"{value:.4f}", f"{error:.4f}")


def draw_indices(title: str, sets: Sequence[SensitivityIndices], level: float) -> ot.Graph:
    series = [indices._bars(level) for indices in sets]
    axis = f"Posterior mean, and {100 * level:g} % credible interval"
    return draw_bars(title, axis, sets[0]._draws.names, series)
