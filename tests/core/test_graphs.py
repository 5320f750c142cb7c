import numpy as np
import pytest
from openturns.viewer import View

from ot_bayesdecision.core import graphs


@pytest.mark.parametrize("text", [r"from $\bad to $", "_hidden", "50 % & <b>"])
def test_text_stays_text_in_a_plot(text):
    graph = graphs.new_graph(text, text, text)
    graph.add(graphs.curve([0, 1], [0, 1], text))
    graph.add(graphs.cloud([0], [1], text))
    view = View(graph)
    view.getFigure().canvas.draw()
    shown = [label.get_text() for label in view.getAxes()[0].get_legend().get_texts()]
    view.close()
    assert [label.strip().replace(r"\$", "$") for label in shown] == [text, text]


def test_a_band_goes_round_its_area():
    outline = np.array(graphs.band([0, 1], [2, 3], [4, 5]).getData())
    assert outline.tolist() == [[0, 2], [1, 3], [1, 5], [0, 4]]
