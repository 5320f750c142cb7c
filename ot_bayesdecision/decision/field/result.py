"""What a FieldAnalysis found."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.decision.field import maps
from ot_bayesdecision.decision.field.cells import Cells
from ot_bayesdecision.decision.field.costs import FieldTest, find_test
from ot_bayesdecision.decision.field.sample import FieldSample
from ot_bayesdecision.decision.field.values import Valuation
from ot_bayesdecision.decision.information.value import InformationValue
from ot_bayesdecision.estimation.estimate import format_with_error

__all__ = ["FieldAnalysisResult"]

_TEST_STYLES = ("ftriangleup", "fsquare", "fdiamond", "triangledown", "plus", "times")


class FieldAnalysisResult(Result):
    """The maps, the expected cost and the best next sample.

    Standard errors come from the draws of the hyperparameters. With fixed or fitted ones, every
    figure has a closed form and they are 0.

    Examples
    --------
    >>> model = ot.SquaredExponential([25.0], [2.5])
    >>> regression = otbd.GaussianProcessAnalysis([10.0, 90.0], [4.0, -1.0], model, ot.Basis())
    >>> regression.setOptimizeParameters(False)
    >>> regression.run()
    >>> costs = otbd.FieldCosts(digContaminated=100.0, digClean=100.0, leaveContaminated=300.0)
    >>> analysis = otbd.FieldAnalysis(regression.getResult(), range(101), 2.0, costs)
    >>> analysis.run()
    >>> probabilities = analysis.getResult().getProbabilities()
    >>> round(probabilities[10], 2), round(probabilities[90], 2)
    (1.0, 0.0)
    """

    def __init__(
        self,
        names: list[str],
        cells: Cells,
        state: Valuation,
        candidates: Cells,
        tests: Sequence[FieldTest],
        values: tuple[Array, Array],
        samples: Sequence[FieldSample],
        notes: Sequence[str],
    ) -> None:
        self._names, self._cells, self._candidates = names, cells, candidates
        self._tests, self._samples, self._notes = tuple(tests), tuple(samples), tuple(notes)
        self._values, self._errors = values
        self._probabilities: Array = state.probabilities
        self._dug, self._stakes = state.dug, state.stakes
        belief, chances = state.belief, state.chances
        self._probability_errors = belief.average(chances)[1]
        self._cost = belief.average(state.stakes.cost(chances, state.dug).sum(axis=1))
        self._regret = belief.average(state.stakes.regret(chances, state.dug).sum(axis=1))
        data = belief.processes[0].x
        self._data = data[: len(data) - len(samples)]

    def getCells(self) -> ot.Sample:
        """Return the centres of the cells, in the order of every map."""
        return to_sample(self._cells.centres, self._names)

    def getAreas(self) -> ot.Point:
        """Return the area of each cell."""
        return to_point(self._cells.areas)

    def getProbabilities(self) -> ot.Point:
        """Return, for each cell, the probability that the field exceeds the limit."""
        return to_point(self._probabilities)

    def getProbabilityStandardErrors(self) -> ot.Point:
        """Return the standard error of each probability."""
        return to_point(self._probability_errors)

    def getOptimalDecision(self) -> ot.Point:
        """Return 1 for each cell to dig, and 0 for each to leave."""
        return to_point(self._dug)

    def getExpectedCost(self) -> float:
        """Return the expected total cost of that decision, without the price of any sample."""
        return float(self._cost[0])

    def getExpectedCostStandardError(self) -> float:
        """Return the standard error of the expected cost."""
        return float(self._cost[1])

    def getEVPI(self) -> InformationValue:
        """Return the expected value of knowing every cell. No campaign is worth more."""
        return InformationValue("EVPI", *map(float, self._regret))

    def getCandidates(self) -> ot.Sample:
        """Return the points where a sample may be taken."""
        return to_sample(self._candidates.centres, self._names)

    def getEVSIMap(self, test: FieldTest | str) -> ot.Point:
        """Return the value of one sample by this test at each candidate, before its price."""
        return to_point(self._values[self._rank(test)])

    def getEVSIMapStandardErrors(self, test: FieldTest | str) -> ot.Point:
        """Return the standard error of each of these values."""
        return to_point(self._errors[self._rank(test)])

    def getBestSample(self, test: FieldTest | str) -> FieldSample:
        """Return the sample of highest value by this test, whether it pays or not."""
        return self._best(self._rank(test))

    def getNextSample(self) -> FieldSample | None:
        """Return the sample of highest net value, or None if none pays."""
        self._require_tests()
        best = max(map(self._best, range(len(self._tests))), key=lambda s: float(s.getNetValue()))
        return best if float(best.getNetValue()) > 0.0 else None

    def getSamples(self) -> list[FieldSample]:
        """Return the samples taken since the regression, in order."""
        return list(self._samples)

    def getSamplesPrice(self) -> float:
        """Return the price of those samples."""
        return float(sum(sample._test._price for sample in self._samples))

    def drawProbabilities(self) -> ot.Graph:
        """Draw the map of the probability of exceeding the limit."""
        title, marks = "Probability of exceeding the limit", self._marks()
        if len(self._names) == 1:
            stakes = self._stakes
            total = np.where(stakes.contested, stakes.needless + stakes.missed, 1.0)
            levels = np.where(stakes.contested, stakes.needless / total, 1.0 - self._dug)
            labels = [self._names[0], "probability", "dig above"]
            return maps.draw_profile(title, labels, self._cells, self._probabilities, levels, marks)
        scale = maps.graded(np.array([0, 1, 5, 10, 20, 35, 50, 65, 80, 95, 100]) / 100, "YlOrRd")
        return maps.draw_map(title, self._names, self._cells, self._probabilities, scale, marks)

    def drawDecision(self) -> ot.Graph:
        """Draw the map of the cells to dig and to leave."""
        title = f"Dig or leave: expected cost {_amount(self.getExpectedCost())}"
        dug, marks = self._dug.astype(float), self._marks()
        if len(self._names) == 1:
            labels = [self._names[0], "leave (0) or dig (1)"]
            return maps.draw_profile(title, labels, self._cells, dug, None, marks)
        scale = maps.Scale([0.5], [graphs.PALE_BLUE, graphs.ORANGE], ["leave", "dig"])
        return maps.draw_map(title, self._names, self._cells, dug, scale, marks)

    def drawEVSI(self, test: FieldTest | str | None = None) -> ot.Graph:
        """Draw the value of one sample at each candidate, by default for the best test."""
        self._require_tests()
        nets = self._values.max(axis=1) - [known._price for known in self._tests]
        rank = int(np.argmax(nets)) if test is None else self._rank(test)
        chosen, values = self._tests[rank], self._values[rank]
        title = f"Value of one more sample: {chosen._name}, priced {_amount(chosen._price)}"
        legend = "best place" if nets[rank] > 0.0 else "best, at a loss"
        best = maps.Marks(self._best(rank)._location[None], legend, graphs.RED, "fcircle")
        marks = self._marks() + [best] * bool(values.any())
        if len(self._names) == 1:
            labels, price = [self._names[0], "expected saving", "price"], np.array(chosen._price)
            return maps.draw_profile(title, labels, self._candidates, values, price, marks)
        scale = maps.graded(maps.round_edges(values), "YlGnBu")
        return maps.draw_map(title, self._names, self._candidates, values, scale, marks)

    def _marks(self) -> list[maps.Marks]:
        marks = [maps.Marks(self._data, "data", graphs.BLACK, "bullet")]
        for rank, name in enumerate(dict.fromkeys(sample._test._name for sample in self._samples)):
            points = np.array([s._location for s in self._samples if s._test._name == name])
            style = _TEST_STYLES[rank % len(_TEST_STYLES)]
            marks.append(maps.Marks(points, name, graphs.BLACK, style))
        return marks

    def _require_tests(self) -> None:
        if not self._tests:
            raise ValueError("No test was studied; call setTests(tests) before run().")

    def _rank(self, test: Any) -> int:
        self._require_tests()
        return find_test(test, self._tests)

    def _best(self, rank: int) -> FieldSample:
        index = np.argmax(self._values[rank])
        figures = self._values[rank, index], self._errors[rank, index]
        return FieldSample(self._candidates.centres[index], self._tests[rank], *figures)

    def _table(self) -> Table:
        header = ["", "value", "standard error", "price", "net value"]
        rows: list[list[Cell]] = [
            ["Expected cost", *_figures(*self._cost), None, None],
            ["EVPI", *_figures(*self._regret), None, None],
        ]
        for best in map(self._best, range(len(self._tests))):
            price, label = best._test._price, f"EVSI of {best._test._name} at {best._place()}"
            net = _figures(best._value - price, best._error)[0]
            rows.append([label, *_figures(best._value, best._error), _amount(price), net])
        areas = self._cells.areas
        notes = [
            f"Dig {self._dug.sum()} of the {len(areas)} cells, an area of "
            f"{_amount(areas @ self._dug)}. An area of "
            f"{_amount(areas @ (self._probabilities * ~self._dug))} above the limit is expected to "
            "stay."
        ]
        if self._samples:
            paid = _amount(self.getSamplesPrice())
            notes.append(f"{len(self._samples)} sample(s) were added, for a price of {paid}.")
        width = len(header) if self._tests else 3
        rows = [row[:width] for row in rows]
        notes += [*self._verdict(), *self._notes]
        return Table("Decision on a field", header[:width], rows, notes)

    def _verdict(self) -> list[str]:
        if not self._tests:
            return []
        if (best := self.getNextSample()) is None:
            return ["No single sample is worth its price."]
        close = float(best.getNetValue()) < 2.0 * best._error
        doubt = " Its gain is within two standard errors of 0." * close
        return [f"Next sample: {best._test._name} at {best._place()}.{doubt}"]


def _amount(value: Any) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:.5g}"


def _figures(value: Any, error: Any) -> tuple[str, str]:
    if error > 1e-9 * abs(value):
        return format_with_error(float(value), float(error))
    return _amount(value), "0"
