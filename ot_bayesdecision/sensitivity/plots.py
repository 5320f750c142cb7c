"""Bars of indices, one row for each input or parameter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array

_COLOURS = (graphs.SKY, graphs.ORANGE)


@dataclass(frozen=True, eq=False)
class Bars:
    """One bar for each name, and the ends of its whisker."""

    legend: str
    values: Array
    lower: Array
    upper: Array

    @classmethod
    def with_errors(cls, legend: str, values: Array, errors: Array) -> "Bars":
        return cls(legend, values, values - 2 * errors, values + 2 * errors)


def draw_bars(title: str, axis: str, names: Sequence[str], series: Sequence[Bars]) -> ot.Graph:
    graph = graphs.new_graph(title, axis, "", "lower right")
    left = min(0.0, *(bars.lower.min() for bars in series))
    right = max(0.0, *(bars.upper.max() for bars in series))
    span, height = (right - left) or 1.0, 0.7 / len(series)
    for row, name in enumerate(names):
        for rank, bars in enumerate(series):
            top = 0.35 - row - rank * height
            legend, middle = bars.legend * (row == 0 and len(series) > 1), top - height / 2
            ends, length = [top - height, top], [bars.values[row]] * 2
            graph.add(graphs.band(ends, [0, 0], length, legend, _COLOURS[rank], sideways=True))
            x = np.repeat([bars.lower[row], bars.upper[row]], 3)
            y = middle + height / 6 * np.array([-1, 1, 0, 0, 1, -1])
            graph.add(graphs.curve(x, y, color=graphs.BLACK, width=1.2))
        graph.add(graphs.label(left - 0.02 * span, -row, name, "left"))
    margin = span * min(0.06 + 0.02 * max(map(len, names)), 0.8)
    bottom = 0.5 - len(names) * (1.0 + 0.16 * (len(series) > 1))
    graph.setBoundingBox(ot.Interval([left - margin, bottom], [right + 0.05 * span, 0.5]))
    graph.setTickLocation(ot.GraphImplementation.TICKX)
    return graph
