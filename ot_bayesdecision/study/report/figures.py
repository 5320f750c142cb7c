"""OpenTURNS graphs as images that a page can hold."""

import base64
import io
import warnings
from dataclasses import dataclass
from typing import Any

import openturns as ot

# Past this many bytes, as with a large cloud or a map, pixels are lighter than vectors.
_HEAVY = 600_000
_STYLE = {
    "font.size": 9,
    "grid.color": "#E8E8E8",
    "axes.axisbelow": True,
    "svg.hashsalt": "report",
    "svg.fonttype": "path",
}


@dataclass(frozen=True)
class Figure:
    """``source`` is a data address. Inside an ``<img>``, nothing in it can reach the page."""

    caption: str
    source: str
    description: str


def render(graph: ot.Graph | ot.GridLayout, caption: str) -> Figure:
    import matplotlib.figure
    import matplotlib.style
    from openturns.viewer import View

    grid = isinstance(graph, ot.GridLayout)
    rows, columns = (graph.getNbRows(), graph.getNbColumns()) if grid else (1, 1)
    width = max(7.2, 1.5 * columns)
    height = 4.1 if not grid else min(1.25 * width, 0.9 + rows * min(2.5, width / columns))
    # The user's settings, such as LaTeX for text, must not reach the labels.
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # Not through pyplot, which would open a window or show the figure in a notebook.
        figure = matplotlib.figure.Figure(figsize=(width, height), layout="constrained")
        View(graph, figure=figure, legend_kw={"fontsize": 8, "shadow": False})
        kind, data = "svg+xml", _write(figure, format="svg", metadata={"Date": None})
        if len(data) > _HEAVY:
            kind, data = "png", _write(figure, format="png", dpi=200)
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return Figure(caption, source, graph.getTitle().replace(r"\$", "$") or caption)


def _write(figure: Any, **options: Any) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, **options)
    return stream.getvalue()
