"""Each observation against its prediction from the others."""

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_level
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.metamodels.process import ensemble
from ot_bayesdecision.metamodels.process.data import Data

__all__ = ["GaussianProcessValidation"]


class GaussianProcessValidation(Result):
    """Leave-one-out predictions of a Gaussian process, noise included.

    The trend is estimated again without each row; the hyperparameters are not. Repeats of an
    exact observation count as one row, since each would predict the other.

    Examples
    --------
    >>> x = ot.Uniform(0.0, 6.0).getSample(30)
    >>> analysis = otbd.GaussianProcessAnalysis(x, ot.SymbolicFunction("x", "sin(x)")(x))
    >>> analysis.run()
    >>> analysis.getResult().computeLeaveOneOut().computeR2Score() > 0.99
    True
    """

    def __init__(self, data: Data, means: Array, variances: Array) -> None:
        self._data, self._parts = data, (means, variances)
        self._mean, self._deviation = means.mean(axis=0), ensemble.deviation(means, variances)
        self._levels = ensemble.cdf(means, variances, data.y)
        # The trend may need a row, which the others then say nothing of.
        self._judged = self._deviation < 1e6 * np.median(self._deviation)
        self._judged &= self._deviation < 1e140

    def getIndices(self) -> ot.Indices:
        """Return the rows of the data that the other methods speak of."""
        return ot.Indices(self._data.rows[self._judged].tolist())

    def getMean(self) -> ot.Point:
        """Return the prediction of each row from the others."""
        return to_point(self._mean[self._judged])

    def getStandardDeviation(self) -> ot.Point:
        """Return the standard deviation of each prediction."""
        return to_point(self._deviation[self._judged])

    def getStandardizedResiduals(self) -> ot.Point:
        """Return (observed - predicted) / standard deviation, ideally standard normal."""
        return to_point(((self._data.y - self._mean) / self._deviation)[self._judged])

    def computeR2Score(self) -> float:
        """Compute the share of the output's variance that is predicted, often called Q2."""
        y = self._data.y[self._judged]
        if len(y) < 2 or np.ptp(y) == 0:
            return float("nan")
        return float(1 - np.mean((y - self._mean[self._judged]) ** 2) / np.var(y))

    def computeCoverage(self, level: float = 0.9) -> float:
        """Compute the share of the rows that lie in their central interval of this level."""
        inside = np.abs(self._levels[self._judged] - 0.5) <= as_level(level) / 2
        return float(inside.mean()) if len(inside) else float("nan")

    def drawValidation(self, level: float = 0.9) -> ot.Graph:
        """Draw the predictions and their intervals against the observations."""
        tail, y = (1 - as_level(level)) / 2, self._data.y[self._judged]
        ends = [ensemble.quantile(*self._parts, p)[self._judged] for p in (tail, 1 - tail)]
        name = self._data.output
        graph = graphs.new_graph(
            "Leave-one-out", f"observed {name}", f"predicted {name}", "upper left"
        )
        for index, (value, low, high) in enumerate(zip(y, *ends, strict=True)):
            legend = "" if index else f"{100 * level:g} % interval"
            graph.add(graphs.curve([value] * 2, [low, high], legend, graphs.LIGHT_GREY, width=1.0))
        span = [self._data.y.min(), self._data.y.max()]
        graph.add(graphs.curve(span, span, "", graphs.BLACK, "dashed", 1.0))
        if len(y):
            graph.add(graphs.cloud(y, self._mean[self._judged], "prediction"))
        return graph

    def _table(self) -> Table:
        rows: list[list[Cell]] = [["rows", int(self._judged.sum())], ["Q2", self.computeR2Score()]]
        rows += [
            [f"share in the {p} % interval", self.computeCoverage(p / 100)] for p in (50, 90, 99)
        ]
        return Table(f"Leave-one-out validation of {self._data.output}", rows=rows)
