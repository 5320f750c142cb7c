"""The outcome of a leave-one-out, and the comparison of two of them."""

from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_instance
from ot_bayesdecision.core.draws import jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.inference.checking.records import Record, require_same_data

__all__ = ["LeaveOneOutResult"]


@dataclass
class Scores:
    """Per row: the log-density left out and left in, and Pareto's k; then Monte Carlo errors."""

    left_out: Array
    left_in: Array
    shapes: Array
    # The change in the total without each group of draws, and the variance that refits add.
    shifts: Array
    variance: float = 0.0
    refits: int = 0

    @property
    def error(self) -> float:
        return float(np.sqrt(jackknife_error(self.shifts) ** 2 + self.variance))


class LeaveOneOutResult(Result):
    r"""How well a model predicts each observation from the others.

    The score is :math:`\sum_i \ln p(y_i \mid y_{-i})`, often called elpd: the higher the better.
    ``PosteriorSamplingResult.computeLeaveOneOut`` returns it.

    Examples
    --------
    >>> prior = ot.Normal(0.0, 1.0)
    >>> prior.setDescription(["m"])
    >>> law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    >>> sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [-0.5, 0.0, 0.5]))
    >>> sampling.run()
    >>> round(sampling.getResult().computeLeaveOneOut().getScore(), 1)
    -3.5
    """

    def __init__(self, record: Record, scores: Scores) -> None:
        self._record, self._scores = record, scores

    def getScore(self) -> float:
        """Return the sum of the log predictive densities, over all the observations."""
        return float(self._record.counts @ self._scores.left_out)

    def getStandardError(self) -> float:
        """Return the error of the score that comes from having only these observations."""
        return _error_of_sum(self._scores.left_out, self._record.counts)

    def getMonteCarloStandardError(self) -> float:
        """Return the standard error of the score that comes from the posterior draws."""
        return self._scores.error

    def getEffectiveParametersNumber(self) -> float:
        """Return how much better the model fits the data that it has seen.

        It is about the number of parameters for a sound model, and far more for a wrong one.
        """
        return float(self._record.counts @ self._scores.left_in) - self.getScore()

    def getPointwiseScores(self) -> ot.Point:
        """Return the log predictive density (or probability) of one observation of each row."""
        return to_point(self._scores.left_out)

    def getPointwiseParetoK(self) -> ot.Point:
        """Return Pareto's k for each row. Above 0.7, its score needs a refit."""
        return to_point(self._scores.shapes)

    def computeDifference(self, other: "LeaveOneOutResult") -> ot.Point:
        """Compute this score less that of another model of the same data, and its standard error.

        The two numbers come in that order. The error pairs the observations, and counts both
        Monte Carlo errors.
        """
        as_instance(other, LeaveOneOutResult, "other", "the result of computeLeaveOneOut()")
        require_same_data({"this result": self._record, "other": other._record}, paired=True)
        for message in dict.fromkeys([*self._warnings, *other._warnings]):
            warn(message)
        differences, counts = self._scores.left_out - other._scores.left_out, self._record.counts
        errors = _error_of_sum(differences, counts), self._scores.error, other._scores.error
        values = [float(counts @ differences), float(np.linalg.norm(errors))]
        return to_point(values, ["difference", "standard error"])

    def _table(self) -> Table:
        rows: list[tuple[Cell, Cell]] = [
            ("score (higher is better)", self.getScore()),
            ("standard error", f"{self.getStandardError():.3g}"),
            ("Monte Carlo error", f"{self.getMonteCarloStandardError():.2g}"),
            ("effective parameters", f"{self.getEffectiveParametersNumber():.3g}"),
            ("largest Pareto k", f"{self._scores.shapes.max():.2f}"),
            ("refitted rows", self._scores.refits),
        ]
        return Table(f"Leave-one-out of {self._record.counts.sum():,.0f} observations", rows=rows)


def _error_of_sum(terms: Array, counts: Array) -> float:
    size = counts.sum()
    if size <= 1.0:
        return np.inf
    return float(np.sqrt(counts @ (terms - counts @ terms / size) ** 2 * size / (size - 1.0)))
