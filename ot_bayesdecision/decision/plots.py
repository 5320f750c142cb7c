"""The plots of a decision."""

from collections.abc import Callable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.decision.choices import Choices

# A label, a value of the variable, and the expected cost there.
Mark = tuple[str, float, float]
_MARKS = ((graphs.RED, "dashed"), (graphs.BLACK, "dotted"))


def draw_costs(
    name: str, x: Array, curve: Array, feasible: Mask, marks: Sequence[Mark]
) -> ot.GridLayout:
    """``curve`` holds the expected cost, its error, and the aleatory and epistemic deviations."""
    graph = graphs.new_graph("Expected cost", name, "cost", "upper center")
    mean, errors = curve[:, 0], 2.0 * curve[:, 1]
    graph.add(graphs.band(x, mean - errors, mean + errors, "± 2 standard errors"))
    graph.add(graphs.curve(x, mean, "expected cost"))
    if not feasible.all():
        graph.add(graphs.cloud(x[~feasible], mean[~feasible], "infeasible", graphs.BLACK, "times"))
    height = float(np.ptp(mean)) or 1.0
    low, high = mean.min() - 0.1 * height, mean.max()
    for (label, value, cost), (color, style) in zip(marks, _MARKS, strict=False):
        legend = f"{label}: {value:.4g}, costing {cost:.4g}"
        graph.add(graphs.curve([value, value], [low, high], legend, color, style, 1.5))
    graph.setBoundingBox(ot.Interval([x[0], float(low)], [x[-1], float(high + 0.5 * height)]))
    return with_spreads(graph, x, curve, graphs.curve)


def with_spreads(
    first: ot.Graph, x: Array, curve: Array, draw: Callable[..., Any]
) -> ot.GridLayout:
    """Set the two standard deviations of the cost beside the expected cost."""
    graph = graphs.new_graph("Spread of the cost", first.getXTitle(), "standard deviation")
    spreads = curve[:, 2:]
    graph.add(draw(x, spreads[:, 0], "aleatory: no data would reduce it", graphs.GREEN))
    graph.add(draw(x, spreads[:, 1], "epistemic: due to the parameters", graphs.ORANGE))
    if spreads.min() > 0.0 and spreads.max() > 20.0 * spreads.min():
        graph.setLogScale(ot.GraphImplementation.LOGY)
    graph.setIntegerXTick(first.getIntegerXTick())
    layout = ot.GridLayout(1, 2)
    layout.setGraph(0, 0, first)
    layout.setGraph(0, 1, graph)
    return layout


def draw_actions(title: str, y_title: str, legends: Sequence[str], heights: Array) -> ot.Graph:
    """Draw a bar for each action."""
    graph = graphs.new_graph(title, "action", y_title)
    for place, legend, height, color in zip(
        range(len(heights)), legends, heights, cycle(graphs.PALETTE)
    ):
        graph.add(
            graphs.band([place - 0.35, place + 0.35], [0.0, 0.0], [height, height], legend, color)
        )
    low, high = min(heights.min(), 0.0), max(heights.max(), 0.0)
    room = (high - low or 1.0) / max(0.3, 0.92 - 0.06 * len(heights))
    graph.setIntegerXTick(True)
    graph.setBoundingBox(ot.Interval([-0.6, float(low)], [len(heights) - 0.4, float(low + room)]))
    return graph


def draw_ratios(
    choices: Choices, marginal: int, ratios: Array, values: Array, errors: Array
) -> ot.Graph:
    title = "The best decision as the cost of failure changes"
    graph = graphs.new_graph(
        title, "factor on the cost of failure", choices.names[marginal], "upper left"
    )
    if choices.points is not None:
        for (name, point), color in zip(
            zip(choices.actions, choices.points, strict=True), cycle(graphs.PALETTE)
        ):
            chosen = np.all(values == point, axis=1)
            if chosen.any():
                graph.add(
                    graphs.cloud(ratios[chosen], values[chosen, marginal], name, color, "fcircle")
                )
    else:
        middle, reach = values[:, marginal], 2.0 * errors[:, marginal]
        graph.add(graphs.band(ratios, middle - reach, middle + reach, "± 2 standard errors"))
        graph.add(graphs.curve(ratios, middle, "Bayes decision"))
    graph.setLogScale(ot.GraphImplementation.LOGX)
    return graph
