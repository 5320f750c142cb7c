"""Each quantity, by each general method, against closed forms."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import (
    CASES,
    HIGH,
    NINE,
    SPREAD,
    assert_close,
    model,
    named,
    normal,
    run,
)

METHODS = [otbd.ReweightingMethod(), otbd.DoubleLoopMethod()]
TOTAL = np.sqrt(5.0)
BLENDED = np.hypot(TOTAL, SPREAD)
# Y = X + 2 Z is normal with mean m and variance 5. Each quantity: at m, and predictive.
QUANTITIES = [
    (
        otbd.Probability(ot.Greater(), 6.0),
        lambda m: special.ndtr((m - 6) / TOTAL),
        special.ndtr(-6 / BLENDED),
    ),
    (
        otbd.Probability(ot.GreaterOrEqual(), -5.0),
        lambda m: special.ndtr((m + 5) / TOTAL),
        special.ndtr(5 / BLENDED),
    ),
    (
        otbd.Quantile(0.999),
        lambda m: m + TOTAL * special.ndtri(0.999),
        BLENDED * special.ndtri(0.999),
    ),
    (otbd.Quantile(0.05), lambda m: m + TOTAL * special.ndtri(0.05), BLENDED * special.ndtri(0.05)),
    (otbd.Expectation(), lambda m: m, 0.0),
    (
        otbd.Expectation(ot.SymbolicFunction("y", "exp(y / 4)")),
        lambda m: np.exp(m / 4 + 5 / 32),
        np.exp(BLENDED**2 / 32),
    ),
    (otbd.Variance(), lambda m: 5.0, BLENDED**2),
]


def linear():
    return model("xz", "x + 2 * z", [normal("m"), ot.Normal()]), named(ot.Normal(0.0, SPREAD), "m")


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(
    ("quantity", "at", "predictive"), QUANTITIES, ids=[str(q[0])[:30] for q in QUANTITIES]
)
def test_linear_normal_model(method, quantity, at, predictive):
    result = run(*linear(), quantity, method)
    estimate = result.computeBayesEstimate(NINE)
    assert_close(estimate, at(HIGH))
    assert estimate.getStandardError() < 0.02 * abs(at(HIGH))
    assert (
        abs(result.getPredictiveEstimate() - predictive) < 4 * result.getPredictiveStandardError()
    )
    for mean in (0.2, -2.5):
        assert result.computePlugInEstimate({"m": mean}) == pytest.approx(
            at(mean), rel=0.04, abs=0.02 * (abs(at(mean)) > 0.1)
        )


@pytest.mark.parametrize("name", sorted(set(CASES) - {"moving_ceiling", "jump"}))
def test_the_automatic_choice(name):
    case = CASES[name]()
    result = case.run()
    for level, cost in ((0.5, otbd.AbsoluteCost()), (0.9, NINE)):
        assert_close(result.computeBayesEstimate(cost), case.truth(level))
        assert result.computeBayesEstimate(cost).getStandardError() < 0.05 * case.truth(level)
    assert result.getCallsNumber() <= 200_000


@pytest.mark.filterwarnings("ignore:The quantity could not be interpolated")
def test_a_jump_with_the_parameters_is_counted_in_the_errors():
    case = CASES["jump"]()
    assert_close(case.run().computeBayesEstimate(NINE), case.truth(0.9))


def test_a_skewed_law_is_not_taken_for_an_infinite_one():
    result = run(
        model("x", "x", [ot.LogNormal(0.0, 0.5)]), None, otbd.Variance(), otbd.MonteCarloMethod()
    )
    assert not result.getWarnings()


def test_a_mean_that_is_infinite_for_some_parameter_values_warns():
    peak = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), {"xi": "xi"})
    squared = otbd.Expectation(ot.SymbolicFunction("y", "max(y, 0)^2"))
    with pytest.warns(otbd.AccuracyWarning) as caught:
        run(model("x", "x", [peak]), named(ot.Uniform(0.0, 0.55), "xi"), squared)
    assert any("may be infinite" in str(one.message) for one in caught)


def test_the_result_names_the_method_and_the_reason():
    assert "'gain' enters the code" in CASES["inside_the_code"]().run().getMethodReason()
    assert "DoubleLoopMethod, as the support of the input 'x' moves" in str(
        CASES["moving_support"]().run()
    )


def test_a_probability_that_no_run_sees_is_a_bound():
    bounded = model("xu", "0 * x + u", [normal("m"), ot.Uniform(0.0, 1.0)])
    with pytest.warns(otbd.AccuracyWarning, match="bound and not an estimate"):
        result = run(bounded, linear()[1], otbd.Probability(ot.Greater(), 2.0))
    assert 0.0 < result.getPredictiveEstimate() < 1e-3
    assert 0.0 < result.computeBayesEstimate(otbd.AbsoluteCost()).getValue() < 1e-3
    with pytest.warns(otbd.AccuracyWarning, match="bound and not an estimate"):
        assert result.computePlugInEstimate([0.0]) > 0.0


def test_discrete_inputs_and_outputs():
    count = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "rate"})
    rate = named(ot.Gamma(40.0, 10.0), "rate")
    result = run(model("n", "n", [count]), rate, otbd.Probability(ot.GreaterOrEqual(), 10.0))
    assert_close(result.computeBayesEstimate(otbd.QuadraticCost()), stats.nbinom.sf(9, 40, 10 / 11))


def test_no_aleatory_input():
    result = run(model("m", "m^3", ["m"]), linear()[1], otbd.Quantile(0.9))
    assert_close(result.computeBayesEstimate(NINE), HIGH**3)
    assert abs(result.getPredictiveEstimate() - HIGH**3) < 4 * result.getPredictiveStandardError()


def test_no_parameter():
    result = run(model("x", "x", [ot.Normal()]), None, otbd.Probability(ot.Greater(), 4.0))
    assert_close(result.computeBayesEstimate(otbd.QuadraticCost()), special.ndtr(-4.0))
    assert "Predictive" in str(result)


def test_a_few_scenarios_carry_no_sampling_error():
    scenarios = named(ot.FiniteDiscreteDistribution([[0.0], [1.0]], [0.7, 0.3]), "m")
    result = run(model("m", "2 * m", ["m"]), scenarios, otbd.Expectation())
    assert result.getPredictiveEstimate() == pytest.approx(0.6)
    assert result.getPredictiveStandardError() < 1e-12
    assert result.getCallsNumber() == 2


def test_parameters_are_matched_by_name():
    parameters = named(ot.Normal([5.0, 1.0, -3.0], [0.1] * 3), "unused", "b", "a")
    result = run(model("xy", "x - y", [normal("a"), normal("b")]), parameters, otbd.Expectation())
    assert_close(result.computeBayesEstimate(otbd.QuadraticCost()), -4.0)
    assert result.computePlugInEstimate([0.0, 1.1, -3.0]) == result.computePlugInEstimate(
        {"a": -3.0, "b": 1.1}
    )


def test_the_exact_loop_agrees_with_the_interpolation():
    quantity = otbd.Probability(ot.Greater(), 6.0)
    result = run(*linear(), quantity, Interpolation=False, Accuracy=0.03)
    assert result.getInterpolationError() == 0.0
    assert_close(result.computeBayesEstimate(NINE), special.ndtr((HIGH - 6) / TOTAL))


@settings(max_examples=5)
@given(st.integers(-30, 30), st.sampled_from(METHODS))
def test_a_change_of_units_changes_nothing_else(power, method):
    def estimate(unit):
        ot.RandomGenerator.SetSeed(0)
        law = otbd.UncertainDistribution(ot.Gumbel(unit, 0.0), {"gamma": "m"})
        parameters = named(ot.Normal(0.0, SPREAD * unit), "m")
        result = run(model("x", "x", [law]), parameters, otbd.Quantile(0.99), method, Accuracy=0.02)
        return result.computeBayesEstimate(NINE).getValue() / unit

    assert estimate(2.0**power) == pytest.approx(estimate(1.0), rel=1e-6)
