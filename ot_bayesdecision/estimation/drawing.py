"""The plot of the law of a quantity, with its estimates."""

from collections.abc import Callable, Sequence
from itertools import cycle

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.density import MarginalDensity
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.estimation.estimate import format_with_error
from ot_bayesdecision.estimation.values import SampledValues

_COLORS = (graphs.BLACK, *graphs.PALETTE[1:], graphs.GREY)
_STYLES = ("dashed", "dotdash", "dotted")
_DEPTH = 1e-15


def draw_law(
    law: SampledValues, estimates: Sequence[tuple[str, float, float]], level: float
) -> ot.Graph:
    """Draw the density, shade the credible interval and mark each (label, value, error)."""
    estimates = [row for row in estimates if np.isfinite(row[1])]
    first, low, high, last = law.quantiles([0.002, (1 - level) / 2, (1 + level) / 2, 0.998])
    if 0.0 < first < _DEPTH * high:
        # Hundreds of decades of negligible values would squeeze the rest against the frame.
        first, low = _DEPTH * high, max(low, _DEPTH * high)
    shown = [first, last, *(row[1] for row in estimates)]
    logarithmic = min(shown) > 0.0 and high > 20.0 * low
    forward, back = (np.log10, lambda x: 10.0**x) if logarithmic else (np.asarray, np.asarray)
    start, stop = forward([min(shown), max(shown)])
    span = (stop - start) or abs(start) or 1.0
    y_title = "density per decade" if logarithmic else "density"
    graph = graphs.new_graph(f"Posterior law of {law.name}", law.name, y_title)
    if first == last:
        top = 1.0
        graph.setYTitle("probability")
        graph.add(graphs.curve([first, first], [0.0, top], "posterior law (one value)", width=5.0))
    else:
        density = _density(law, logarithmic)
        inside = np.linspace(forward(low), forward(high), 200)
        grid = np.union1d(np.linspace(start - 0.03 * span, stop + 0.03 * span, 300), inside)
        heights = density(grid)
        top = 1.05 * heights.max()
        legend = f"{100 * level:g} % credible interval"
        graph.add(graphs.band(back(inside), np.zeros(len(inside)), density(inside), legend))
        graph.add(graphs.curve(back(grid), heights, "posterior density"))
    for (label, value, error), color, style in zip(estimates, cycle(_COLORS), cycle(_STYLES)):
        legend = f"{label}: {format_with_error(value, error)[0]}"
        graph.add(graphs.curve([value, value], [0.0, top], legend, color, style, 1.5))
    if logarithmic:
        graph.setLogScale(ot.GraphImplementation.LOGX)
    # The legend has room of its own, above the lines.
    left, right = back(np.array([start - 0.05 * span, stop + 0.05 * span])).tolist()
    ceiling = top / max(0.3, 0.95 - 0.058 * len(graph.getDrawables()))
    graph.setBoundingBox(ot.Interval([left, 0.0], [right, float(ceiling)]))
    return graph


def _density(law: SampledValues, logarithmic: bool) -> Callable[[Array], Array]:
    values, weights, support = law.values, law.draws.weights, np.array(law.support)
    if logarithmic:
        values, weights = np.log10(values[values > 0.0]), weights[values > 0.0]
        support = np.log10(support, out=np.full(2, -np.inf), where=support > 0.0)
    estimate = MarginalDensity(
        Draws.build([law.name], values[:, None], weights), (support[:1], support[1:])
    )
    return lambda x: np.exp(estimate(x[:, None])) * (x >= support[0]) * (x <= support[1])
