"""A loaded object gives the digits of the original, or says what it lacks."""

import copy
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from ot_bayesdecision.study.report.figures import render
from tests.cases import results
from tests.cases.results import finished

COST = otbd.LinearCost(under=19.0, over=1.0)


@pytest.fixture
def again(tmp_path):
    def save_and_load(thing):
        otbd.Save(thing, tmp_path / "saved.otbd")
        return otbd.Load(tmp_path / "saved.otbd")

    return save_and_load


@pytest.mark.parametrize("name", ["posterior", "quantity", "decision", "information", "fragility"])
def test_a_result_prints_the_same_and_saving_has_no_side_effect(name, again):
    result = getattr(results, name)()
    calls = len(results.CALLS)
    ot.RandomGenerator.SetSeed(5)
    loaded, number = results.loaded(name), ot.RandomGenerator.Generate()
    ot.RandomGenerator.SetSeed(5)
    assert (number, calls) == (ot.RandomGenerator.Generate(), len(results.CALLS))
    assert isinstance(loaded, type(result))
    for twin in (loaded, again(loaded), copy.deepcopy(loaded), pickle.loads(pickle.dumps(loaded))):
        assert (twin.getClassName(), str(twin)) == (result.getClassName(), str(result))


def test_a_new_cost_has_the_same_standard_error(again):
    result = results.quantity()
    first = result.computeBayesEstimate(COST)
    for second in (
        again(result).computeBayesEstimate(COST),
        otbd.BayesEstimator(COST).build(again(result.getDistribution())),
        again(first),
    ):
        assert (float(second), second.getStandardError()) == (
            float(first),
            first.getStandardError(),
        )
    assert str(again(result).computeSummary(COST, limit=0.1)) == str(
        result.computeSummary(COST, limit=0.1)
    )


def test_a_loaded_result_says_what_it_lacks():
    quantity, decision = results.loaded("quantity"), results.loaded("decision")
    assert decision.getOptimalDecision() == results.decision().getOptimalDecision()
    for question in (
        lambda: quantity.computePlugInEstimate([10.0, 1.0]),
        lambda: quantity.computeSummary(point=[10.0, 1.0]),
        lambda: decision.computeExpectedCost([11.0]),
        lambda: decision.computeCostCurve([11.0]),
        lambda: decision.drawExpectedCost(point=[10.0, 1.0]),
    ):
        with pytest.raises(RuntimeError, match=r"loaded from a file.*Run the analysis again"):
            question()
    with pytest.raises(ValueError, match="not among named actions"):
        decision.getOptimalAction()
    assert not hasattr(quantity, "getNothing")


def test_a_pickle_leaves_out_what_can_be_computed_again():
    law = results.posterior().getPosterior()._law
    assert law.draws.replicate_weights.nbytes > len(pickle.dumps(law))


def test_a_fragility_goes_on_computing(again):
    result, loaded = results.fragility(), again(results.fragility())
    assert str(loaded.computeBayesCurve(COST)) == str(result.computeBayesCurve(COST))
    assert str(loaded.computeHCLPF()) == str(result.computeHCLPF())
    curve = result.computeBayesCurve(COST)
    assert again(curve).computeFailureProbability(0.7) == pytest.approx(
        curve.computeFailureProbability(0.7)
    )
    assert again(curve).getStandardErrors() == curve.getStandardErrors()


def test_warnings_are_kept(again):
    with pytest.warns(otbd.AccuracyWarning):
        estimate = otbd.BayesEstimator(otbd.LinearCost(under=1e4, over=1.0)).build(range(100))
    assert len(again(estimate).getWarnings()) == 1
    assert str(again(estimate)) == str(estimate)


@pytest.mark.parametrize(
    "law",
    [
        ot.Beta(2.0, 3.0, 0.1, 1 / 3),
        ot.Binomial(7, 0.3),
        ot.Dirac([1.0, 2.0]),
        ot.Normal([0.0, 1.0], ot.CovarianceMatrix([[1.0, 0.5], [0.5, 2.0]])),
        ot.JointDistribution([ot.Gumbel(), ot.LogNormal()], ot.ClaytonCopula(2.0)),
        ot.TruncatedDistribution(ot.Normal(), 0.5),
        ot.Mixture([ot.Normal(), ot.Uniform()], [0.25, 0.75]),
        ot.FiniteDiscreteDistribution([[1.0], [4.0]], [0.25, 0.75]),
        otbd.GammaNormal(0.0, 2.0, 3.0, 1.0),
        otbd.EPRIPrior(1.0, 0.3, 0.4),
    ],
    ids=lambda law: law.getClassName(),
)
def test_a_law_keeps_its_density(law, again):
    points = law.getSample(5)
    assert np.allclose(again(law).computePDF(points), law.computePDF(points), rtol=1e-12, atol=0)


def test_a_predictive_law_keeps_its_tail(again):
    law = results.load().getPredictive(results.posterior().getPosterior())
    assert again(law).computeComplementaryCDF(20.0) == pytest.approx(
        law.computeComplementaryCDF(20.0), rel=1e-12
    )


def test_a_law_that_is_more_than_its_parameters_is_refused(again):
    law = ot.CompositeDistribution(ot.SymbolicFunction("x", "x^3"), ot.Uniform())
    with pytest.raises(TypeError, match="CompositeDistribution rests on code"):
        again(law)


