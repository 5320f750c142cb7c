import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from tests.cases import flood
from tests.cases import sensitivity as cases
from tests.cases.sensitivity import analyse, named


def model_of(formula, inputs):
    return otbd.UncertainModel(ot.SymbolicFunction(list("abc")[: len(inputs)], [formula]), inputs)


@pytest.mark.parametrize("case", [cases.ishigami, cases.linear])
def test_closed_forms(case):
    model, parameters, truth = case()
    result = analyse(model, parameters)
    assert max(cases.gaps(result, truth)) < 0.02
    split = result.getVarianceSplit()
    assert (
        abs(split.getTotalVariance() - truth["variance"]) < 4 * split.getVarianceStandardErrors()[2]
    )


# On this budget, the bias of FAST makes errors that are often large enough to warn of.
LOOSE_FAST = pytest.param(
    "FAST", marks=pytest.mark.filterwarnings("ignore:.*standard errors up to")
)


@pytest.mark.parametrize("estimator", ["Saltelli", "Jansen", "Martinez", LOOSE_FAST])
def test_estimators_are_within_their_errors(estimator):
    model, parameters, truth = cases.ishigami()
    result = analyse(model, parameters, estimator, 60_000)
    assert result.getCallsNumber() == model.getFunction().getEvaluationCallsNumber() <= 60_000
    found = {"first": result.getFirstOrderIndices(), "total": result.getTotalOrderIndices()}
    for kind, indices in found.items():
        gaps = np.array(indices.getMean()) - truth[kind].mean(axis=0)
        assert np.all(np.abs(gaps) < 4 * np.array(indices.getStandardErrors()))


def test_chaos_takes_few_calls():
    model = model_of("a + c * b^2", [ot.Normal(), ot.Normal(), "X0"])
    result = analyse(model, ot.Uniform(0.5, 1.5), "Chaos")
    exact = (np.arctan(1.5 * 2**0.5) - np.arctan(0.5 * 2**0.5)) / 2**0.5
    assert result.getFirstOrderIndices().getMean()[0] == pytest.approx(exact, abs=0.02)
    assert result.getCallsNumber() < 100


def test_flood_for_five_plain_studies():
    posterior, plain = flood.posterior(), 10_000 * 6
    result = analyse(cases.bounded_flood(), posterior)
    assert result.getCallsNumber() <= 5 * plain
    assert max(cases.gaps(result, cases.flood_truth(posterior, 4000))) < 0.02
    assert str(pickle.loads(pickle.dumps(result))) == str(result)
    assert isinstance(result.drawSobolIndices(), ot.Graph)
    assert isinstance(result.getVarianceSplit().draw(), ot.Graph)


def test_a_far_draw_of_no_weight_changes_nothing():
    # Importance sampling leaves such draws, where an interpolation has nothing to go by.
    spreads = np.append(np.exp(0.3 * np.random.default_rng(0).standard_normal(4000)), [1e-9, 1e9])
    weights = np.append(np.ones(4000), [1e-30, 1e-30])
    law = SampledLaw(
        Draws.build(["s"], spreads[:, None], weights), (np.zeros(1), np.full(1, np.inf))
    )
    load = otbd.UncertainDistribution(ot.Normal(), {"sigma": "s"})
    result = analyse(model_of("a + b", [load, ot.Normal()]), sampled_distribution(law, "Posterior"))
    variances, split = 1.0 + spreads[:4000] ** 2, result.getVarianceSplit()
    indices = result.getFirstOrderIndices()
    assert max(indices.getStandardErrors()) < 0.01
    assert indices.getMean()[1] == pytest.approx(np.mean(1.0 / variances), abs=0.02)
    assert split.getTotalVariance() == pytest.approx(variances.mean(), rel=0.02)


def test_regression_coefficients_in_two_scenarios():
    scenarios = ot.FiniteDiscreteDistribution([[1.0], [3.0]], [0.25, 0.75])
    model = model_of("a - c * b", [ot.Normal(), ot.Normal(), "k"])
    result = analyse(model, named(scenarios, ["k"]), calls=40_000)
    exact = np.array([[1, -1] / np.sqrt(2), [1, -3] / np.sqrt(10)])
    ranks = 6 / np.pi * np.arcsin(exact / 2)
    for found, values in ((result.getSRC(), exact), (result.getSRRC(), ranks)):
        gaps = np.array(found.getMean()) - [0.25, 0.75] @ values
        assert np.all(np.abs(gaps) < 4 * np.array(found.getStandardErrors()))
    assert result.getR2Score().getMean()[0] == pytest.approx(1.0)


def test_poor_regression_warns():
    result = analyse(model_of("a^2 + b^2", [ot.Uniform()] * 2), None, calls=5000)
    with pytest.warns(otbd.AccuracyWarning, match="not monotone"):
        result.getSRRC()


@settings(max_examples=2)
@given(st.floats(-12, 12), st.floats(-1e4, 1e4))
def test_units_do_not_matter(power, shift):
    def figures(scale, offset):
        ot.RandomGenerator.SetSeed(1)
        model = model_of(
            f"{scale} * ({offset} + a + c * b)", [ot.Uniform(), ot.Uniform(0, 2), "X0"]
        )
        result = analyse(model, ot.Uniform(1.0, 2.0), calls=10_000)
        return [*result.getTotalOrderIndices().getMean(), result.getEpistemicShare()]

    assert figures(10**power, shift) == pytest.approx(figures(1.0, 0.0), abs=1e-3)


@pytest.mark.parametrize("estimator", ["Automatic", "FAST", "Chaos"])
def test_constant_output(estimator):
    with pytest.raises(ValueError, match="output is constant, equal to 3"):
        analyse(model_of("3 + 0 * a", [ot.Normal(), "X0"]), ot.Normal(), estimator)


def test_dependent_inputs_are_refused_before_any_call():
    code = ot.SymbolicFunction(["a", "b"], ["a + b"])
    law = ot.Normal([0.0] * 2, [1.0] * 2, ot.CorrelationMatrix([[1.0, 0.5], [0.5, 1.0]]))
    with pytest.raises(ValueError, match=r"\['a', 'b'\] are dependent"):
        analyse(otbd.UncertainModel(code, law), None)
    assert code.getCallsNumber() == 0


@pytest.mark.filterwarnings("ignore:The Sobol' indices have standard errors")
def test_infinite_variance_warns():
    with pytest.warns(otbd.AccuracyWarning, match="may be infinite"):
        analyse(flood.model(), flood.posterior(), calls=30_000)


def test_bad_settings():
    model = model_of("a", [ot.Normal()])
    with pytest.raises(ValueError, match="Did you mean 'Saltelli'"):
        analyse(model, None, "Satelli")
    with pytest.raises(ValueError, match="callsNumber is 50, but"):
        analyse(model, None, calls=50)
