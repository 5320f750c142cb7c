"""Reality at new conditions, as a calibrated code and its discrepancy predict it."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_count, as_level
from ot_bayesdecision.core.draws import Draws, jackknife_error
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.metamodels.process.ensemble import quantile

__all__ = ["CalibrationPrediction"]

_ROWS_SHOWN = 20


class CalibrationPrediction(Result):
    """The law of reality at each point, as ``CalibrationLikelihood.computePrediction`` finds it.

    It counts the parameters, the discrepancy and the emulator, but no measurement error.

    Examples
    --------
    >>> code = ot.SymbolicFunction(["x", "gain"], ["gain * x"])
    >>> error = otbd.AdditiveError(0.1)
    >>> likelihood = otbd.CalibrationLikelihood(code, [[1.0, 2.0], "X0"], [2.0, 4.0], error)
    >>> prediction = likelihood.computePrediction(ot.Normal(2.0, 0.045), [1.0, 1.5])
    >>> round(prediction.computeCredibleInterval(0.9).getUpperBound()[1], 1)
    3.1
    """

    def __init__(
        self,
        names: Sequence[str],
        points: Array,
        data: Array,
        draws: Draws,
        moments: tuple[Array, Array],
        logged: bool,
    ) -> None:
        self._names, self._points, self._data, self._draws = list(names), points, data, draws
        self._centres, self._logged = moments[0], logged
        # Given a draw, an exact code leaves no doubt; yet a mixture needs a width.
        floor = 1e-6 * self._centres.std(axis=0) + 1e-14 * np.abs(self._centres).max(axis=0)
        self._deviations = np.maximum(moments[1], np.maximum(floor, 1e-150))

    def _moments(self) -> tuple[Array, Array]:
        """Return the mean and the variance given each draw."""
        variances = self._deviations**2
        if not self._logged:
            return self._centres, variances
        means = np.exp(self._centres + variances / 2)
        return means, means**2 * np.expm1(variances)

    def getMean(self) -> ot.Point:
        """Return the mean at each point."""
        return to_point(self._moments()[0].mean(axis=0))

    def getStandardErrors(self) -> ot.Point:
        """Return the Monte Carlo error of ``getMean``."""
        return to_point(jackknife_error(self._draws.replicate_weights @ self._moments()[0]))

    def getStandardDeviation(self) -> ot.Point:
        """Return the standard deviation at each point."""
        means, variances = self._moments()
        return to_point(np.sqrt(means.var(axis=0) + variances.mean(axis=0)))

    def getDistribution(self, index: int = 0) -> ot.Distribution:
        """Return the law at one point, to give to a ``BayesEstimator`` for instance."""
        if as_count(index, "index", 0) >= len(self._points):
            raise ValueError(f"index is {index}; give one below {len(self._points)}.")
        family = ot.LogNormal if self._logged else ot.Normal
        pairs = zip(self._centres[:, int(index)], self._deviations[:, int(index)], strict=True)
        law = ot.Distribution(ot.Mixture([family(*pair) for pair in pairs]))
        law.setDescription(self._names[-1:])
        return law

    def computeCredibleInterval(self, level: float = 0.9) -> ot.Interval:
        """Compute the equal-tailed interval at each point: one component for each."""
        tail = (1.0 - as_level(level)) / 2
        return ot.Interval(to_point(self._quantiles(tail)), to_point(self._quantiles(1.0 - tail)))

    def _quantiles(self, level: float) -> Array:
        found = quantile(self._centres, self._deviations**2, level)
        return np.exp(found) if self._logged else found

    def draw(self, level: float = 0.9) -> ot.Graph:
        """Draw the mean and its band against the one known input that varies between the points."""
        varying = np.flatnonzero(np.ptp(self._points, axis=0) > 0)
        if len(varying) != 1:
            raise ValueError(
                f"The points vary in {[self._names[column] for column in varying]}; to draw, "
                "predict at points that vary in exactly one input."
            )
        column, interval = varying[0], self.computeCredibleInterval(level)
        order = np.argsort(self._points[:, column])
        x = self._points[order, column]
        ends = (
            np.array(end)[order] for end in (interval.getLowerBound(), interval.getUpperBound())
        )
        graph = graphs.new_graph("Prediction", self._names[column], self._names[-1], "best")
        graph.add(graphs.band(x, next(ends), next(ends), f"{100 * level:g} % interval"))
        graph.add(graphs.curve(x, np.array(self.getMean())[order], "mean"))
        # Only the measurements made at the same values of the other inputs.
        same = np.delete(self._data[:, :-1] == self._points[0], column, axis=1).all(axis=1)
        if same.any():
            measured = self._data[same]
            graph.add(graphs.cloud(measured[:, column], measured[:, -1], "measured", graphs.BLACK))
        return graph

    def _table(self) -> Table:
        figures = [self.getMean(), self.getStandardErrors(), self.getStandardDeviation()]
        table = np.column_stack([self._points, *figures, *map(self._quantiles, (0.05, 0.95))])
        header = [*self._names[:-1], "mean", "standard error", "sd", "5 %", "95 %"]
        left = len(table) - _ROWS_SHOWN
        notes = [f"{left} more point(s) are not shown."] * (left > 0)
        return Table(
            f"Prediction of {self._names[-1]}", header, table[:_ROWS_SHOWN].tolist(), notes
        )
