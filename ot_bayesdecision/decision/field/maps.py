"""Maps of a site, as ``ot.Graph``s."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import openturns as ot

from ot_bayesdecision.core import graphs
from ot_bayesdecision.core.arrays import Array, to_sample
from ot_bayesdecision.decision.field.cells import Cells

# Width over height of the axes in a figure of 4 by 3.
_ASPECT = 1.35
# The share of that width that a legend takes: its frame and keys, and each letter.
_KEYS, _LETTER = 0.11, 0.013
# Neighbours overlap a little, or smoothing would draw a pale seam between them.
_OVERLAP = 0.0015


@dataclass(frozen=True)
class Marks:
    """Points to show on top of a map."""

    points: Array
    legend: str
    color: str
    style: str


@dataclass(frozen=True)
class Scale:
    """Classes of values, cut at ``breaks``, with a colour and a legend each."""

    breaks: Sequence[float]
    colors: Sequence[str]
    legends: Sequence[str]


def graded(edges: Array, palette: str) -> Scale:
    """Return a class between each two edges, coloured from a Matplotlib colour map."""
    from matplotlib import colormaps, colors

    shades = colormaps[palette](np.linspace(0.05, 0.9, len(edges) - 1))
    legends = [f"{below:,.10g} to {above:,.10g}" for below, above in pairwise(edges)]
    return Scale(list(edges[1:-1]), [colors.to_hex(shade) for shade in shades], legends)


def round_edges(values: Array) -> Array:
    """Return round numbers that span the values, which are at least 0."""
    from matplotlib.ticker import MaxNLocator

    return np.asarray(
        MaxNLocator(11, steps=[1, 2, 2.5, 5, 10]).tick_values(0.0, values.max() or 1.0)
    )


def draw_map(
    title: str, names: list[str], cells: Cells, values: Array, scale: Scale, marks: list[Marks]
) -> ot.Graph:
    """Colour each cell by its class. Of cells above one another, the highest value shows."""
    order = np.argsort(-values, kind="stable")
    rows = order[np.unique(cells.centres[order, :2], axis=0, return_index=True)[1]]
    title += " (highest of each column of cells)" * (len(rows) < len(values))
    outlines = cells.outlines(rows)
    letters = max(map(len, [*scale.legends, *(mark.legend for mark in marks)]))
    points = np.vstack([outlines.reshape(-1, 2), *(mark.points[:, :2] for mark in marks)])
    low, high = _frame(points, min(_KEYS + _LETTER * letters, 0.5))
    outward = outlines - outlines.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(outward, axis=2, keepdims=True)
    outlines = outlines + outward * np.minimum(_OVERLAP * (high - low) / lengths, 0.5)

    graph = graphs.new_graph(title, names[0], names[1])
    graph.setGrid(False)
    graph.setLegendFontSize(8)
    # The legend of a PolygonArray is not drawn: a polygon of no size stands for each class.
    for color, legend in reversed(list(zip(scale.colors, scale.legends, strict=True))):
        x, y = np.repeat(2.0 * low - high, 2).reshape(2, 2)
        graph.add(graphs.band(x, y, y, legend, color))
    palette = [scale.colors[rank] for rank in np.searchsorted(scale.breaks, values[rows])]
    graph.add(ot.PolygonArray(to_sample(outlines.reshape(-1, 2)), outlines.shape[1], palette))
    for mark in marks:
        x, y = mark.points[:, :2].T
        graph.add(graphs.cloud(x, y, mark.legend, mark.color, mark.style))
    graph.setBoundingBox(ot.Interval(low, high))
    return graph


def draw_profile(
    title: str,
    names: list[str],
    cells: Cells,
    values: Array,
    level: Array | None,
    marks: list[Marks],
) -> ot.Graph:
    """Draw the values along a site of one coordinate. ``names`` titles the axes and the level."""
    x = cells.centres[:, 0]
    graph, order = graphs.new_graph(title, names[0], names[1], "best"), np.argsort(x)
    graph.add(graphs.curve(x[order], values[order]))
    if level is not None:
        heights = np.broadcast_to(level, len(x))[order]
        graph.add(graphs.curve(x[order], heights, names[2], graphs.GREY, "dashed"))
    for mark in marks:
        floor = np.zeros(len(mark.points))
        graph.add(graphs.cloud(mark.points[:, 0], floor, mark.legend, mark.color, mark.style))
    return graph


def _frame(points: Array, legend: float) -> tuple[Array, Array]:
    """Return a box that keeps the shape of the site, with room for the legend on its right."""
    middle, size = 0.5 * (points.min(axis=0) + points.max(axis=0)), 1.06 * np.ptp(points, axis=0)
    room = np.array([_ASPECT * (1.0 - legend), 1.0])
    # A long thin site, or one whose axes have different units, is stretched instead.
    if size.max() < 5.0 * size.min():
        size = room * np.max(size / room)
    low = middle - 0.5 * size
    return low, low + size / [1.0 - legend, 1.0]
