"""How points, samples, tables, draws and graphs are written."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.core.tables import Table
from ot_bayesdecision.estimation.values import SampledValues
from ot_bayesdecision.study.saving.codec import Unsavable, register


def _fields(*names: str) -> Any:
    return lambda value: {name: getattr(value, name) for name in names}


def _matrix(values: Any) -> Array:
    return np.array(values, float)


register(
    "Point",
    ot.Point,
    lambda point: {
        "values": _matrix(point),
        "names": list(point.getDescription()) if hasattr(point, "getDescription") else None,
    },
    to_point,
)
register(
    "Sample",
    ot.Sample,
    lambda sample: {
        "values": _matrix(sample).reshape(sample.getSize(), sample.getDimension()),
        "names": list(sample.getDescription()),
    },
    to_sample,
)
for _kind in (ot.Description, ot.Indices):
    register(
        _kind.__name__,
        _kind,
        lambda items: {"items": list(items)},
        lambda items, kind=_kind: kind(list(items)),
    )
for _kind in (ot.CorrelationMatrix, ot.CovarianceMatrix, ot.Matrix):
    register(
        _kind.__name__,
        _kind,
        lambda matrix: {"values": _matrix(matrix)},
        lambda values, kind=_kind: kind(values.tolist()),
    )
register(
    "Interval",
    ot.Interval,
    lambda box: {
        "lower": box.getLowerBound(),
        "upper": box.getUpperBound(),
        "finite": [
            [bool(f) for f in box.getFiniteLowerBound()],
            [bool(f) for f in box.getFiniteUpperBound()],
        ],
    },
    lambda lower, upper, finite: ot.Interval(lower, upper, *finite),
)
register(
    "Table",
    Table,
    lambda table: {
        "title": table.title,
        "header": list(table.header),
        "rows": [list(row) for row in table.rows],
        "notes": list(table.notes),
    },
    Table,
)


def _read_draws(names: list[str], points: Array, weights: Array, groups: Any) -> Draws:
    sizes = points.shape, weights.shape, groups.shape
    if sizes != ((len(points), len(names)), (len(points),), (len(points),)):
        raise ValueError("the draws, their weights and their groups differ in size")
    if weights.min() < 0 or not abs(weights.sum() - 1.0) < 1e-6:
        raise ValueError("the weights are not probabilities")
    if groups.min() < 0 or groups.max() >= GROUPS:
        raise ValueError("a draw is in no group")
    return Draws(tuple(names), points, weights, groups.astype(np.intp))


register("Draws", Draws, _fields("names", "points", "weights", "groups"), _read_draws)
register(
    "Values",
    SampledValues,
    _fields("name", "draws", "values", "replicates", "support"),
    SampledValues,
)

# What is kept of a graph: each of these has a getter and a setter.
_GRAPH = "Title XTitle YTitle Axes Grid GridColor LegendPosition LogScale IntegerXTick TickLocation"
_DRAWABLES: dict[str, tuple[Any, str]] = {
    "Curve": (ot.Curve, "Legend Color LineStyle LineWidth"),
    "Cloud": (ot.Cloud, "Legend Color PointStyle"),
    "Polygon": (ot.Polygon, "Legend Color EdgeColor"),
    "Text": (
        lambda data: ot.Text(data, [""] * data.getSize()),
        "Legend Color TextAnnotations TextPositions TextSize",
    ),
}


def _get(thing: Any, settings: str) -> dict[str, Any]:
    return {name: getattr(thing, f"get{name}")() for name in settings.split()}


def _set(thing: Any, settings: str, values: dict[str, Any]) -> Any:
    for name in settings.split():
        getattr(thing, f"set{name}")(values[name])
    return thing


def _write_graph(graph: ot.Graph) -> dict[str, Any]:
    drawables = []
    for drawable in graph.getDrawables():
        kind = drawable.getImplementation().getClassName()
        if kind not in _DRAWABLES:
            raise Unsavable(f"a graph with a {kind} is not kept")
        drawables.append([kind, drawable.getData(), _get(drawable, _DRAWABLES[kind][1])])
    box = None if graph.getAutomaticBoundingBox() else graph.getBoundingBox()
    return {"settings": _get(graph, _GRAPH), "drawables": drawables, "box": box}


def _read_graph(settings: dict[str, Any], drawables: list[Any], box: Any) -> ot.Graph:
    graph = _set(ot.Graph(), _GRAPH, settings)
    for name, data, style in drawables:
        kind, names = _DRAWABLES[name]
        graph.add(_set(kind(data), names, style))
    if box is not None:
        graph.setBoundingBox(box)
    return graph


def _write_layout(layout: ot.GridLayout) -> dict[str, Any]:
    rows, columns = range(layout.getNbRows()), range(layout.getNbColumns())
    graphs = [[layout.getGraph(row, column) for column in columns] for row in rows]
    return {"title": layout.getTitle(), "graphs": graphs}


def _read_layout(title: str, graphs: list[list[ot.Graph]]) -> ot.GridLayout:
    layout = ot.GridLayout(len(graphs), len(graphs[0]))
    layout.setTitle(title)
    for row, line in enumerate(graphs):
        for column, graph in enumerate(line):
            if len(graph.getDrawables()):
                layout.setGraph(row, column, graph)
    return layout


register("GridLayout", ot.GridLayout, _write_layout, _read_layout)
register("Graph", ot.Graph, _write_graph, _read_graph)
