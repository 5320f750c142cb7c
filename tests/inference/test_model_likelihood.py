"""Likelihoods of calibrations, against SciPy."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats

from ot_bayesdecision import (
    AdditiveError,
    EvaluationError,
    ModelLikelihood,
    MultiplicativeError,
    Observations,
)

LINE = ot.SymbolicFunction(["x", "a"], ["a * x"])
PAIR = ot.SymbolicFunction(["x", "a"], ["a * x", "a + x"])
X = np.array([1.0, 2.0, 2.0])


def test_several_outputs_with_their_own_errors_and_bounds():
    second = Observations.Exact(3.1) + Observations.AtLeast(4.2, 3) + Observations.Between(3, 4)
    errors = [AdditiveError([0.1, 0.2, 0.3]), MultiplicativeError("s")]
    likelihood = ModelLikelihood(PAIR, {"a": "2 * b", "x": X}, [[2.1, 3.9, 4.4], second], errors)
    law = stats.lognorm(0.2, scale=4.0)
    truth = stats.norm.logpdf([2.1, 3.9, 4.4], 2 * X, [0.1, 0.2, 0.3]).sum()
    truth += stats.lognorm.logpdf(3.1, 0.2, scale=3.0) + 3 * law.logsf(4.2)
    truth += np.log(law.cdf(4) - law.cdf(3))
    likelihood = pickle.loads(pickle.dumps(likelihood))
    assert likelihood.computeLogLikelihood({"b": 1.0, "s": 0.2}) == pytest.approx(truth)
    assert likelihood.computeLogLikelihood({"b": 1.0, "s": -0.2}) == -np.inf
    lower, upper = likelihood._levels({"b": np.ones(1), "s": np.full(1, 0.2)})
    assert lower[0, 4:] == pytest.approx(law.cdf([4.2, 3]))
    assert upper[0, 4:] == pytest.approx([1.0, 0.5])


def test_a_code_that_returns_a_curve():
    likelihood = ModelLikelihood(PAIR, [3.0, "a"], [6.5, 4.0], AdditiveError([0.5, 2.0]))
    truth = stats.norm.logpdf([6.5, 4.0], [6.0, 5.0], [0.5, 2.0]).sum()
    assert likelihood.computeLogLikelihood([2.0]) == pytest.approx(truth)
    assert likelihood._residuals({"a": np.array([2.0])})[0] == pytest.approx([1.0, -0.5])


def test_the_code_gets_whole_batches_and_no_row_twice():
    sizes = []

    def code(points):
        sizes.append(len(points))
        return np.prod(points, axis=1, keepdims=True)

    function = ot.PythonFunction(2, 1, func_sample=code)
    likelihood = ModelLikelihood(function, [X, "a"], [2.0, 4.0, 4.1], AdditiveError(0.1))
    likelihood._log_likelihood({"a": np.linspace(1.0, 3.0, 1000)})
    assert sizes == [2000]


def test_simulated_data_scatter_around_the_code():
    data = Observations.Exact([1.0, 1.0, 1.0], 1000)
    likelihood = ModelLikelihood(LINE, [X, "a"], data, MultiplicativeError(0.1))
    other = likelihood._simulated({"a": 5.0}, np.random.default_rng(0))
    assert stats.kstest(other._residuals({"a": np.array([5.0])})[0], "norm").pvalue > 1e-3


def test_a_failure_of_the_code_gives_the_point():
    root = ot.SymbolicFunction(["x", "a"], ["sqrt(a - x)"])
    with pytest.raises(EvaluationError, match=r"x = 2, a = 1\.5"):
        ModelLikelihood(root, [X, "a"], X, AdditiveError(1.0)).computeLogLikelihood([1.5])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LINE, ["a"], X, AdditiveError(1)), "2 inputs"),
        ((LINE, [[1, 2], "a"], X, AdditiveError(1)), "2 value.*3 row"),
        ((LINE, [ot.Normal(), "a"], X, AdditiveError(1)), "is a distribution"),
        ((PAIR, [X, "a"], X, AdditiveError(1)), "2 output"),
        ((LINE, [X, "a"], X, None), "AdditiveError"),
        ((LINE, [X, "a"], X, AdditiveError(0)), "size of 0"),
        ((LINE, [X, "a"], X, [AdditiveError(1)] * 2), "2 entries"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ModelLikelihood(*arguments)
