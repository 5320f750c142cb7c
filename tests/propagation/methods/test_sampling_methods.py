"""Random designs, the user's experiments, and the reduction of their variance."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, normal, run
from tests.cases.integrals import (
    EXPONENTIAL,
    GARNIER,
    LINE,
    LOGNORMAL,
    PLAIN,
    QUANTITIES,
    STUDENT,
    WITH_LINE,
    sampling_methods,
    series,
)

METHODS = sampling_methods()
PLANE = ot.Normal(2)
KNOWN = model("xy", "exp(0.3 * x + 0.4 * y)", [ot.Normal(), ot.Normal()])
MOMENT = otbd.Expectation()


def cheap(formula):
    return ot.SymbolicFunction(["x", "y"], [formula])


def assert_predictive(result, truth):
    assert abs(result.getPredictiveEstimate() - truth) <= 4 * result.getPredictiveStandardError()


def assert_variance(errors, variance):
    """Each squared standard error has 31 degrees of freedom."""
    freedom = 31 * len(errors)
    low, high = stats.chi2.ppf([1e-5, 1 - 1e-5], freedom) / freedom
    assert low < np.mean(np.square(errors)) / STUDENT**2 / variance < high


def test_the_exact_variances_are_those_of_the_manual():
    variances = [case[-1] for case in GARNIER.values()]
    assert variances == pytest.approx([4.52e-9, 0.242, 0.0437, 0.00394, 0.00782], rel=2e-3)


@pytest.mark.parametrize("name", GARNIER)
def test_garniers_examples_have_their_variances(name):
    code, quantity, method, truth, variance = GARNIER[name]
    results = [
        run(code, None, quantity, method, Accuracy=1e-4, MaximumCallsNumber=4100) for _ in range(20)
    ]
    assert np.mean([result.getPredictiveEstimate() for result in results]) == pytest.approx(
        truth, abs=4 * np.sqrt(variance / 4096 / 20)
    )
    # A slope fitted to 32 groups adds 30 / 29 to the variance, and 32 / 30 more to its jackknife.
    variance *= 32 / 29 if "fitted" in name else 1.0
    assert_variance([result.getPredictiveStandardError() for result in results], variance / 4096)


@pytest.mark.parametrize("quantity", ["mean", "probability"])
@pytest.mark.parametrize("name", METHODS)
def test_each_method_with_an_uncertain_parameter(name, quantity):
    quantity, truth = QUANTITIES[quantity]
    # The cheap levels take much of a budget, and the last one needs runs enough not to warn.
    budget = 60_000 if name == "multilevel" else 20_000
    result = run(LOGNORMAL, MEAN, quantity, METHODS[name], MaximumCallsNumber=budget)
    assert_close(result.computeBayesEstimate(NINE), truth(HIGH))
    assert result.getCallsNumber() <= budget


@pytest.mark.parametrize("name", METHODS)
def test_a_quantile_and_its_predictive_estimate(name):
    quantity, truth = QUANTITIES["quantile"]
    result = run(LOGNORMAL, MEAN, quantity, METHODS[name], MaximumCallsNumber=20_000)
    assert_close(result.computeBayesEstimate(NINE), truth(HIGH))
    assert_predictive(result, np.exp(np.hypot(0.5, 0.09) * special.ndtri(0.8)))
    assert pickle.loads(pickle.dumps(result)).getCallsNumber() == result.getCallsNumber()


@pytest.mark.parametrize("name", list(METHODS)[1:])
def test_each_method_beats_plain_monte_carlo(name):
    result = run(KNOWN, None, MOMENT, METHODS[name], Accuracy=1e-5, MaximumCallsNumber=4200)
    assert_predictive(result, np.exp(0.125))
    assert result.getPredictiveStandardError() < 0.7 * np.sqrt(QUANTITIES["variance"][1](0) / 4200)


@pytest.mark.parametrize("name", METHODS)
def test_an_event_that_no_run_meets_is_a_bound_from_the_whole_budget(name):
    event = otbd.Probability(ot.Greater(), 1e3)
    with pytest.warns(otbd.AccuracyWarning, match="no case in the event"):
        result = run(KNOWN, None, event, METHODS[name], MaximumCallsNumber=3000)
    assert 0.0 < result.getPredictiveEstimate() < 3 / 1500


@pytest.mark.parametrize(
    "experiment",
    [
        ot.MonteCarloExperiment(PLANE, 1024),
        ot.LHSExperiment(PLANE, 1024),
        ot.SimulatedAnnealingLHS(ot.LHSExperiment(PLANE, 1024)),
        ot.MonteCarloLHS(ot.LHSExperiment(PLANE, 1024), 10),
        ot.LowDiscrepancyExperiment(ot.HaltonSequence(), PLANE, 1024),
        ot.ImportanceSamplingExperiment(ot.Normal([0.3, 0.4], [1.2, 1.2]), 1024),
    ],
    ids=lambda experiment: experiment.getClassName(),
)
def test_the_users_experiment_sets_the_size(experiment):
    result = run(KNOWN, None, otbd.Quantile(0.8), otbd.ExperimentMethod(experiment))
    assert_predictive(result, QUANTITIES["quantile"][1](0.0))
    assert result.getCallsNumber() == 1024


def test_one_importance_sample_serves_all_the_parameter_values():
    method = otbd.ExperimentMethod(ot.ImportanceSamplingExperiment(ot.Normal(4.0, 1.0), 4096))
    result = run(model("x", "x", [normal("m")]), MEAN, otbd.Probability(ot.Greater(), 4.0), method)
    assert_close(result.computeBayesEstimate(NINE), special.ndtr(HIGH - 4.0))
    assert result.getCallsNumber() == 4096


@pytest.mark.parametrize("name", ["LHS", "multilevel"])
def test_the_runs_serve_another_quantity(name):
    first = run(KNOWN, None, MOMENT, METHODS[name], Accuracy=1e-5, MaximumCallsNumber=8000)
    quantity, truth = QUANTITIES["probability"]
    result = run(KNOWN, None, quantity, otbd.ReuseMethod(first))
    assert_predictive(result, truth(0.0))
    assert result.getCallsNumber() == 0


def test_the_nodes_of_a_rule_are_not_reused_as_draws():
    first = run(KNOWN, None, MOMENT, otbd.GaussQuadratureMethod())
    with pytest.raises(ValueError, match="cannot be reweighted"):
        otbd.ReuseMethod(first)


def test_strata_remove_the_variance_between_them():
    code, method = model("xy", "x", [ot.Uniform(0.0, 1.0)] * 2), otbd.StratifiedMethod
    results = [run(code, None, MOMENT, method(640, strata=[10, 1])) for _ in range(10)]
    assert_variance([result.getPredictiveStandardError() for result in results], 0.01 / 12 / 640)


def test_two_levels_reach_the_variance_of_the_optimal_allocation():
    method, budget = otbd.MultilevelMonteCarloMethod(LINE, 0.01), 4000
    correction = PLAIN - 2 * WITH_LINE + 1 / 12
    least = (np.sqrt(0.01 / 12) + np.sqrt(1.01 * correction)) ** 2 / budget
    results = [
        run(EXPONENTIAL, None, MOMENT, method, Accuracy=1e-5, MaximumCallsNumber=budget)
        for _ in range(10)
    ]
    assert_variance([result.getPredictiveStandardError() for result in results], least)


def test_the_budget_counts_the_cheap_calls_at_their_cost():
    functions = [series(2), series(4)]
    method = otbd.MultilevelMonteCarloMethod(functions, [0.02, 0.1])
    result = run(KNOWN, None, MOMENT, method, Accuracy=1e-5, MaximumCallsNumber=3000)
    calls = [function.getEvaluationCallsNumber() for function in functions]
    assert 2800 < result.getCallsNumber() + np.dot(calls, [0.02, 0.1]) <= 3000


def test_a_far_accuracy_does_not_starve_the_cheap_level():
    code, event = model("xy", "x + 0.02 * y", [ot.Normal()] * 2), otbd.Probability(ot.Greater(), 2)
    method = otbd.MultilevelMonteCarloMethod(cheap("x"), 0.001)
    result = run(code, None, event, method, Accuracy=1e-4, MaximumCallsNumber=8000)
    truth = special.ndtr(-2.0 / np.hypot(1.0, 0.02))
    assert_predictive(result, truth)
    assert result.getPredictiveStandardError() < 0.5 * np.sqrt(truth / 8000)


@pytest.mark.parametrize("formula", ["0", "-x", "1000 + x", "sin(50 * y)"])
def test_a_poor_control_adds_no_bias(formula):
    method = otbd.ControlVariateMethod(cheap(formula))
    assert_predictive(run(KNOWN, None, MOMENT, method, MaximumCallsNumber=2000), np.exp(0.125))


def test_the_value_of_a_control_may_depend_on_the_parameters_and_is_checked():
    code = model("xy", "x + 0.1 * y", [normal("m"), ot.Normal()])
    result = run(code, MEAN, MOMENT, otbd.ControlVariateMethod(cheap("x"), "m"))
    assert_close(result.computeBayesEstimate(NINE), HIGH)
    with pytest.warns(otbd.AccuracyWarning, match="Correct value"):
        run(code, MEAN, MOMENT, otbd.ControlVariateMethod(cheap("x"), "m + 1"))


@settings(max_examples=10, deadline=None)
@given(st.floats(-12, 12), st.floats(-12, 12))
def test_a_fitted_control_ignores_the_units_of_both_models(power, other):
    def estimate(unit, cheap_unit):
        ot.RandomGenerator.SetSeed(0)
        code = model("x", f"{unit} * exp(x)", [ot.Uniform(0.0, 1.0)])
        method = otbd.ControlVariateMethod(ot.SymbolicFunction(["x"], [f"{cheap_unit} * x"]))
        return run(code, None, MOMENT, method, MaximumCallsNumber=600).getPredictiveEstimate()

    assert estimate(10**power, 10**other) == pytest.approx(10**power * estimate(1, 1), rel=1e-6)


def importance(law):
    return otbd.ExperimentMethod(ot.ImportanceSamplingExperiment(law, 100))


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (otbd.MonteCarloMethod(10**6), "setMaximumCallsNumber allows 200,000"),
        (otbd.StratifiedMethod(strata=[4]), "2 aleatory input"),
        (importance(ot.Normal()), "has dimension 1"),
        (importance(ot.JointDistribution([ot.Uniform()] * 2)), "does not cover the range"),
        (otbd.ControlVariateMethod(LINE), "function has 1 input"),
        (otbd.ControlVariateMethod(cheap("x"), "k"), r"value names \['k'\]"),
        (otbd.ControlVariateMethod(ot.SymbolicFunction(["y", "x"], ["x"])), "has the order"),
        (otbd.MultilevelMonteCarloMethod([cheap("x"), LINE], [0.1, 0.2]), r"functions\[1\]"),
    ],
)
def test_an_unsuited_method_is_refused_before_any_call(method, message):
    code = model("xy", "x + y", [normal("m"), ot.Normal()])
    with pytest.raises(ValueError, match=message):
        run(code, MEAN, MOMENT, method)
    assert code.getFunction().getEvaluationCallsNumber() == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: otbd.LHSMethod(0), "size is 0"),
        (lambda: otbd.StratifiedMethod(strata=4), "strata is 4"),
        (lambda: otbd.ExperimentMethod(ot.Box([2, 2])), "error cannot be estimated"),
        (lambda: otbd.ExperimentMethod(ot.WeightedExperiment()), "experiment itself"),
        (lambda: otbd.ControlVariateMethod(LINE, relativePrice=2.0), "relativePrice is 2"),
        (lambda: otbd.MultilevelMonteCarloMethod([LINE, LINE], [0.1]), "one price for each"),
        (lambda: otbd.MultilevelMonteCarloMethod([LINE, LINE], [0.1, 0.01]), "cheapest"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        build()


def test_a_failing_cheap_model_is_told_from_the_model():
    with pytest.raises(otbd.EvaluationError, match="The cheap model failed"):
        run(KNOWN, None, MOMENT, otbd.ControlVariateMethod(cheap("sqrt(x)")))


@pytest.mark.parametrize("name", METHODS)
def test_failed_runs_can_count_as_failures(name):
    code, event = model("xy", "sqrt(x + 1)", [ot.Normal()] * 2), otbd.Probability(ot.Greater(), 1)
    method = METHODS[name]
    result = run(code, None, event, method, FailedRunPolicy="failure", MaximumCallsNumber=600)
    assert_predictive(result, 0.5 + special.ndtr(-1.0))
