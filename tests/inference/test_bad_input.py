"""Bad input gets an error that names its cause."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases.hard import likelihood_of, named


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ([], "observations is empty"),
        ([1.0, np.nan], "NaN at index 1"),
        ([np.inf], "inf at index 0"),
        ([[1.0, 2.0]], "2 column.* dimension 1"),
    ],
)
def test_bad_data(data, message):
    with pytest.raises(ValueError, match=message):
        otbd.SampleLikelihood(flood.flow(), data)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["mode", "scael"], "'scale'"),
        (["mode"], "'scale'"),
        (["mode", "scale", "mode"], "'mode'"),
    ],
)
def test_names_are_checked_before_the_run(names, message):
    prior = named(ot.Normal(len(names)), names)
    with pytest.raises(ValueError, match=message):
        otbd.PosteriorSampling(prior, otbd.SampleLikelihood(flood.flow(), flood.FLOWS))


def test_wrong_kinds_of_argument():
    function = ot.SymbolicFunction(["x0"], ["-x0^2"])
    with pytest.raises(TypeError, match="FunctionLikelihood"):
        otbd.PosteriorSampling(named(ot.Normal()), function)
    with pytest.raises(ValueError, match="likelihood is empty"):
        otbd.PosteriorSampling(named(ot.Normal()), [])
    with pytest.raises(ValueError, match="not continuous"):
        otbd.PosteriorSampling(named(ot.Poisson()), otbd.FunctionLikelihood(function))
    with pytest.raises(ValueError, match="2 outputs"):
        otbd.FunctionLikelihood(ot.SymbolicFunction(["x"], ["x", "x"]))
    with pytest.raises(TypeError, match="UncertainDistribution"):
        otbd.SampleLikelihood(ot.Normal(), [1.0])


def test_impossible_data_are_named():
    law = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "x0"})
    likelihood = otbd.SampleLikelihood(law, [1.0, -2.0, 3.0])
    with pytest.raises(ValueError, match=r"impossible.*-2.0 at index 1"):
        otbd.PosteriorSampling(named(ot.Gamma()), likelihood).run()


@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (np.inf, r"\+inf")])
def test_an_undefined_log_likelihood_is_located(value, word):
    likelihood = likelihood_of(lambda x: np.where(x[:, 1] > 1.0, value, 0.0), 2)
    with pytest.raises(otbd.EvaluationError, match=f"{word} at .*x0.*x1") as caught:
        otbd.PosteriorSampling(named(ot.Normal(2)), likelihood).run()
    assert caught.value.getInput()[1] > 1.0


def test_a_function_that_raises_is_located():
    likelihood = otbd.FunctionLikelihood(ot.SymbolicFunction(["x0"], ["ln(x0)"]))
    with pytest.raises(otbd.EvaluationError, match="x0 = -"):
        otbd.PosteriorSampling(named(ot.Normal()), likelihood).run()
