"""Values of information for decisions, against closed forms."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import information as case
from tests.cases.information import assert_close, named, run, study


def test_two_actions():
    decision, sizes = case.two_actions(case.parameters()), [5, 20, 100]
    result = study(decision, None, case.direct(), sizes, ["c", ["a", "b"]])
    assert_close(result.getEVPI(), case.two_action_value(case.VARIANCE))
    for group in (["c"], ["a", "b"]):
        assert_close(result.getEVPPI(group), case.two_action_value(case.learnt_from_group(group)))
    for size in sizes:
        assert_close(result.getEVSI(size), case.two_action_value(case.learnt_from_direct(size)))
    values = [0.0, *map(result.getEVSI, sizes), result.getEVPI()]
    assert np.all(np.diff([float(value) for value in values]) > 0.0)


def test_a_continuous_decision_with_a_model_that_is_not_run_again():
    # Gauss's nodes stand for the normal law, in far fewer draws.
    nodes = ot.GaussProductExperiment(ot.Normal([0.0, 0.0], [2.0, 1.0]), [12, 8])
    law = named(ot.FiniteDiscreteDistribution(*nodes.generateWithWeights()), "a", "b")
    code = ot.SymbolicFunction(["x"], ["x"])
    model = otbd.UncertainModel(code, [otbd.UncertainDistribution(ot.Normal(), {"mu": "a + b"})])
    decision = run(otbd.DecisionAnalysis(model, law, otbd.QuadraticCost(), [-20.0, 20.0]))
    calls = model.getFunction().getEvaluationCallsNumber()
    result = study(decision, None, case.direct(), [1, 9], ["b"])
    assert model.getFunction().getEvaluationCallsNumber() == calls > 0
    assert_close(result.getEVPI(), 5.0)
    assert_close(result.getEVPPI("b"), 1.0)
    for size in (1, 9):
        assert_close(result.getEVSI(size), 16.0 / (4.0 + case.NOISE**2 / size))


def test_an_inspection_of_two_scenarios():
    states = named(ot.FiniteDiscreteDistribution([[0.0], [1.0]], [0.9, 0.1]), "cracked")
    cost = ot.SymbolicFunction(["repair", "cracked"], ["repair ? 20 : 100 * cracked"])
    decision = run(otbd.DecisionAnalysis(None, states, cost, ["leave", "repair"]))
    alarm = otbd.UncertainDistribution(ot.Bernoulli(0.5), {"p": "0.05 + 0.75 * cracked"})
    result = study(decision, None, otbd.SampleCampaign(alarm), 1)
    assert result.getEVPI().getValue() == pytest.approx(8.0)
    assert_close(result.getEVSI(1), 0.1 * 0.8 * 80.0 - 0.9 * 0.05 * 20.0)


def test_a_settled_decision():
    def settled(threshold):
        cost = ot.SymbolicFunction(["act", "a"], [f"act ? {threshold} : a"])
        decision = run(otbd.DecisionAnalysis(None, named(ot.Normal(), "a"), cost, ["no", "yes"]))
        return study(decision, None, case.direct(), 5)

    assert settled(50.0).getEVSI(5).getValue() == 0.0
    with pytest.warns(otbd.AccuracyWarning, match="draws would change the choice"):
        settled(3.7)


def test_a_second_cost_is_refused():
    with pytest.raises(ValueError, match="its own cost"):
        otbd.InformationAnalysis(case.two_actions(case.parameters()), otbd.QuadraticCost())
