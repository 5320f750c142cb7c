"""Bad input, and decisions that cannot be trusted."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import decisions, flood
from tests.cases.closed_forms import model, named, normal
from tests.cases.decisions import MEAN, Case, function, load

COST = function("d y", "d + 100 * max(y - d, 0)")
SQUARED = function("d y", "d / 1000 + max(y - d, 0)^2")
FAILURE = otbd.Probability(ot.Greater(), 0.0)


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"bounds": [3.0, 1.0]}, ValueError, "lower bound below"),
        ({"bounds": ot.Interval([0.0], [1.0], [True], [False])}, ValueError, "finite range"),
        ({"bounds": 3.0}, TypeError, "bounds is 3.0"),
        ({"bounds": [(0, 1), (0, 1)]}, ValueError, "need an ot.Interval"),
        ({"bounds": ["dig", "dig"]}, ValueError, "a value of its own"),
        ({"cost": lambda d, y: d}, TypeError, "cost is of type function"),
        ({"cost": function("d y z", "d")}, ValueError, "neither an output"),
        ({"cost": function("m y", "m")}, ValueError, "'m', which is a parameter"),
        ({"cost": {"a": 1.0}, "bounds": ["a", "b"]}, ValueError, "one cost for each action"),
        ({"model": model("xh", "x - h", [normal("m"), "D"])}, ValueError, "Did you mean 'd'"),
        ({"model": model("x", "x", [normal("m", "d")])}, ValueError, "or bounds gives"),
        ({"constraints": [(FAILURE, 1e-3, {})]}, ValueError, "no decision changes"),
        ({"constraints": [(FAILURE, 2.0, {"function": COST})]}, ValueError, "limit is 2.0"),
    ],
)
def test_bad_input_is_refused_before_any_run(changes, error, message):
    given = {"model": load(), "parameters": MEAN, "cost": COST, "bounds": [-5.0, 9.0]} | changes
    with pytest.raises(error, match=message):
        Case(**given, truth=None).run()
    assert given["model"].getFunction().getEvaluationCallsNumber() == 0


def test_a_budget_too_small_is_refused():
    with pytest.raises(ValueError, match="needs at least"):
        decisions.shortage().run(MaximumCallsNumber=50)


def test_an_optimum_on_a_bound():
    with pytest.warns(otbd.AccuracyWarning, match="on the upper bound of d, 1.5"):
        result = decisions.shortage(bounds=(0.0, 1.5)).run(Accuracy=0.1)
    assert result.isOnBound()
    assert result.getOptimalDecision()[0] == 1.5


def test_an_infeasible_problem():
    case = decisions.constrained()
    case.bounds = [0.0, 3.0]
    with pytest.warns(otbd.AccuracyWarning, match="infeasible.*d = 3, reaches 0.01"):
        result = case.run(MaximumCallsNumber=20_000)
    assert not result.isFeasible()
    assert "No feasible decision" in str(result)
    with pytest.raises(ValueError, match="infeasible"):
        result.getOptimalDecision()


def test_a_cost_that_ignores_the_decision():
    with pytest.warns(otbd.AccuracyWarning, match="bound|poorly determined"):
        Case(load(), MEAN, function("d y", "y^2"), [0.0, 1.0], None).run(Accuracy=0.1)


def _peaks(largest_shape):
    peak = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), {"xi": "xi"})
    return model("x", "x", [peak]), named(ot.Uniform(-0.1, largest_shape), "xi")


@pytest.mark.parametrize(
    "study", [lambda: _peaks(0.6), lambda: (flood.model(), flood.posterior())], ids=["GEV", "pole"]
)
def test_an_infinite_expected_cost_warns(study):
    with pytest.warns(otbd.AccuracyWarning) as caught:
        Case(*study(), SQUARED, [0.0, 200.0], None).run()
    assert any(
        "may be infinite" in str(one.message) and "quantile" in str(one.message) for one in caught
    )


def test_a_finite_one_does_not():
    assert not Case(*_peaks(0.15), SQUARED, [0.0, 200.0], None).run().getWarnings()


def test_a_failing_model_keeps_its_runs():
    code = ot.PythonFunction(1, 1, func_sample=lambda x: np.where(np.array(x) > 3, np.nan, x))
    analysis = Case(otbd.UncertainModel(code, [normal("m")]), MEAN, COST, [0, 9], None).analysis()
    with pytest.raises(otbd.EvaluationError, match="returned NaN"):
        analysis.run()
    assert analysis.getInputSample().getSize() == analysis.getOutputSample().getSize() > 0


def test_a_failing_cost_names_its_input():
    with pytest.raises(otbd.EvaluationError, match=r"The cost .* at d = "):
        Case(load(), MEAN, function("d y", "sqrt(d) + y"), [-1.0, 1.0], None).run()
