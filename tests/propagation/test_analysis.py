"""Bad input, failing models, budgets and plots."""

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import CASES, model, named, normal, run

MEAN = named(ot.Normal(0.0, 0.3), "mean")
PLAIN = model("x", "x", [normal("mean")])
TAIL = otbd.Probability(ot.Greater(), 2.0)


@pytest.mark.parametrize(
    ("build", "error", "message"),
    [
        (lambda: model("xy", "x + y", [ot.Normal()]), ValueError, "inputs has dimension 1"),
        (lambda: model("x", "x", [None]), TypeError, r"inputs\[0\] is None"),
        (lambda: otbd.UncertainModel(abs, ["a"]), TypeError, "give an ot.Function"),
        (lambda: otbd.Quantile(99), ValueError, "level is 99"),
        (lambda: otbd.Probability(">", 1.0), TypeError, "operator is '>'"),
        (lambda: otbd.Probability(ot.Less(), np.nan), ValueError, "threshold is nan"),
        (lambda: run(PLAIN, named(ot.Normal(), "Mean"), TAIL), ValueError, "Did you mean 'Mean'"),
        (lambda: run(PLAIN, named(ot.Normal(2), "mean", "mean"), TAIL), ValueError, "duplicated"),
        (lambda: run(PLAIN, None, TAIL), ValueError, "parameters is None"),
        (lambda: run(PLAIN, MEAN, otbd.Variance), TypeError, "not an instance"),
        (lambda: run(PLAIN, MEAN, TAIL, "FORM"), TypeError, "method is 'FORM'"),
        (lambda: run(model("x", "x", [normal(0, "mean")]), MEAN, TAIL), ValueError, "illegal"),
        (lambda: run(PLAIN, MEAN, TAIL).computePlugInEstimate([0, 1]), ValueError, "dimension 2"),
    ],
)
def test_bad_input(build, error, message):
    with pytest.raises(error, match=message):
        build()


def test_an_unsuited_method_is_refused_before_any_call():
    case = CASES["inside_the_code"]()
    with pytest.raises(ValueError, match="'gain' enters the code"):
        case.run(otbd.ReweightingMethod())
    assert case.model.getFunction().getEvaluationCallsNumber() == 0


def test_a_failing_model_names_its_input_and_keeps_its_runs():
    seen = []

    def capped(x):
        seen.extend(np.ravel(x))
        return np.where(np.array(x) > 2.5, np.nan, x)

    code = ot.PythonFunction(1, 1, func_sample=capped)
    analysis = otbd.QuantityAnalysis(otbd.UncertainModel(code, [normal("mean")]), MEAN, TAIL)
    with pytest.raises(otbd.EvaluationError, match="returned NaN at") as caught:
        analysis.run()
    assert caught.value.getInput()[0] > 2.5
    assert np.ravel(analysis.getInputSample()).tolist() == [x for x in seen if x <= 2.5]
    assert np.array_equal(analysis.getInputSample(), analysis.getOutputSample())


@pytest.mark.filterwarnings("ignore::ot_bayesdecision.AccuracyWarning")
@pytest.mark.parametrize("budget", [3000, 20_000])
@pytest.mark.parametrize("name", ["rare", "inside_the_code"])
def test_the_budget_is_kept_and_the_calls_are_counted(name, budget):
    case = CASES[name]()
    result = case.run(MaximumCallsNumber=budget)
    assert result.getCallsNumber() == case.model.getFunction().getEvaluationCallsNumber() <= budget
    estimate = result.computeBayesEstimate(otbd.AbsoluteCost())
    assert (
        result.getWarnings()
        or abs(float(estimate) - case.truth(0.5)) < 4 * estimate.getStandardError()
    )


def test_a_looser_accuracy_takes_fewer_calls():
    case = CASES["rare"]()
    assert case.run(Accuracy=0.05).getCallsNumber() < case.run().getCallsNumber() / 2


def test_the_stop_callback():
    with pytest.raises(otbd.StoppedError):
        run(PLAIN, MEAN, TAIL, StopCallback=lambda: True)


@pytest.mark.parametrize("method", [otbd.ReweightingMethod(), otbd.DoubleLoopMethod()], ids=str)
def test_the_bands_follow_the_closed_form_and_take_no_run(method):
    result = run(PLAIN, MEAN, TAIL, method)
    calls, half_width = result.getCallsNumber(), 0.3 * special.ndtri(0.95)
    # Four times the accuracy aimed at, for runs that were aimed at another quantity.
    tolerance = 0.05
    periods, levels = np.array(result.drawReturnLevels().getDrawable(0).getData()).T
    gaps = levels - special.ndtri(1 - 1 / periods)
    assert np.abs(gaps) == pytest.approx(half_width, abs=tolerance)
    values, levels = np.array(result.drawOutputCDF().getDrawable(0).getData()).T
    central = np.abs(levels - 0.5) < 0.4
    assert np.abs(values - special.ndtri(levels))[central] == pytest.approx(
        half_width, abs=tolerance
    )
    assert result.getCallsNumber() == calls
