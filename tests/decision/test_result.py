"""What a result tells beyond the optimum."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import decisions
from tests.cases.decisions import BLENDED, MEAN, SPREAD, Case, function, load

Z99 = special.ndtri(0.99)


@pytest.fixture(scope="module")
def shortage():
    ot.RandomGenerator.SetSeed(0)
    return decisions.shortage().run()


def test_the_spread_splits_as_the_closed_form():
    result = Case(load(), MEAN, function("d y", "(d - y)^2"), [-4.0, 4.0], None).run()
    _, mean, error, aleatory, epistemic = result.computeCostCurve([1.0])[0]
    assert abs(mean - 1 - BLENDED**2) < 4 * error
    # Given m, the cost is a non-central chi-square of parameter (1 - m)².
    assert aleatory == pytest.approx(np.sqrt(2 + 4 * (1 + SPREAD**2)), rel=0.05)
    assert epistemic == pytest.approx(np.sqrt(4 * SPREAD**2 + 2 * SPREAD**4), rel=0.05)


def test_the_ideal_decision(shortage):
    law = shortage.computeIdealDecisionDistribution()
    assert law.getMean()[0] == pytest.approx(Z99, abs=0.05)
    assert law.getStandardDeviation()[0] == pytest.approx(SPREAD, rel=0.02)


def test_the_ideal_decision_of_two_variables():
    cost = function("a b m", "(a - m)^2 + (a + b - 3 * m)^2")
    result = Case(None, MEAN, cost, ot.Interval([-9.0] * 2, [9.0] * 2), None).run()
    covariance = np.array(result.computeIdealDecisionDistribution().getCovariance())
    assert covariance == pytest.approx(SPREAD**2 * np.array([[1, 2], [2, 4]]), rel=0.01)


@pytest.mark.parametrize("mean", [0.2, 4.0])
def test_the_plug_in_decision(shortage, mean):
    assert shortage.computePlugInDecision({"m": mean})[0] == pytest.approx(mean + Z99, abs=0.01)


@pytest.mark.parametrize(
    "cost",
    [
        function("d y", "d + 100 * max(y - d, 0)"),
        function("d y", "d", "100 * max(y - d, 0)"),
    ],
)
def test_the_cost_ratio(cost):
    result = Case(load(), MEAN, cost, [-5.0, 10.0], None).run()
    for ratio, decision, error in result.computeCostRatioCurve([0.1, 10.0]):
        assert abs(decision + BLENDED * special.ndtri(0.01 / ratio)) < 4 * error


def test_a_cost_with_no_sure_part_cannot_be_split():
    result = Case(load(), MEAN, function("d y", "abs(d - y)"), [-4.0, 4.0], None).run(Accuracy=0.1)
    with pytest.raises(ValueError, match="Give it two outputs"):
        result.computeCostRatioCurve()


def test_a_constraint_holds_with_the_confidence_asked():
    result = decisions.constrained().run(MaximumCallsNumber=40_000)
    assert result.getConstraintResult().computeComplianceProbability(1e-3) == pytest.approx(
        0.95, abs=1e-3
    )
    assert "binding" in str(result)
    assert result.computePlugInDecision([0.0])[0] == pytest.approx(-special.ndtri(1e-3), abs=0.03)
    ideal = result.computeIdealDecisionDistribution()
    assert ideal.computeQuantile(0.95)[0] == pytest.approx(result.getOptimalDecision()[0], abs=0.03)
    with pytest.raises(ValueError, match="constraints"):
        otbd.InformationAnalysis(result).run()


def test_plots_and_pickle(shortage):
    again = pickle.loads(pickle.dumps(shortage))
    assert str(again) == str(shortage)
    point = {"m": 0.2}
    for graph in (
        again.drawExpectedCost(point=point).getGraph(0, 0),
        again.drawIdealDecision(point=point),
    ):
        assert sum(legend.startswith(("Bayes", "Plug-in")) for legend in graph.getLegends()) == 2
    curve = np.array(again.drawCostRatioCurve().getDrawable(1).getData())
    assert np.all(np.diff(curve[:, 1]) > 0)
