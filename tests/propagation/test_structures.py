"""Several outputs, systems, dependent inputs, and the less usual quantities."""

import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, assert_close, model, named, normal, run

METHODS = [otbd.ReweightingMethod(), otbd.DoubleLoopMethod()]


def three_outputs():
    code = ot.SymbolicFunction(["x", "y", "z"], ["x", "-1000 * y", "z"])
    code.setOutputDescription(["a", "b", "c"])
    return otbd.UncertainModel(code, [normal("m")] * 3)


def above(threshold):
    return [
        otbd.Probability(ot.Greater(), threshold, output="a"),
        otbd.Probability(ot.LessOrEqual(), -1000 * threshold, output=1),
        otbd.Probability(ot.Greater(), threshold, output="c"),
    ]


def test_one_output_of_several():
    result = run(three_outputs(), MEAN, otbd.Quantile(0.5, output="b"))
    assert_close(result.computeBayesEstimate(NINE), 1000 * HIGH)
    assert "quantile of b" in str(result)


@pytest.mark.parametrize("output", [None, 3, "B"])
def test_a_wrong_output_is_refused(output):
    with pytest.raises(ValueError, match=r"output dimension 3, \['a', 'b', 'c'\]"):
        otbd.QuantityAnalysis(three_outputs(), MEAN, otbd.Variance(output=output))


@pytest.mark.parametrize(
    ("system", "threshold", "truth"),
    [
        (otbd.SeriesProbability, 4.0, lambda p: 1 - (1 - p) ** 3),
        (otbd.ParallelProbability, 2.5, lambda p: p**3),
        (
            lambda parts: otbd.ParallelProbability([parts[0], otbd.SeriesProbability(parts[1:])]),
            3.0,
            lambda p: p * (1 - (1 - p) ** 2),
        ),
    ],
)
def test_systems(system, threshold, truth):
    result = run(three_outputs(), MEAN, system(above(threshold)))
    assert_close(result.computeBayesEstimate(NINE), truth(special.ndtr(HIGH - threshold)))


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_an_uncertain_copula(method):
    joint = ot.JointDistribution([ot.LogNormal(), ot.LogNormal()], ot.NormalCopula(2))
    pair = otbd.UncertainDistribution(joint, {joint.getParameterDescription()[-1]: "rho"})
    rho = named(ot.Uniform(0.1, 0.7), "rho")
    event = otbd.Probability(ot.Greater(), np.exp(5.0))
    result = run(model("xy", "x * y", [pair]), rho, event, method)
    assert_close(result.computeBayesEstimate(NINE), special.ndtr(-5 / np.sqrt(2 + 2 * 0.64)))


def test_inputs_that_share_a_parameter_are_dependent_in_the_predictive_law():
    result = run(model("xy", "x + y", [normal("m"), normal("m")]), MEAN, otbd.Quantile(0.99))
    dependent, independent = special.ndtri(0.99) * np.sqrt(2 + np.array([4, 2]) * 0.3**2)
    error = result.getPredictiveStandardError()
    assert (
        abs(result.getPredictiveEstimate() - dependent) < 4 * error < (dependent - independent) / 2
    )


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(("level", "lower"), [(0.999, False), (0.05, True)])
def test_expected_shortfall(method, level, lower):
    quantity = otbd.ExpectedShortfall(level, lower=lower)
    result = run(model("x", "x", [normal("m")]), MEAN, quantity, method)
    standard = stats.norm.pdf(special.ndtri(level)) / (-level if lower else 1 - level)
    assert_close(result.computeBayesEstimate(NINE), HIGH + standard)
    gap = result.getPredictiveEstimate() - standard * np.hypot(1.0, 0.3)
    assert abs(gap) < 4 * result.getPredictiveStandardError()


@pytest.mark.parametrize("function", ["exp(2 * m)", ot.SymbolicFunction("m", "exp(2 * m)")])
def test_a_function_of_the_parameters(function):
    result = run(None, MEAN, otbd.ParametricQuantity(function))
    assert_close(result.computeBayesEstimate(NINE), np.exp(2 * HIGH))
    assert result.computePlugInEstimate({"m": 0.5}) == pytest.approx(np.e)
