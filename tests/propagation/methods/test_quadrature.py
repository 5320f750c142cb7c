"""Gauss and Smolyak quadrature, and Taylor moments."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, normal, run
from tests.cases.integrals import LOGNORMAL, QUANTITIES

RULES = [otbd.GaussQuadratureMethod(), otbd.SmolyakQuadratureMethod()]
TAYLOR = otbd.TaylorMethod()
MOMENT, VARIANCE = otbd.Expectation(), otbd.Variance()
rules = pytest.mark.parametrize("method", RULES, ids=repr)
methods = pytest.mark.parametrize("method", [*RULES, TAYLOR], ids=repr)


@rules
@pytest.mark.parametrize("name", ["mean", "variance"])
def test_a_smooth_moment_with_an_uncertain_parameter(method, name):
    quantity, truth = QUANTITIES[name]
    estimate = run(LOGNORMAL, MEAN, quantity, method).computeBayesEstimate(NINE)
    assert_close(estimate, truth(HIGH))
    assert estimate.getStandardError() < 0.005 * estimate.getValue()


def test_the_variance_of_the_ishigami_function():
    code = model("xyz", "sin(x) * (1 + 0.1 * z^4) + 7 * sin(y)^2", [ot.Uniform(-np.pi, np.pi)] * 3)
    truth = 0.5 + 49 / 8 + 0.1 * np.pi**4 / 5 + 0.01 * np.pi**8 / 18
    assert_close(run(code, None, VARIANCE, RULES[0]).computeBayesEstimate(NINE), truth)


def test_smolyak_takes_ten_inputs_in_few_calls():
    names = [f"x{i}" for i in range(10)]
    code = model(names, f"exp(0.1 * ({'+'.join(names)}))", [ot.Normal()] * 10)
    result = run(code, None, MOMENT, RULES[1])
    assert_close(result.computeBayesEstimate(NINE), np.exp(0.05))
    assert result.getCallsNumber() < 3**10 / 10


@methods
def test_dependent_inputs_and_a_moving_support(method):
    copula = ot.NormalCopula(ot.CorrelationMatrix([[1.0, 0.5], [0.5, 1.0]]))
    pair = ot.JointDistribution([ot.Normal(), ot.Normal()], copula)
    moving = otbd.UncertainDistribution(ot.Uniform(-5.0, 5.0), {"a": "m - 2"})
    result = run(model("xyz", "x * y + z", [pair, moving]), MEAN, MOMENT, method)
    assert_close(result.computeBayesEstimate(NINE), 0.5 + (HIGH + 3.0) / 2)


@pytest.mark.parametrize(
    "experiment",
    [
        ot.GaussProductExperiment(ot.Normal(2), [7, 8]),
        ot.SmolyakExperiment([ot.GaussProductExperiment(ot.Normal())] * 2, 7),
    ],
    ids=lambda experiment: experiment.getClassName(),
)
def test_the_users_rule_is_exact_on_a_polynomial(experiment):
    code = model("xy", "x^4 + x^2 * y^2", [ot.Normal(), ot.Normal()])
    result = run(code, None, MOMENT, otbd.ExperimentMethod(experiment))
    assert result.getPredictiveEstimate() == pytest.approx(4.0, rel=1e-12)


@methods
def test_a_kink_is_loud_and_inside_the_error(method):
    with pytest.warns(otbd.AccuracyWarning, match="QuasiMonteCarloMethod"):
        result = run(model("x", "max(x - 1, 0)", [ot.Normal()]), None, MOMENT, method)
    assert_close(result.computeBayesEstimate(NINE), stats.norm.pdf(1.0) - special.ndtr(-1.0))


@rules
def test_low_orders_that_agree_do_not_hide_a_damage_in_the_tail(method):
    code = model("xy", "1 + x + 1000 * max(x + y - 5, 0)", [ot.Normal(), ot.Normal()])
    with pytest.warns(otbd.AccuracyWarning, match="has not converged"):
        run(code, None, MOMENT, method)


@methods
def test_nodes_that_all_agree_are_loud(method):
    with pytest.warns(otbd.AccuracyWarning, match="all the nodes give the same output"):
        run(model("x", "max(x - 9, 0)", [ot.Normal()]), None, MOMENT, method)


def test_taylor_is_exact_and_quiet_on_a_linear_model_of_skewed_inputs():
    code = model("xy", "x + y", [ot.Gumbel(), ot.Exponential()])
    result = run(code, None, VARIANCE, TAYLOR)
    assert result.getPredictiveEstimate() == pytest.approx(np.pi**2 / 6 + 1, rel=1e-8)
    assert result.getPredictiveStandardError() < 1e-8


@pytest.mark.parametrize("name", ["mean", "variance"])
def test_taylor_states_its_bias(name):
    quantity, truth = QUANTITIES[name]
    with pytest.warns(otbd.AccuracyWarning, match="not linear enough"):
        result = run(LOGNORMAL, MEAN, quantity, TAYLOR, Accuracy=0.001)
    estimate = result.computeBayesEstimate(NINE)
    assert 0.5 < abs(estimate.getValue() - truth(HIGH)) / estimate.getStandardError() < 2.0


@methods
@settings(max_examples=10, deadline=None)
@given(st.floats(-9, 9))
def test_the_unit_of_an_input_changes_nothing(method, power):
    code = model("x", f"(x / {10**power})^2", [ot.Normal(3 * 10**power, 10**power)])
    assert run(code, None, MOMENT, method).getPredictiveEstimate() == pytest.approx(10.0, rel=1e-6)


@methods
@pytest.mark.parametrize(
    ("law", "quantity", "message"),
    [
        (normal("m"), otbd.Probability(ot.Greater(), 1.0), "cannot compute"),
        (normal("m"), otbd.Quantile(0.9), "cannot compute"),
        (ot.Poisson(3.0), MOMENT, "'x' is not continuous"),
    ],
)
def test_an_unsuited_study_is_refused_before_any_call(method, law, quantity, message):
    code = model("xm", "x + m", [law, "m"])
    with pytest.raises(ValueError, match=message):
        run(code, MEAN, quantity, method)
    assert code.getFunction().getEvaluationCallsNumber() == 0


def test_a_product_too_large_for_the_budget_is_refused():
    names = [f"x{i}" for i in range(20)]
    with pytest.raises(ValueError, match="setMaximumCallsNumber"):
        run(model(names, "x0", [ot.Normal()] * 20), None, MOMENT, RULES[0])
