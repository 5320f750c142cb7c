"""One fragility curve, however it was chosen."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector, to_point
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_distribution, as_level
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.distributions.batch import Batch
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.fragility.hazard import as_hazard

__all__ = ["FragilityCurve"]

SCORES = np.array([-1.0, 0.0, 1.0])


def median_and_beta(quantiles: Array) -> Array:
    """Map capacities at the normal ``SCORES``, along the last axis, to the median and beta."""
    with np.errstate(all="ignore"):
        beta = np.log(quantiles[..., 2] / quantiles[..., 0]) / 2.0
    return np.stack([quantiles[..., 1], np.where(quantiles[..., 0] > 0.0, beta, np.nan)], axis=-1)


class FragilityCurve(Result):
    """The probability of failure at each intensity, which is the CDF of a capacity.

    The curves come from a ``FragilityAnalysisResult``.

    Examples
    --------
    >>> analysis = otbd.FragilityAnalysis([0.5, 2.0], [1, 9], 10)
    >>> analysis.run()
    >>> curve = analysis.getResult().getMaximumLikelihoodCurve()
    >>> round(curve.getMedian(), 4), round(curve.computeFailureProbability(2.0), 4)
    (1.0, 0.9)
    """

    def __init__(
        self,
        label: str,
        distribution: ot.Distribution,
        batch: Batch,
        point: dict[str, float] | None = None,
        errors: Callable[[], Array] | None = None,
    ) -> None:
        self._label, self._distribution, self._batch = label, distribution, batch
        self._point, self._find_errors = point, errors
        self._median, self._beta = median_and_beta(batch.from_normal(SCORES)).tolist()

    def getMedian(self) -> float:
        """Return the intensity at which the probability of failure is one half."""
        return self._median

    def getBeta(self) -> float:
        """Return the log-standard deviation; for a curve not lognormal, ``ln(C84 / C16) / 2``."""
        if np.isnan(self._beta):
            raise ValueError("This curve exceeds 16 % at intensity 0, so it has no beta.")
        return self._beta

    @cached_property
    def _errors(self) -> Array:
        return np.zeros(2) if self._find_errors is None else self._find_errors()

    def getStandardErrors(self) -> ot.PointWithDescription:
        """Return the Monte Carlo errors of the median and of beta; these are not their spread."""
        return to_point(self._errors, ["median", "beta"])

    def getParameter(self) -> ot.PointWithDescription:
        """Return the parameters of the curve in its family."""
        if self._point is None:
            raise TypeError("The predictive curve is a mixture, with no parameters in the family.")
        return to_point(list(self._point.values()), list(self._point))

    def getDistribution(self) -> ot.Distribution:
        """Return the law of the capacity."""
        return as_distribution(self._distribution, "distribution")

    def computeFailureProbability(self, intensity: Any) -> Any:
        """Compute the probability of failure: a float for one number, else an ``ot.Point``."""
        chances = np.exp(self._batch.log_cdf(as_vector(intensity, "intensity")))
        return float(chances[0]) if np.ndim(intensity) == 0 else to_point(chances)

    def computeCapacity(self, probability: float) -> float:
        """Compute the intensity at which the curve reaches that probability of failure."""
        return float(self._batch.quantile(as_level(probability, "probability")))

    def computeAnnualRate(self, hazard: Any, eventRate: float | None = None) -> float:
        """Compute the annual rate of failure of this one curve.

        The arguments are those of ``FragilityAnalysisResult.computeAnnualRate``.
        """
        return float(as_hazard(hazard, eventRate).rates(lambda _: self._batch, np.ones(1))[0])

    def _row(self) -> list[Cell]:
        median, beta = map(format_with_error, (self._median, self._beta), self._errors)
        return [self._label, *median, *beta]

    def _table(self) -> Table:
        return curve_table("Fragility curve", [self], [])


def curve_table(title: str, curves: list[FragilityCurve], notes: list[str]) -> Table:
    header = ["curve", "median", "standard error", "beta", "standard error"]
    return Table(title, header, [curve._row() for curve in curves], notes)
