import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import costly, dike, flood

GROWTH = ot.SymbolicFunction(["x", "z"], ["exp((x + z) / 4)"])


def solved(analysis, method=None):
    analysis.setMethod(method or otbd.KrigingMethod(batchSize=16))
    analysis.run()
    return analysis.getResult()


def assert_decides(result, truth):
    assert result.getOptimalDecision()[0] == pytest.approx(
        truth, abs=4 * result.getStandardErrors()[0]
    )


def test_the_dike_takes_under_100_calls_and_none_later():
    depth = dike.depth()
    model = otbd.UncertainModel(depth, [flood.flow(), "Ks"])
    cost = ot.SymbolicFunction(["h", "y"], ["h / 1000 + max(y - h, 0)^2"])
    analysis = otbd.DecisionAnalysis(model, dike.posterior(), cost, [0.0, 15.0])
    before = depth.getCallsNumber()
    result = solved(analysis)
    assert_decides(result, dike.HEIGHT["bayes"])
    assert result.getStandardErrors()[0] < 0.03
    point = flood.MAXIMUM_LIKELIHOOD | {"Ks": dike.LEAST_SQUARES}
    assert result.computePlugInDecision(point)[0] == pytest.approx(dike.HEIGHT["plug-in"], abs=0.05)
    assert depth.getCallsNumber() - before == result.getCallsNumber() <= 100
    assert analysis.getInputSample().getSize() == result.getCallsNumber()


def test_a_constraint_on_known_parameters():
    model = otbd.UncertainModel(GROWTH, [ot.Normal(2)])
    analysis = otbd.DecisionAnalysis(model, None, ot.SymbolicFunction(["h"], ["h"]), [1.0, 5.0])
    excess = ot.SymbolicFunction(["h", "y"], ["y - h"])
    analysis.addConstraint(otbd.Probability(ot.Greater(), 0.0), 0.01, function=excess)
    result = solved(analysis)
    assert_decides(result, np.exp(np.sqrt(2.0) * special.ndtri(0.99) / 4))
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_decision_in_the_code_with_a_cost_undefined_below_zero():
    model = otbd.UncertainModel(ot.SymbolicFunction(["d"], ["cosh(d - 1) - 0.9"]), ["d"])
    cost = ot.SymbolicFunction(["d", "y"], ["sqrt(y)"])
    result = solved(otbd.DecisionAnalysis(model, None, cost, [-3.0, 3.0]))
    assert result.getOptimalDecision()[0] == pytest.approx(1.0, abs=0.02)


def test_a_short_budget_is_loud_and_counted_in_the_error():
    code = ot.SymbolicFunction(["x", "y", "z"], ["sqrt(x^2 + y^2 + z^2)"])
    model = otbd.UncertainModel(code, [ot.Normal(3)])
    analysis = otbd.DecisionAnalysis(model, None, costly.NINE_TO_ONE, [0.0, 6.0])
    analysis.setMaximumCallsNumber(14)
    with pytest.warns(otbd.AccuracyWarning) as caught:
        result = solved(analysis)
    assert any("budget ended before" in str(one.message) for one in caught)
    assert result.getCallsNumber() == 14
    assert result.getSurrogateShare() == pytest.approx(1.0)
    assert_decides(result, ot.Chi(3.0).computeQuantile(0.9)[0])


def test_other_methods_are_refused():
    model = otbd.UncertainModel(GROWTH, [ot.Normal(2)])
    analysis = otbd.DecisionAnalysis(model, None, costly.NINE_TO_ONE, [0.0, 6.0])
    with pytest.raises(TypeError, match="KrigingMethod"):
        analysis.setMethod(otbd.FORMMethod())


def test_a_warning_advises_the_setting_that_buys_runs_of_the_surrogate():
    model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["2 * x"]), [ot.Normal()])
    sizes = []
    for accuracy, cure in (0.02, "setAccuracy at 0.005"), (0.005, "no surrogate"):
        analysis = otbd.DecisionAnalysis(
            model, None, ot.SymbolicFunction(["h"], ["(h - 2)^2"]), [1, 3]
        )
        excess = ot.SymbolicFunction(["h", "y"], ["min(y, 1) - h - 1"])
        analysis.addConstraint(otbd.Probability(ot.Greater(), 0.0), 1e-9, function=excess)
        analysis.setAccuracy(accuracy)
        with pytest.warns(otbd.AccuracyWarning, match=cure):
            sizes.append(solved(analysis)._solution.conditional.size)
    assert sizes[1] >= 4 * sizes[0]
