"""Old runs serve other quantities and other posteriors, or say that they cannot."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, named, normal, run

# Y is normal, of mean m and variance 1.
SUM = model("xy", "x + y", [normal("m", 0.8), ot.Normal(0.0, 0.6)])
INSIDE = model("xm", "x + m", [ot.Normal(), "m"])
PLAIN = model("x", "x", [normal("m")])
UPDATED = named(ot.Normal(0.2, 0.1), "m")
UPDATED_HIGH = 0.2 + 0.1 * special.ndtri(0.9)


def above(threshold):
    return otbd.Probability(ot.Greater(), threshold)


def table(law, size=8000, code=None):
    inputs = law.getSample(size)
    return otbd.ReuseMethod(inputs, (code or PLAIN.getFunction())(inputs), law)


@pytest.fixture(scope="module", params=[SUM, INSIDE], ids=["reweighted", "double loop"])
def old(request):
    ot.RandomGenerator.SetSeed(0)
    return request.param, run(request.param, MEAN, above(3.0))


@pytest.mark.parametrize(
    ("parameters", "quantity", "truth"),
    [
        (MEAN, above(3.5), special.ndtr(HIGH - 3.5)),
        (MEAN, otbd.Quantile(0.99), HIGH + special.ndtri(0.99)),
        (UPDATED, above(3.0), special.ndtr(UPDATED_HIGH - 3.0)),
        (UPDATED, otbd.Expectation(), UPDATED_HIGH),
    ],
    ids=["threshold", "quantile", "posterior", "both"],
)
def test_the_runs_of_an_analysis_serve_again(old, parameters, quantity, truth):
    code, first = old
    before = code.getFunction().getEvaluationCallsNumber()
    result = run(code, parameters, quantity, otbd.ReuseMethod(first))
    assert_close(result.computeBayesEstimate(NINE), truth)
    assert "0 model calls" in str(result)
    result.computePlugInEstimate([0.7])
    assert code.getFunction().getEvaluationCallsNumber() == before


@pytest.mark.parametrize(
    "method",
    [
        otbd.MonteCarloMethod(),
        otbd.ExperimentMethod(ot.ImportanceSamplingExperiment(ot.Normal(0.5, 2.0), 4096)),
    ],
    ids=["Monte Carlo", "importance"],
)
def test_the_runs_of_a_random_design_serve_again(method):
    first = run(PLAIN, MEAN, otbd.Expectation(), method, Accuracy=0.02)
    result = run(PLAIN, UPDATED, above(1.0), otbd.ReuseMethod(first))
    assert_close(result.computeBayesEstimate(NINE), special.ndtr(UPDATED_HIGH - 1.0))


def test_a_reuse_can_be_pickled_and_reused(old):
    code, first = old
    second = pickle.loads(pickle.dumps(run(code, UPDATED, above(3.0), otbd.ReuseMethod(first))))
    third = run(code, MEAN, above(3.0), otbd.ReuseMethod(second))
    assert_close(third.computeBayesEstimate(NINE), special.ndtr(HIGH - 3.0))


def test_a_posterior_beyond_the_runs_is_refused(old):
    code, first = old
    with pytest.raises(ValueError, match="do not cover"):
        run(code, named(ot.Normal(-9.0, 0.1), "m"), otbd.Expectation(), otbd.ReuseMethod(first))


def test_a_region_that_the_design_was_not_aimed_at_is_told():
    code = ot.SymbolicFunction(["x"], ["x", "abs(x)"])
    both = otbd.UncertainModel(code, [normal("m")])
    first = run(both, MEAN, otbd.Probability(ot.Greater(), 5.5, output=0))
    with pytest.warns(otbd.AccuracyWarning, match="miss the values of 'x' below"):
        run(both, MEAN, otbd.Probability(ot.Greater(), 5.5, output=1), otbd.ReuseMethod(first))


def test_extrapolated_parameters_are_told():
    first = run(INSIDE, named(ot.Uniform(-0.5, 0.5), "m"), above(2.0))
    with pytest.warns(otbd.AccuracyWarning, match="extrapolated"):
        run(INSIDE, MEAN, above(2.0), otbd.ReuseMethod(first))


def test_scenarios_get_new_weights():
    def scenarios(weights):
        return named(ot.FiniteDiscreteDistribution([[0.0], [1.0]], weights), "m")

    reuse = otbd.ReuseMethod(run(INSIDE, scenarios([0.5, 0.5]), above(3.0)))
    result = run(INSIDE, scenarios([0.9, 0.1]), above(3.0), reuse)
    gap = result.getPredictiveEstimate() - special.ndtr([-3.0, -2.0]) @ [0.9, 0.1]
    assert abs(gap) < 4 * result.getPredictiveStandardError()
    with pytest.raises(ValueError, match="too few to interpolate"):
        run(INSIDE, MEAN, above(3.0), reuse)


def test_the_law_of_an_input_may_change():
    first = run(SUM, MEAN, above(2.0))
    other = otbd.UncertainModel(SUM.getFunction(), [normal("m", 0.8), ot.Normal(0.1, 0.5)])
    result = run(other, MEAN, above(2.0), otbd.ReuseMethod(first))
    assert_close(result.computeBayesEstimate(NINE), stats.norm.sf(2, HIGH + 0.1, np.sqrt(0.89)))


def test_a_sorted_table_with_shuffled_columns_and_a_fixed_input():
    code = model("xyc", "c * (x + y)", [normal("m", 0.8), ot.Normal(0.0, 0.6), 2.0])
    law = ot.Normal([0.0, 0.3], [1.0, 1.6])
    y, x = np.array(law.getSample(8000).sortAccordingToAComponent(1)).T
    inputs = named(ot.Sample(np.column_stack([np.full(8000, 2.0), y, x])), "c", "y", "x")
    result = run(code, MEAN, otbd.Quantile(0.99), otbd.ReuseMethod(inputs, 2 * (x + y), law))
    assert_close(result.computeBayesEstimate(NINE), 2 * (HIGH + special.ndtri(0.99)))
    gap = result.getPredictiveEstimate() - 2 * special.ndtri(0.99) * np.hypot(1.0, 0.3)
    assert abs(gap) < 4 * result.getPredictiveStandardError()


def test_a_table_serves_a_moving_support():
    uniform = otbd.UncertainDistribution(ot.Uniform(0.0, 1.0), {"b": "top"})
    top = named(ot.Uniform(2.0, 3.0), "top")
    result = run(model("x", "x", [uniform]), top, above(1.5), table(ot.Uniform(0.0, 3.0)))
    assert_close(result.computeBayesEstimate(NINE), 1 - 1.5 / 2.9)


def test_a_table_of_counts():
    counts = model("x", "x", [otbd.UncertainDistribution(ot.Poisson(), {"lambda": "rate"})])
    result = run(counts, named(ot.Uniform(2.0, 3.0), "rate"), above(6.0), table(ot.Poisson(5.0)))
    assert_close(result.computeBayesEstimate(NINE), stats.poisson.sf(6, 2.9))


@settings(max_examples=3)
@given(st.integers(-8, 8))
def test_a_change_of_units_changes_nothing_else(power):
    def estimate(unit):
        ot.RandomGenerator.SetSeed(0)
        scaled = model("x", "x", [normal(f"{unit} * m", unit)])
        reuse = table(ot.Normal(0.0, 2.0 * unit), 2000)
        return run(scaled, MEAN, above(2.0 * unit), reuse).getPredictiveEstimate()

    assert estimate(10.0**power) == pytest.approx(estimate(1.0), rel=1e-6)


def test_a_table_with_few_useful_runs_is_told():
    with pytest.warns(otbd.AccuracyWarning, match="fewer than 30 runs.*do not cover"):
        run(PLAIN, MEAN, above(3.0), table(ot.Normal()))


def test_a_table_that_stops_short_is_told():
    with pytest.warns(otbd.AccuracyWarning, match="miss the values of 'x' above (3.99|4)"):
        run(PLAIN, MEAN, above(3.5), table(ot.Uniform(-6.0, 4.0), 20_000))


def test_the_bound_of_an_unseen_event_counts_what_the_table_misses():
    with pytest.warns(otbd.AccuracyWarning):
        result = run(PLAIN, MEAN, above(2.1), table(ot.Uniform(-6.0, 2.0)))
    assert result.getPredictiveEstimate() > stats.norm.sf(2.1, 0.0, np.hypot(1.0, 0.3))


@pytest.mark.parametrize("seed", range(200, 205))
def test_a_table_along_a_diagonal_is_told(seed):
    ot.RandomGenerator.SetSeed(seed)
    law = ot.Normal([0.0] * 2, [2.0] * 2, ot.CorrelationMatrix([[1.0, 0.99], [0.99, 1.0]]))
    with pytest.warns(otbd.AccuracyWarning, match="some combinations|do not cover the study"):
        run(SUM, MEAN, above(1.0), table(law, code=SUM.getFunction()))


def test_a_table_that_does_not_follow_its_law_is_told():
    inputs = ot.Normal(0.0, 2.0).getSample(8000)
    with pytest.warns(otbd.AccuracyWarning, match="do not follow the law"):
        run(PLAIN, MEAN, above(2.0), otbd.ReuseMethod(inputs, inputs, ot.Normal(0.0, 2.5)))


def test_failed_runs_of_a_table_follow_the_policy():
    law = ot.Normal(0.0, 2.0)
    inputs = np.ravel(law.getSample(8000))
    reuse = otbd.ReuseMethod(inputs, np.where(inputs < -2.0, np.nan, inputs), law)
    with pytest.raises(otbd.EvaluationError, match="setFailedRunPolicy"):
        run(PLAIN, UPDATED, above(2.0), reuse)
    result = run(PLAIN, UPDATED, above(2.0), reuse, FailedRunPolicy="bound")
    lower, upper = result.getBoundingResults()
    assert_close(lower.computeBayesEstimate(NINE), special.ndtr(UPDATED_HIGH - 2.0))
    truth = special.ndtr(np.array([-1.8, -2.2]) / np.hypot(1.0, 0.1)).sum()
    assert abs(upper.getPredictiveEstimate() - truth) < 4 * upper.getPredictiveStandardError()
    assert len(result.getFailedInputSample()) == np.sum(inputs < -2.0)


ROWS = np.linspace(-1.0, 1.0, 100)
PAIRS = np.column_stack([ROWS, np.ones(100)])


@pytest.mark.parametrize(
    ("code", "arguments", "message"),
    [
        (PLAIN, (ROWS, ROWS), "distribution is None"),
        (PLAIN, (ROWS, ROWS[1:], ot.Normal()), "outputSample has 99"),
        (PLAIN, (ROWS[:9], ROWS[:9], ot.Normal()), "too few"),
        (PLAIN, (PAIRS, ROWS, ot.Normal()), r"has 2 input\(s\)"),
        (PLAIN, (ROWS, ROWS, ot.Normal(3)), "dimension 3"),
        (PLAIN, (ROWS, ROWS, ot.Uniform(-0.9, 5.0)), "cannot give 5 of the runs"),
        (PLAIN, (ROWS, ROWS, ot.Poisson()), "discrete in the runs"),
        (INSIDE, (PAIRS, ROWS, ot.Normal()), "enters the code"),
        (model("xc", "x", [normal("m"), 2]), (PAIRS, ROWS, ot.Normal()), "but 1 in a run"),
    ],
)
def test_bad_tables(code, arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        run(code, MEAN, above(0.0), otbd.ReuseMethod(*arguments))


def test_the_runs_of_another_code_are_refused(old):
    other = model("xy", "x - y", [normal("m", 0.8), ot.Normal(0.0, 0.6)])
    with pytest.raises(ValueError, match="another function"):
        run(other, MEAN, above(3.0), otbd.ReuseMethod(old[1]))


@pytest.mark.parametrize(
    ("method", "quantity"),
    [(otbd.FORMMethod(), above(3.0)), (otbd.GaussQuadratureMethod(), otbd.Expectation())],
)
def test_runs_that_are_no_sample_are_refused(method, quantity):
    with pytest.raises(ValueError, match="no sample"):
        otbd.ReuseMethod(run(PLAIN, MEAN, quantity, method))
