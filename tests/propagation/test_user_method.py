"""Methods written by users."""

import numpy as np
import openturns as ot
import pytest
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, normal, run

TAIL = otbd.Probability(ot.Greater(), 2.0)


class Linearised(otbd.Method):
    def accepts(self, quantity):
        return isinstance(quantity, otbd.Probability)

    def compute(self, function, distribution, quantity):
        mean = distribution.getMean()
        slopes = np.ravel(function.gradient(mean)) * np.array(distribution.getStandardDeviation())
        return special.ndtr((function(mean)[0] - quantity.getThreshold()) / np.linalg.norm(slopes))


class Crude(otbd.Method):
    def compute(self, function, distribution, quantity):
        outputs = np.ravel(function(distribution.getSample(2000)))
        return outputs.mean(), outputs.std() / np.sqrt(2000)


def test_a_deterministic_method_sees_only_the_aleatory_inputs_in_any_unit():
    code = model("kxm", "k * x + m", [1e9, ot.Normal(0.0, 1e-9), "m"])
    result = run(code, MEAN, TAIL, Linearised())
    assert_close(result.computeBayesEstimate(NINE), special.ndtr(HIGH - 2.0))
    assert result.getCallsNumber() == code.getFunction().getEvaluationCallsNumber() < 100


def test_a_declared_error_reaches_the_estimates():
    result = run(model("x", "x", [normal("m")]), MEAN, otbd.Expectation(), Crude())
    estimate = result.computeBayesEstimate(NINE)
    assert_close(estimate, HIGH)
    assert estimate.getStandardError() > 0.5 / np.sqrt(result.getCallsNumber())


def test_an_unsuited_quantity_is_refused():
    with pytest.raises(ValueError, match=r"Linearised.* cannot compute the variance"):
        run(model("x", "x", [normal("m")]), MEAN, otbd.Variance(), Linearised())


def test_a_failing_model_is_not_disguised():
    with pytest.raises(otbd.EvaluationError, match="at x = -"):
        run(model("x", "sqrt(x)", [normal("m")]), MEAN, otbd.Expectation(), Crude())


def test_a_probability_above_one_is_refused():
    with pytest.raises(ValueError, match="compute returned"):
        run(model("x", "x + 5", [normal("m")]), MEAN, TAIL, Crude())
