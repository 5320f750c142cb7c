"""The graphs of screening results."""

from collections.abc import Mapping, Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array

_MOST_LABELS = 20
_MARKS = [(graphs.GREY, "circle"), (graphs.BLUE, "fsquare"), (graphs.RED, "fcircle")]


def draw_bars(names: Sequence[str], effects: Array, output: str) -> ot.Graph:
    """Draw the first effects as bars, from the top down."""
    shown = effects[:_MOST_LABELS]
    title = f"Effects on {output}" + f": the {len(shown)} largest" * (len(shown) < len(effects))
    graph = graphs.new_graph(title, "change of the output over the range of the input", "", "")
    reach = float(np.abs(shown).max(initial=0.0)) or 1.0
    graph.add(graphs.curve([0.0, 0.0], [0.6, 0.4 - len(shown)], "", graphs.GREY, width=1.0))
    for rank, (name, effect) in enumerate(zip(names, shown, strict=False)):
        color, side = (graphs.BLUE, "left") if effect >= 0.0 else (graphs.RED, "right")
        ends = [-rank - 0.35, -rank + 0.35]
        graph.add(graphs.band(ends, [0.0, 0.0], [effect, effect], "", color, sideways=True))
        graph.add(graphs.label(0.0, -rank, f" {name} ", side))
    graph.setBoundingBox(ot.Interval([-1.05 * reach, 0.4 - len(shown)], [1.05 * reach, 0.6]))
    graph.setTickLocation(ot.GraphImplementation.TICKX)
    return graph


def draw_morris(
    names: Sequence[str],
    means: Array,
    errors: Array,
    deviations: Array,
    groups: Mapping[str, Sequence[int]],
    output: str,
) -> ot.Graph:
    """Draw each input at (μ*, σ), by group. The first group is left unnamed if it is crowded."""
    graph = graphs.new_graph(
        f"Morris screening of {output}",
        "mean absolute effect μ*, give or take one standard error",
        "standard deviation of the effects σ",
        "upper left",
    )
    right = 1.15 * float(np.max(means + errors)) or 1.0
    top = max(1.35 * float(deviations.max()), 0.3 * right)
    for rank, (legend, members) in enumerate(groups.items()):
        color, style = _MARKS[rank]
        for at in members:
            ends = means[at] + errors[at] * np.array([-1.0, 1.0])
            graph.add(graphs.curve(ends, [deviations[at]] * 2, "", color, width=1.0))
        if members:
            rows = list(members)
            graph.add(graphs.cloud(means[rows], deviations[rows], legend, color, style))
        for at in members[:_MOST_LABELS] if rank or len(members) == 1 else []:
            graph.add(graphs.label(means[at], deviations[at] + 0.015 * top, names[at], "top"))
    graph.setBoundingBox(ot.Interval([-0.03 * right, -0.04 * top], [right, top]))
    return graph
