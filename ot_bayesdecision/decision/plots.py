"""The plots of a decision."""

from collections.abc import Sequence
from itertools import cycle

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
) -> ot.Graph:
    """``curve`` holds the expected cost, its error, and the aleatory and epistemic deviations."""
    graph = graphs.new_graph("Expected cost, and the spread of the cost", name, "cost")
    mean, _, aleatory, epistemic = curve.T
    graph.add(graphs.curve(x, mean, "expected cost", width=3.0))
    graph.add(graphs.curve(x, epistemic, "epistemic standard deviation", graphs.ORANGE))
    graph.add(graphs.curve(x, aleatory, "aleatory standard deviation", graphs.GREEN))
    if not feasible.all():
        graph.add(graphs.cloud(x[~feasible], mean[~feasible], "infeasible", graphs.BLACK, "times"))
    shown = np.concatenate([mean, aleatory, epistemic])
    low, high = min(shown.min(), 0.0), shown.max()
    if mean.min() > 0.0 and high > 8.0 * mean.min():
        # Deviations vanish where the damage does, and would flatten the rest.
        low, high = max(shown.min(), mean.min() / 30) / 1.2, high * 1.2
        graph.setLogScale(ot.GraphImplementation.LOGY)
        ceiling = high * (high / low) ** 0.4
    else:
        ceiling = high + 0.45 * (high - low or 1.0)
    for (label, value, cost), (color, style) in zip(marks, _MARKS, strict=False):
        legend = f"{label}: {value:.4g}, at an expected cost of {cost:.4g}"
        graph.add(graphs.curve([value, value], [low, high], legend, color, style, 1.5))
    graph.setBoundingBox(ot.Interval([x[0], float(low)], [x[-1], float(ceiling)]))
    return graph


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


def add_spreads(graph: ot.Graph, curve: Array) -> None:
    """Add to the bars of the actions one deviation on each side of the expected cost."""
    box = graph.getBoundingBox()
    for column, shift, label, color in (
        (3, -0.1, "epistemic", graphs.BLACK),
        (2, 0.1, "aleatory", graphs.GREY),
    ):
        for place, row in enumerate(curve):
            legend = f"± {label} standard deviation" * (place == 0)
            ends = row[0] + row[column] * np.array([-1.0, 1.0])
            graph.add(graphs.curve([place + shift] * 2, ends, legend, color, width=3.0))
    reach = curve[:, 2:].max(axis=1)
    low, high = min((curve[:, 0] - reach).min(), 0.0), max((curve[:, 0] + reach).max(), 0.0)
    room = (high - low or 1.0) / max(0.3, 0.8 - 0.06 * len(curve))
    graph.setBoundingBox(
        ot.Interval(
            [box.getLowerBound()[0], float(low)], [box.getUpperBound()[0], float(low + room)]
        )
    )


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
