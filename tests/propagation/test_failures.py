"""Models that raise or return NaN."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, normal, run

TAIL = otbd.Probability(ot.Greater(), 2.0)
# The code fails where its second input passes 2, whatever the first.
BROKEN = special.ndtr(-2.0)
SOUND = special.ndtr(HIGH - 2.0)


def holed(points):
    x, y = np.array(points).T
    return np.where(y > 2.0, np.nan, x)[:, None]


def raising(point):
    if point[1] > 2.0:
        raise RuntimeError("no convergence")
    return [point[0]]


def analysis_of(quantity, *policy, code=None, first=None):
    code = code or ot.PythonFunction(2, 1, func_sample=holed)
    inputs = [first or normal("m"), ot.Normal()]
    analysis = otbd.QuantityAnalysis(otbd.UncertainModel(code, inputs), MEAN, quantity)
    if policy:
        analysis.setFailedRunPolicy(*policy)
    return analysis


def result_of(analysis):
    analysis.run()
    return analysis.getResult()


def test_a_model_that_raises_loses_no_run():
    seen = []
    code = ot.PythonFunction(2, 1, lambda point: seen.append(list(point)) or raising(point))
    analysis = analysis_of(TAIL, code=code)
    with pytest.raises(otbd.EvaluationError, match=r"no convergence.*setFailedRunPolicy") as caught:
        analysis.run()
    assert list(caught.value.getInput()) == seen[-1]
    kept = np.array(analysis.getInputSample())
    assert set(map(tuple, kept)) == {tuple(point) for point in seen if point[1] <= 2.0}
    assert np.array_equal(np.ravel(analysis.getOutputSample()), kept[:, 0])


def test_an_interruption_loses_no_run_and_is_no_failure():
    seen = []

    def interrupted(point):
        if len(seen) == 100:
            raise KeyboardInterrupt
        seen.append(list(point))
        return [point[0]]

    analysis = analysis_of(TAIL, "failure", code=ot.PythonFunction(2, 1, interrupted))
    with pytest.raises(KeyboardInterrupt):
        analysis.run()
    assert np.array_equal(analysis.getInputSample(), seen)


def test_a_method_that_cannot_go_past_a_failed_run_says_so():
    analysis = analysis_of(TAIL, "failure")
    analysis.setMethod(otbd.FORMMethod())
    with pytest.raises(ValueError, match="cannot count them"):
        analysis.run()
    assert analysis.getInputSample().getSize() == 0


def test_subset_sampling_counts_failed_runs_as_failures():
    analysis = analysis_of(TAIL, "failure")
    analysis.setMethod(otbd.SubsetSamplingMethod())
    analysis.setMaximumCallsNumber(40_000)
    analysis.run()
    assert_close(analysis.getResult().computeBayesEstimate(NINE), BROKEN + (1 - BROKEN) * SOUND)


@pytest.mark.parametrize("method", [otbd.ReweightingMethod(), otbd.DoubleLoopMethod()], ids=str)
def test_failed_runs_count_as_failures(method):
    analysis = analysis_of(TAIL, "failure")
    analysis.setMethod(method)
    result = result_of(analysis)
    assert_close(result.computeBayesEstimate(NINE), BROKEN + (1 - BROKEN) * SOUND)
    inputs, failed = np.array(analysis.getInputSample()), result.getFailedInputSample()
    assert np.array_equal(failed, inputs[inputs[:, 1] > 2.0])
    assert f"{len(failed):,} run(s) failed, and were counted in the event" in str(result)
    with pytest.raises(ValueError, match="have no output"):
        result.drawOutputCDF()


@pytest.mark.parametrize("raises", [False, True])
def test_a_probability_is_bounded_both_ways(raises):
    analysis = analysis_of(TAIL, "bound", code=ot.PythonFunction(2, 1, raising) if raises else None)
    analysis.setMaximumCallsNumber(16_000)
    result = result_of(analysis)
    lower, upper = result.getBoundingResults()
    assert upper is result
    assert_close(lower.computeBayesEstimate(NINE), (1 - BROKEN) * SOUND)
    assert_close(upper.computeBayesEstimate(NINE), BROKEN + (1 - BROKEN) * SOUND)
    assert result.getCallsNumber() <= 16_000
    assert "lies between" in str(result)


@pytest.mark.parametrize(
    ("quantity", "truths"),
    [
        (otbd.Expectation(), (1 - BROKEN) * HIGH + BROKEN * np.array([-40, 50])),
        (otbd.Quantile(0.9), HIGH + special.ndtri(np.array([0.9 - BROKEN, 0.9]) / (1 - BROKEN))),
    ],
    ids=["mean", "quantile"],
)
def test_other_quantities_are_bounded_by_the_range_of_the_output(quantity, truths):
    result = result_of(analysis_of(quantity, "bound", [-40.0, 50.0]))
    for bound, truth in zip(result.getBoundingResults(), truths, strict=True):
        assert_close(bound.computeBayesEstimate(NINE), truth)


def test_a_component_that_was_computed_keeps_its_output():
    code = ot.PythonFunction(2, 2, func_sample=lambda x: np.hstack([np.array(x)[:, :1], holed(x)]))
    parts = [otbd.Probability(ot.Greater(), 2.0 + column, output=column) for column in (0, 1)]
    result = result_of(analysis_of(otbd.ParallelProbability(parts), "failure", code=code))
    truth = BROKEN * SOUND + (1 - BROKEN) * stats.norm.sf(3.0 - HIGH)
    assert_close(result.computeBayesEstimate(NINE), truth)


def test_with_no_failure_the_bounds_meet():
    result = run(model("x", "x", [normal("m")]), MEAN, TAIL, FailedRunPolicy="bound")
    copy = pickle.loads(pickle.dumps(result))
    assert copy.getBoundingResults() == (copy, copy)
    assert "failed" not in str(result)


@pytest.mark.parametrize(
    ("quantity", "policy", "message"),
    [
        (TAIL, ["drop"], "policy is 'drop'"),
        (TAIL, ["bounds"], "Did you mean 'bound'"),
        (otbd.Quantile(0.9), ["failure"], "defines no failure event"),
        (otbd.Quantile(0.9), ["bound"], "outputRange is None"),
        (otbd.Quantile(0.9), ["bound", [1, 0]], "lower < upper"),
        (otbd.Quantile(0.9), ["bound", ot.Interval(0.0, 1.0)], "but a run gave"),
        (otbd.Variance(), ["bound", [0, 1]], "no one value"),
        (TAIL, ["failure"], "has no bounds"),
    ],
)
def test_bad_policies(quantity, policy, message):
    with pytest.raises(ValueError, match=message):
        result_of(analysis_of(quantity, *policy)).getBoundingResults()
