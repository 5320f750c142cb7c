"""The posterior law of a scalar quantity, and what engineers ask of it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Result, told
from ot_bayesdecision.core.checks import as_level, as_number, describe
from ot_bayesdecision.core.errors import collect_warnings, warn
from ot_bayesdecision.core.operators import as_comparison
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.costs import (
    AbsoluteCost,
    Cost,
    LinearCost,
    QuadraticCost,
    as_cost,
)
from ot_bayesdecision.estimation.drawing import draw_law
from ot_bayesdecision.estimation.estimate import BayesEstimate, format_with_error
from ot_bayesdecision.estimation.values import SampledValues

__all__ = ["QuantityResult"]

_AT_MOST = ot.LessOrEqual()
_CREDIBLE_LEVEL = 0.9


class QuantityResult(Result):
    """Base of the results that are the posterior law of one number.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["X0"])
    >>> study = otbd.QuantityAnalysis(model, ot.Normal(0.0, 2.0), otbd.Expectation())
    >>> study.run()
    >>> result = study.getResult()
    >>> isinstance(result, otbd.QuantityResult), round(result.computeComplianceProbability(2.0), 2)
    (True, 0.84)
    """

    def __init__(self, law: SampledValues) -> None:
        self._law = law

    def getDistribution(self) -> ot.Distribution:
        """Return the posterior law of the quantity."""
        return self._law.distribution()

    def computeBayesEstimate(self, cost: Cost) -> BayesEstimate:
        """Compute the value of least expected cost."""
        return self._law.estimate(as_cost(cost))

    def computeCredibleInterval(self, level: float = _CREDIBLE_LEVEL) -> ot.Interval:
        """Compute the interval with equal tails that holds the quantity with that probability."""
        tails = _tails(level)
        for doubt in filter(None, map(self._law.quantile_doubt, tails)):
            warn(doubt)
        return ot.Interval(*self._law.quantiles(tails).tolist())

    def computeComplianceProbability(self, limit: float, operator: Any = _AT_MOST) -> float:
        """Compute the posterior probability that ``operator(quantity, limit)`` holds."""
        return self._compliance(limit, operator)[0]

    def computeComplianceStandardError(self, limit: float, operator: Any = _AT_MOST) -> float:
        """Compute the Monte Carlo error of ``computeComplianceProbability``."""
        return self._compliance(limit, operator)[1]

    def computeSummary(
        self,
        costs: Cost | Sequence[Cost] | None = None,
        *,
        point: Any = None,
        limit: float | None = None,
        level: float = _CREDIBLE_LEVEL,
    ) -> Result:
        """Set the estimates side by side, in an object that prints as a table.

        Parameters
        ----------
        costs : sequence of Cost, optional
            By default quadratic, absolute, linear 9:1 and linear 99:1.
        point : optional
            The parameter values of the plug-in estimate.
        limit : float, optional
            An upper limit, whose probability of being respected is stated.
        level : float
            The probability of the credible interval.
        """
        with collect_warnings() as found:
            summary = Summary(self._summarise(costs, point, limit, level))
        return told(summary, self._warnings, found)

    def drawDistribution(
        self,
        costs: Cost | Sequence[Cost] | None = None,
        *,
        point: Any = None,
        level: float = _CREDIBLE_LEVEL,
    ) -> ot.Graph:
        """Draw the density, the credible interval and the estimates of ``computeSummary``."""
        return draw_law(self._law, self._estimates(costs, point), as_level(level))

    def _other_estimates(self, point: Any) -> list[tuple[str, float, float]]:
        """Return the (label, value, standard error) rows shown before the Bayes estimates."""
        if point is not None:
            raise ValueError(
                f"point is {describe(point)}, but this law of {self._law.name} has no plug-in "
                "estimate; leave point out."
            )
        return []

    def _notes(self) -> list[str]:
        """Return the sentences that end the summary."""
        return []

    def _table(self) -> Table:
        return self._summarise(None, None, None, _CREDIBLE_LEVEL)

    def _estimates(self, costs: Any, point: Any) -> list[tuple[str, float, float]]:
        costs = as_costs(costs)
        rows = list(self._other_estimates(point))
        for cost in costs:
            estimate = self.computeBayesEstimate(cost)
            rows.append((f"Bayes, {cost._label}", float(estimate), estimate.getStandardError()))
        return rows

    def _summarise(self, costs: Any, point: Any, limit: float | None, level: float) -> Table:
        interval = self.computeCredibleInterval(level)
        ends = interval.getLowerBound()[0], interval.getUpperBound()[0]
        low, high = (
            self._written(end, self._law.quantile_error(tail))[0]
            for end, tail in zip(ends, _tails(level), strict=True)
        )
        notes = [f"{100 * level:.10g} % credible interval: [{low}, {high}]."]
        if limit is not None:
            notes.append(self._compliance_sentence(limit))
        rows = [
            (label, *self._written(value, error))
            for label, value, error in self._estimates(costs, point)
        ]
        header = ("estimate", "value", "standard error")
        return Table(f"Estimates of {self._law.name}", header, rows, [*notes, *self._notes()])

    def _written(self, value: float, error: float) -> tuple[str, str]:
        """Never let a positive quantity, such as a probability, round to 0."""
        text, spread = format_with_error(value, error)
        if value > 0.0 and self._law.support[0] == 0.0 and float(text) == 0.0:
            text = f"below {format_with_error(value + 2.0 * error, error)[0]}"
        return text, spread

    def _compliance(self, limit: float, operator: Any) -> tuple[float, float]:
        limit, comparison = as_number(limit, "limit"), as_comparison(operator, "operator")
        probability, error = self._law.probability(lambda values: comparison.holds(values, limit))
        lower, upper = self._law.support
        if probability in (0.0, 1.0) and lower < limit < upper and np.ptp(self._law.values) > 0.0:
            # No draw on one side does not make it impossible: two errors make the rule of three.
            error = max(error, 1.5 / self._law.draws.effective_size)
        return probability, error

    def _compliance_sentence(self, limit: float) -> str:
        probability, error = self._compliance(limit, _AT_MOST)
        value, spread = format_with_error(100 * probability, 100 * error)
        # Far within its error of an end, a probability would round to 0.00 % or 100.00 %.
        if min(probability, 1.0 - probability) >= 0.1 * error:
            chance = f"{value} % (standard error {spread} %)"
        else:
            side, sign = ("above", -1.0) if probability > 0.5 else ("below", 1.0)
            bound = min(max(probability + 2 * sign * error, 0.0), 1.0)
            chance = f"{side} {format_with_error(100 * bound, 100 * error)[0]} %"
        return f"The probability that {self._law.name} is at most {limit:.10g} is {chance}."


class Summary(Result):
    """A table that is ready to print."""

    def __init__(self, table: Table) -> None:
        self._content = table

    def _table(self) -> Table:
        return self._content


def _tails(level: float) -> list[float]:
    level = as_level(level)
    return [(1.0 - level) / 2, (1.0 + level) / 2]


def as_costs(costs: Any) -> list[Cost]:
    if costs is None:
        linear = [LinearCost(under=under, over=1.0) for under in (9.0, 99.0)]
        return [QuadraticCost(), AbsoluteCost(), *linear]
    if not isinstance(costs, list | tuple):
        return [as_cost(costs, "costs")]
    return [as_cost(cost, f"costs[{index}]") for index, cost in enumerate(costs)]
