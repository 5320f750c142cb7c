"""What an InformationAnalysis found."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.base import Result
from ot_bayesdecision.core.checks import as_count, describe
from ot_bayesdecision.core.names import require_names
from ot_bayesdecision.core.tables import Cell, Table
from ot_bayesdecision.decision.information.campaigns import Campaign
from ot_bayesdecision.decision.information.value import InformationValue

__all__ = ["InformationAnalysisResult"]

Group = tuple[str, ...]


class InformationAnalysisResult(Result):
    """The values of perfect, partial and sample information, in the unit of the cost.

    Examples
    --------
    >>> model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), ["X0"])
    >>> study = otbd.QuantityAnalysis(model, ot.Normal(0.0, 2.0), otbd.Expectation())
    >>> study.run()
    >>> analysis = otbd.InformationAnalysis(study.getResult(), otbd.QuadraticCost())
    >>> analysis.run()
    >>> round(analysis.getResult().getEVPPI("X0").getValue(), 1)
    4.0
    """

    def __init__(
        self,
        names: Sequence[str],
        risk: float,
        perfect: tuple[float, float],
        partial: dict[Group, tuple[float, float]],
        campaign: Campaign | None,
        sample: dict[int, tuple[float, float]],
        calls: int,
    ) -> None:
        self._names, self._risk, self._campaign, self._calls = names, risk, campaign, calls
        self._perfect = InformationValue("EVPI", *perfect)
        self._partial = {
            group: InformationValue(f"EVPPI of {', '.join(group)}", *figures)
            for group, figures in partial.items()
        }
        self._sample = {
            size: InformationValue(f"EVSI of size {size}", *figures)
            for size, figures in sample.items()
        }

    def getEVPI(self) -> InformationValue:
        """Return the expected value of knowing every parameter. No campaign is worth more."""
        return self._perfect

    def getEVPPI(self, names: str | Sequence[str]) -> InformationValue:
        """Return the expected value of knowing one parameter, or a group given to ``setGroups``."""
        group = as_group(names, self._names, "names")
        if group not in self._partial:
            raise ValueError(
                f"names is {list(group)}, which is not among the groups studied, "
                f"{[list(known) for known in self._partial]}; give it to setGroups before run()."
            )
        return self._partial[group]

    def getSizes(self) -> ot.Indices:
        """Return the sizes of campaign that were studied, in increasing order."""
        return ot.Indices(list(self._sample))

    def getEVSI(self, size: int) -> InformationValue:
        """Return the expected value of a campaign of that size, before its price."""
        self._require_campaign()
        size = as_count(size, "size", 0)
        if size == 0:
            return InformationValue("EVSI of size 0", 0.0, 0.0)
        if size not in self._sample:
            raise ValueError(
                f"size is {size}, which is not among the sizes studied, {list(self._sample)}; "
                "give it to setCampaign before run()."
            )
        return self._sample[size]

    def getNetValue(self, size: int) -> InformationValue:
        """Return the EVSI less the price of the campaign."""
        value, price = self.getEVSI(size), self._require_campaign().computePrice(size)
        return InformationValue(f"Net value of size {size}", value._value - price, value._error)

    def getOptimalSize(self) -> int:
        """Return the size of greatest net value among those studied, or 0 if none pays."""
        return max([0, *self._sample], key=lambda size: self.getNetValue(size)._value)

    def getCallsNumber(self) -> int:
        """Return the calls of the function of a ModelCampaign. The study's model gets none."""
        return self._calls

    def drawEVPPI(self) -> ot.Graph:
        """Draw a bar for the EVPI and for each EVPPI, with two standard errors either side."""
        ranked = sorted(self._partial.items(), key=lambda item: item[1]._value)
        bars = [(", ".join(group), value) for group, value in ranked] + [("all", self._perfect)]
        title = "What exact knowledge would save"
        graph = graphs.new_graph(title, "expected saving", "", "")
        right = 1.1 * (self._perfect._value + 2 * self._perfect._error) or 1.0
        for rank, (label, bar) in enumerate(bars):
            color = graphs.LIGHT_GREY if bar is self._perfect else graphs.SKY
            edges, ends = [rank - 0.25, rank + 0.25], [bar._value] * 2
            graph.add(graphs.band(edges, [0.0, 0.0], ends, color=color, sideways=True))
            reach = bar._value + np.array([-2.0, 2.0]) * bar._error
            graph.add(graphs.curve(reach, [rank, rank], color=graphs.BLACK))
            graph.add(graphs.label(0.005 * right, rank + 0.36, label, "right"))
        graph.setBoundingBox(ot.Interval([0.0, -0.5], [right, len(bars) - 0.3]))
        graph.setTickLocation(ot.GraphImplementation.TICKX)
        return graph

    def drawEVSI(self) -> ot.Graph:
        """Draw the EVSI with two standard errors, the price and the net value, against the size."""
        campaign, sizes = self._require_campaign(), list(self._sample)
        values, errors = np.transpose([(v._value, v._error) for v in self._sample.values()])
        prices = np.array([campaign.computePrice(size) for size in sizes])
        title = "What the campaign would save"
        graph = graphs.new_graph(title, "size of the campaign", "expected saving", "best")
        if len(sizes) > 1:
            graph.add(graphs.band(sizes, values - 2 * errors, values + 2 * errors))
        perfect = [self._perfect._value] * 2
        reach = [0.9 * sizes[0], 1.1 * sizes[-1]]
        graph.add(graphs.curve(reach, perfect, "EVPI", graphs.GREY, "dashed"))
        lines = [("EVSI", values, graphs.BLUE)]
        if prices.any():
            lines += [("price", prices, graphs.RED), ("net value", values - prices, graphs.GREEN)]
        for legend, heights, color in lines:
            graph.add(graphs.curve(sizes, heights, legend, color))
            graph.add(graphs.cloud(sizes, heights, color=color))
        if prices.any() and (best := self.getOptimalSize()):
            net = [self.getNetValue(best)._value]
            graph.add(graphs.cloud([best], net, f"best size, {best}", graphs.BLACK, "fdiamond"))
        if sizes[-1] > 20 * sizes[0]:
            graph.setLogScale(ot.GraphImplementation.LOGX)
        return graph

    def _require_campaign(self) -> Campaign:
        if self._campaign is None:
            raise ValueError("No campaign was studied; call setCampaign(campaign) before run().")
        return self._campaign

    def _table(self) -> Table:
        total, priced = self._perfect._value, self._is_priced()
        # One power of ten for the whole table, so that rows compare at a glance.
        plain = total == 0.0 or 0.1 <= total < 1e6
        unit = 1.0 if plain else 10.0 ** (3 * math.floor(math.log10(total) / 3))

        def row(value: InformationValue, size: int | None = None) -> list[Cell]:
            share = f"{100 * value._value / total:.1f} %" if total else None
            cells: list[Cell] = [value._label, *value._cells(unit), share]
            if size is None:
                return cells + [None, None] * priced
            price = self._require_campaign().computePrice(size) / unit
            return cells + [price, self.getNetValue(size)._cells(unit)[0]] * priced

        rows = [row(value) for value in (self._perfect, *self._partial.values())]
        rows += [row(value, size) for size, value in self._sample.items()]
        header = ["", "value", "standard error", "share of EVPI"] + ["price", "net value"] * priced
        notes = [f"Today's best choice has an expected cost of {self._risk:.4g}."]
        if total == 0.0:
            notes.append("It is the best at every draw of the parameters, so no data would help.")
        title = "Value of information" + f", in units of {unit:.0e}" * (not plain)
        return Table(title, header, rows, notes + self._verdict())

    def _is_priced(self) -> bool:
        return self._campaign is not None and self._campaign.computePrice(1) > 0.0

    def _verdict(self) -> list[str]:
        if not self._is_priced():
            return []
        best, nets = self.getOptimalSize(), {size: self.getNetValue(size) for size in self._sample}
        if not best:
            close = [size for size, net in nets.items() if net._value > -2 * net._error]
            doubt = f" At size {close[0]} the loss is within two standard errors." if close else ""
            return [f"No size studied is worth its price.{doubt}"]
        net = nets[best]
        notes = [f"The best size studied is {best}, for a net value of {net._cells()[0]}."]
        if net._value < 2 * net._error:
            notes.append("That gain is within two standard errors of 0.")
        room = self._perfect._value - self._require_campaign().computePrice(best + 1)
        if best == max(nets) and room > net._value:
            notes.append("It is the largest studied: a larger campaign may be better still.")
        return notes


def as_group(names: Any, known: Sequence[str], argument: str) -> Group:
    """Return one name, or several, in the order of the parameters."""
    listed = isinstance(names, list | tuple | set | ot.Description)
    group = list(names) if listed else [names]
    if not group or not all(isinstance(name, str) for name in group):
        raise TypeError(
            f"{argument} is {describe(names)}; give the name of a parameter, or a list of names."
        )
    require_names(group, known, argument, "the parameters of the study")
    return tuple(name for name in known if name in group)
