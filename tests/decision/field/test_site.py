"""Cells, maps, bad input and warnings."""

import numpy as np
import openturns as ot
import pytest
from matplotlib.path import Path
from openturns.viewer import View

import ot_bayesdecision as otbd
from ot_bayesdecision.core import graphs
from tests.cases import field as site
from tests.cases.field import CELLS, COSTS, FIELD, LIMIT, analyse, outcome

SCATTERED = np.random.default_rng(0).uniform(0, [30, 20], (40, 2))
GRADED = [[x, y] for x in [*range(20), 21, 24] for y in range(5)]
MESH = ot.IntervalMesher([5, 4]).build(ot.Interval([0.0, 0.0], [30.0, 20.0]))
RELATIVE = otbd.FieldTest("relative", otbd.MultiplicativeError(0.1), unitPrice=1.0)


def on(cells=CELLS, limit=LIMIT, costs=COSTS, **options):
    return otbd.FieldAnalysis(site.regress(), cells, limit, costs, **options)


@pytest.mark.parametrize(
    ("cells", "area"),
    [
        (CELLS, 20),
        (CELLS[CELLS.sum(axis=1) < 36], 20),
        (np.round(CELLS / 3, 3), 20 / 9),
        (MESH, 15),
    ],
)
def test_the_areas_of_a_grid_or_a_mesh_are_found(cells, area):
    assert np.array(outcome(on(cells)).getAreas()) == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    "cells", [SCATTERED, np.unique(SCATTERED.round(), axis=0), CELLS[:5], CELLS[::2], GRADED]
)
def test_no_area_is_guessed_off_a_full_grid(cells):
    with pytest.raises(ValueError, match="areas is None"):
        on(cells)


@pytest.mark.parametrize("cells", [CELLS, SCATTERED, MESH], ids=["grid", "scattered", "mesh"])
def test_the_map_paints_each_cell_with_its_own_action(cells):
    result = outcome(on(cells, areas=15.0))
    kinds = {d.getImplementation().getClassName(): d for d in result.drawDecision().getDrawables()}
    palette, centres = list(kinds["PolygonArray"].getPalette()), np.array(result.getCells())
    outlines = np.reshape(kinds["PolygonArray"].getData(), (len(palette), -1, 2))
    inside = np.array([Path(outline).contains_points(centres) for outline in outlines])
    assert (inside.sum(axis=0) == 1).all()
    painted = [palette[owner] == graphs.ORANGE for owner in inside.argmax(axis=0)]
    assert painted == list(result.getOptimalDecision())


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_every_map_is_drawn_in_any_dimension(dimension):
    x = np.column_stack([site.X, [0.0, 1.0, 2.0, 1.0, 0.0]])[:, :dimension]
    layers = np.array([[*cell, depth] for cell in CELLS for depth in (0.5, 1.5)])
    cells = np.unique(layers[:, :dimension], axis=0)
    analysis = otbd.FieldAnalysis(site.regress(x=x), cells, LIMIT, COSTS, areas=1.0)
    analysis.setTests(otbd.FieldTest("$5_$ kit", otbd.AdditiveError(0.5), unitPrice=5.0))
    analysis.addSample(cells[0], "$5_$ kit", 2.0)
    result = outcome(analysis)
    for graph in (result.drawProbabilities(), result.drawDecision(), result.drawEVSI()):
        assert ("highest of each column" in graph.getTitle()) == (dimension == 3)
    view = View(graph)
    view.getFigure().canvas.draw()
    view.close()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: otbd.FieldAnalysis(None, CELLS, 1.0, COSTS), "result is None"),
        (lambda: on(CELLS[:, 0]), "cells has dimension"),
        (lambda: on(np.vstack([CELLS, CELLS[0]])), "same centre twice"),
        (lambda: on(areas=[1.0, 2.0]), "areas has 2 values for 30 cells"),
        (lambda: on(areas=0.0), "areas holds 0"),
        (lambda: on(limit=np.nan), "limit holds NaN"),
        (lambda: on(limit=-1.0, logarithm=True), "limit is -1, which has no logarithm"),
        (lambda: on(costs=[[100, 100], [300, 0]]), "costs is"),
        (lambda: otbd.FieldCosts(digContaminated=-1, digClean=-1, leaveContaminated=-3), "gains"),
        (lambda: otbd.FieldTest("a", 0.5, unitPrice=1.0), "error is 0.5"),
        (lambda: otbd.FieldTest("a", otbd.AdditiveError("s"), unitPrice=1.0), "one number"),
        (lambda: otbd.FieldTest("a", otbd.AdditiveError(1), unitPrice=-1), "unitPrice is -1"),
        (lambda: on().setTests([FIELD, FIELD]), "give each test its own"),
        (lambda: on().setTests([RELATIVE]), "give an AdditiveError"),
        (lambda: on(logarithm=True).setTests([FIELD]), "give a MultiplicativeError"),
        (lambda: on().setMeasurement(3.0), "measure is 3.0"),
        (lambda: analyse().addSample([1.0, 1.0], "lab", 1.0), "test is 'lab'"),
        (lambda: analyse().addSample(CELLS, FIELD, 1.0), "one by one"),
        (lambda: analyse().addSample(CELLS[0], FIELD, [1.0, 2.0]), "reading has 2 values"),
        (lambda: outcome(on()).getNextSample(), "call setTests"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_a_limit_on_the_wrong_scale_is_told():
    with pytest.warns(otbd.AccuracyWarning, match="logarithm=True"):
        on(limit=500.0).run()


def test_a_reading_that_the_process_rules_out_is_told():
    analysis = analyse()
    analysis.addSample(site.X[0], FIELD, 9.0)
    with pytest.warns(otbd.AccuracyWarning, match=r"most of all 9 at \(4, 5\)"):
        analysis.run()


def test_readings_that_leave_few_draws_are_told():
    analysis = analyse(site.SCENARIOS)
    for place, reading in [(100.0, 5.0), (200.0, -5.0), (300.0, 4.0)]:
        analysis.addSample([place, 0.0], FIELD, reading)
    with pytest.warns(otbd.AccuracyWarning, match="useful draws"):
        analysis.run()


def test_the_stop_callback_ends_the_search():
    analysis = analyse()
    analysis.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        analysis.run()