def test_the_exact_density_survives_censoring_errors_and_covariates(again):
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "a * t"})
    data = otbd.Observations.Exact([0.9, 2.2]) + otbd.Observations.AtLeast(2.5)
    error = otbd.AdditiveError([0.1, 0.2, 0.3])
    likelihood = otbd.SampleLikelihood(law, data, error=error, covariates={"t": [1, 2, 3]})
    posterior = finished(otbd.PosteriorSampling(otbd.FlatPrior("a"), likelihood)).getPosterior()
    assert again(posterior).computeLogPDF([9.0]) == posterior.computeLogPDF([9.0])


def demands(successes, failures):
    formula = f"{successes} * ln(p) + {failures} * ln(1 - p)"
    return otbd.FunctionLikelihood(ot.SymbolicFunction(["p"], [formula]))


def test_a_posterior_without_its_likelihood_is_updated_right_or_loudly(again):
    prior = again(
        finished(otbd.PosteriorSampling(otbd.FlatPrior("p", {"p": (0, 1)}), demands(2, 8)))
    )
    update = finished(otbd.PosteriorSampling(prior.getPosterior(), demands(3, 7)))
    mean = otbd.BayesEstimator(otbd.QuadraticCost()).build(update.getPosterior())
    assert mean.getValue() == pytest.approx(6 / 22, abs=4 * mean.getStandardError())
    evidence = ot.SpecFunc.LogBeta(6, 16) - ot.SpecFunc.LogBeta(3, 9)
    error = update.getLogEvidenceStandardError()
    assert update.getLogEvidence() == pytest.approx(evidence, abs=4 * error)
    with pytest.warns(otbd.AccuracyWarning, match="worth only"):
        finished(otbd.PosteriorSampling(prior.getPosterior(), demands(90, 10)))
    other = otbd.FlatPrior("q", {"q": (0, 1)})
    sampling = otbd.PosteriorSampling([prior.getPosterior(), other], demands(3, 7))
    sampling.setEffectiveSize(100)
    with pytest.warns(otbd.AccuracyWarning, match="kernel estimate"):
        sampling.run()
    with pytest.raises(RuntimeError, match="loaded from a file"):
        prior.computeLeaveOneOut()


def carry_on(posterior, law):
    """A new prior, a new analysis and a new cost."""
    ot.RandomGenerator.SetSeed(1)
    update = otbd.PosteriorSampling(posterior, otbd.SampleLikelihood(results.load(), [13.0]))
    analysis = otbd.QuantityAnalysis(results.model(), posterior, otbd.Quantile(0.9))
    return f"{finished(update)}{finished(analysis)}{otbd.BayesEstimator(COST).build(law)}"


ELSEWHERE = """
import sys
import openturns as ot
study, laws = ot.Study(sys.argv[1] + "/study.xml"), [ot.Distribution() for _ in range(3)]
study.load()
for label, law in zip("abc", laws):
    study.fillObject(label, law)
import ot_bayesdecision as otbd
from tests.study.saving.test_objects import carry_on
print(carry_on(*laws[:2]))
print(carry_on(*otbd.Load(sys.argv[1] + "/laws.otbd")))
print(laws[2].computeCDF(13.0))
"""


def test_another_process_gets_the_same_digits_from_a_file_or_an_ot_study(tmp_path):
    # An ot.Study is slow, so the laws are small.
    sampling = otbd.PosteriorSampling(
        results.prior(), otbd.SampleLikelihood(results.load(), results.DATA)
    )
    sampling.setEffectiveSize(100)
    posterior = finished(sampling).getPosterior()
    laws = [posterior, posterior.getMarginal("s")]
    predictive = results.load().getPredictive(laws[0])
    otbd.Save(laws, tmp_path / "laws.otbd")
    study = ot.Study(str(tmp_path / "study.xml"))
    for label, law in zip("abc", [*laws, predictive], strict=True):
        study.add(label, law)
    study.save()
    command, root = [sys.executable, "-c", ELSEWHERE, str(tmp_path)], Path(__file__).parents[3]
    done = subprocess.run(command, cwd=root, capture_output=True, text=True)
    expected = f"{carry_on(*laws)}\n" * 2 + f"{predictive.computeCDF(13.0)}\n"
    assert done.stdout == expected, done.stderr


def test_a_graph_is_drawn_the_same(again):
    graph = results.information().drawEVPPI()
    assert render(again(graph), "") == render(graph, "")


@pytest.mark.parametrize(
    "prior",
    [
        ot.ParametrizedDistribution(ot.LogNormalMuSigma(3, 1, 0)),
        ot.Gamma(2, 1),
        ot.Uniform(1, 30),
        ot.TruncatedDistribution(ot.Gumbel(1, 3), 0.0),
    ],
)
def test_any_named_prior_keeps_the_exact_density_of_a_posterior(again, prior):
    prior.setDescription(["s"])
    law = otbd.UncertainDistribution(ot.GumbelMuSigma(), {"mu": 10.0, "sigma": "s"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [8.0, 13.0]))
    sampling.setEffectiveSize(200)
    posterior = finished(sampling).getPosterior()
    assert again(posterior).computeLogPDF([20.0]) == pytest.approx(posterior.computeLogPDF([20.0]))


def test_improper_priors_come_back(tmp_path):
    priors = [otbd.FlatPrior("mu"), otbd.ImproperPrior("-ln(sigma)", {"sigma": (0.0, None)})]
    otbd.Save(priors, tmp_path / "priors.otbd")
    assert repr(otbd.Load(tmp_path / "priors.otbd")) == repr(priors)
