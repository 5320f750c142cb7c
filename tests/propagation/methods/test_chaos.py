import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import flood


def analyse(model, parameters, quantity, budget=None):
    analysis = otbd.QuantityAnalysis(model, parameters, quantity)
    analysis.setMethod(otbd.PolynomialChaosMethod())
    if budget:
        analysis.setMaximumCallsNumber(budget)
    analysis.run()
    return analysis.getResult()


def assert_near(result, truth, cost=None):
    found = result.computeBayesEstimate(cost or otbd.QuadraticCost())
    assert abs(found.getValue() - truth) < 4 * found.getStandardError()


def of_normals(*formulas):
    return otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], formulas), [ot.Normal(2)])


def test_parameters_in_a_law_and_in_the_code():
    load = otbd.UncertainDistribution(ot.Normal(), {"mu": "X0"})
    code = ot.SymbolicFunction(["x", "shift", "gain"], ["gain * (x + shift)"])
    model = otbd.UncertainModel(code, [load, "X1", 2.0])
    result = analyse(model, ot.Normal([0.0, 0.0], [0.3, 0.4]), otbd.Probability(ot.Greater(), 7.0))
    assert_near(result, special.ndtr(-3.5 / np.sqrt(1.25)))
    cautious = special.ndtr(0.5 * special.ndtri(0.9) - 3.5)
    assert_near(result, cautious, otbd.LinearCost(under=9.0, over=1.0))
    assert result.computePlugInEstimate([0.1, 0.1]) == pytest.approx(special.ndtr(-3.3), rel=0.02)
    assert result.getCallsNumber() <= 40
    assert result.getMetaModel()([1.0, 0.5, 2.0])[0] == pytest.approx(3.0)
    assert result.getLeaveOneOutError() < 1e-20
    assert "leave-one-out" in str(pickle.loads(pickle.dumps(result)))


@pytest.mark.filterwarnings("ignore:The polynomial chaos is too rough")
def test_flood_on_a_budget():
    result = analyse(flood.model(), flood.posterior(), otbd.Probability(ot.Greater(), 56.0), 60)
    assert result.getCallsNumber() == 60
    assert_near(result, flood.EXCEEDANCE_56["quadratic"])


def test_a_product_of_powers_is_exact_in_logarithms():
    code = ot.SymbolicFunction(["a", "b"], ["a^1.5 / b^2"])
    model = otbd.UncertainModel(code, [ot.LogNormal(0.0, 0.4)] * 2)
    result = analyse(model, None, otbd.Quantile(0.999))
    assert result.getLeaveOneOutError() < 1e-20
    assert_near(result, np.exp(special.ndtri(0.999)))


def test_a_system_expands_each_of_its_outputs():
    modes = [otbd.Probability(ot.Greater(), 3.0, output=index) for index in (0, 1)]
    result = analyse(of_normals("a", "b"), None, otbd.SeriesProbability(modes))
    assert_near(result, 1 - special.ndtr(3.0) ** 2)


def test_runs_that_suit_a_mean_are_too_few_for_a_tail():
    model = of_normals("10 + max(a, b)")
    assert_near(analyse(model, None, otbd.Expectation(), 100), 10 + 1 / np.sqrt(np.pi))
    with pytest.warns(otbd.AccuracyWarning, match="too rough for the P"):
        analyse(model, None, otbd.Probability(ot.Greater(), 13.5), 100)


def test_an_event_that_no_run_sees_is_bounded_by_the_runs_of_the_code():
    with pytest.warns(otbd.AccuracyWarning):
        result = analyse(of_normals("a > 9"), None, otbd.Probability(ot.Greater(), 0.5), 30)
    assert result.getPredictiveEstimate() == pytest.approx(3 / 30)
    assert any("same output" in message for message in result.getWarnings())


@settings(max_examples=4)
@given(st.floats(-8, 8), st.floats(-1e4, 1e4))
def test_units_do_not_matter(power, origin):
    unit = 10.0**power
    code = ot.SymbolicFunction(["x"], [f"(x / {unit!r} - ({origin!r}))^2 * {unit!r}"])
    model = otbd.UncertainModel(code, [ot.Normal(origin * unit, unit)])
    result = analyse(model, None, otbd.Variance())
    assert_near(result, 2 * unit**2)
    assert result.getLeaveOneOutError() < 1e-10


def test_inputs_that_follow_one_parameter():
    code = ot.SymbolicFunction(["a", "k", "twice"], ["a * k + twice"])
    model = otbd.UncertainModel(code, [ot.Normal(), "X0", "2 * X0"])
    assert_near(analyse(model, ot.Uniform(1.0, 2.0), otbd.Variance()), 7 / 3)


def test_the_tail_of_a_sum_of_many_inputs():
    names = [f"x{index}" for index in range(20)]
    model = otbd.UncertainModel(ot.SymbolicFunction(names, [" + ".join(names)]), [ot.Normal(20)])
    assert_near(analyse(model, None, otbd.Quantile(0.99)), np.sqrt(20) * special.ndtri(0.99))


def test_bad_use():
    with pytest.raises(ValueError, match="needs 24 model calls"):
        analyse(of_normals("a"), None, otbd.Expectation(), 10)
    analysis = otbd.QuantityAnalysis(of_normals("a"), None, otbd.Expectation())
    analysis.run()
    with pytest.raises(ValueError, match="fits no polynomial chaos"):
        analysis.getResult().getLeaveOneOutError()
