"""Building blocks that give every ``ot.Graph`` of the library the same look."""

import numpy as np
import openturns as ot
from numpy.typing import ArrayLike

from ot_bayesdecision.core.arrays import to_point, to_sample

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY, LIGHT_GREY, PALE_BLUE, BLACK = "#666666", "#BBBBBB", "#CFE3F0", "#000000"


def plain(text: str) -> str:
    """Keep Matplotlib from reading a label as mathematics, or from hiding it in a legend."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def new_graph(title: str, x_title: str, y_title: str, legend: str = "upper right") -> ot.Graph:
    graph = ot.Graph(plain(title))
    graph.setXTitle(plain(x_title))
    graph.setYTitle(plain(y_title))
    graph.setAxes(True)
    graph.setGrid(True)
    graph.setGridColor("#E8E8E8")
    graph.setLegendPosition(legend)
    return graph


def curve(
    x: ArrayLike,
    y: ArrayLike,
    legend: str = "",
    color: str = BLUE,
    style: str = "solid",
    width: float = 2.0,
) -> ot.Curve:
    drawable = ot.Curve(to_sample(np.column_stack([x, y])))
    drawable.setLineStyle(style)
    drawable.setLineWidth(width)
    return _dress(drawable, legend, color)


def cloud(
    x: ArrayLike, y: ArrayLike, legend: str = "", color: str = BLUE, style: str = "bullet"
) -> ot.Cloud:
    drawable = ot.Cloud(to_sample(np.column_stack([x, y])))
    drawable.setPointStyle(style)
    return _dress(drawable, legend, color)


def band(
    x: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    legend: str = "",
    color: str = PALE_BLUE,
    *,
    sideways: bool = False,
) -> ot.Polygon:
    """Fill the area between two curves. If ``sideways``, ``x`` runs up the vertical axis."""
    xs, ys = np.r_[x, np.asarray(x)[::-1]], np.r_[lower, np.asarray(upper)[::-1]]
    drawable = ot.Polygon(*map(to_point, (ys, xs) if sideways else (xs, ys)))
    drawable.setEdgeColor(color)
    return _dress(drawable, legend, color)


def label(x: float, y: float, text: str, position: str) -> ot.Text:
    drawable = ot.Text([[float(x), float(y)]], [plain(text)], position)
    drawable.setColor(BLACK)
    drawable.setTextSize(1.0)
    return drawable


def _dress(drawable: ot.DrawableImplementation, legend: str, color: str) -> ot.Drawable:
    drawable.setLegend(plain(legend))
    drawable.setColor(color)
    return drawable
