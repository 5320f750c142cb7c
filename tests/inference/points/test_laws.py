"""The laws around an estimate, against closed forms, on synthetic data."""

import numpy as np
import openturns as ot
import pytest
from pytest import approx
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases.fits import EXPONENTIAL, NORMAL, UNIFORM, fit, run

VALUES = np.random.default_rng(0).normal(10.0, 2.0, 40)
MEAN = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})


def mode():
    prior = ot.Normal(8.0, 1.0)
    prior.setDescription(["mean"])
    return run(otbd.MaximumAPosterioriEstimation(prior, otbd.SampleLikelihood(MEAN, VALUES)))


def exceedance(law, parameters):
    model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [law])
    return run(otbd.QuantityAnalysis(model, parameters, otbd.Probability(ot.Greater(), 13.0)))


def test_laplace_is_exact_for_a_normal_posterior():
    result, centre = mode(), (8.0 + 10.0 * VALUES.mean()) / 11.0
    law = result.getLaplaceApproximation()
    assert [law.getMean()[0], law.getCovariance()[0, 0]] == approx([centre, 1 / 11], rel=1e-5)
    evidence = stats.multivariate_normal(np.full(40, 8.0), 4.0 * np.eye(40) + 1.0).logpdf(VALUES)
    assert result.getLaplaceLogEvidence() == approx(evidence, abs=1e-5)


@pytest.mark.parametrize("kind", ["Laplace", "asymptotic", "bootstrap"])
def test_each_law_serves_as_parameters(kind):
    if kind == "bootstrap":
        bootstrap = fit(MEAN, VALUES).computeBootstrap(200)
        law, exact = bootstrap.getDistribution(), stats.norm.sf(13, bootstrap.getSample(), 2).mean()
    else:
        law = (
            mode().getLaplaceApproximation()
            if kind == "Laplace"
            else fit(MEAN, VALUES).getAsymptoticDistribution()
        )
        exact = stats.norm.sf(13.0, law.getMean()[0], np.sqrt(4.0 + law.getCovariance()[0, 0]))
    result = exceedance(MEAN, law)
    error = result.getPredictiveStandardError()
    assert result.getPredictiveEstimate() == approx(exact, abs=4.0 * error)


@pytest.mark.parametrize("parametric", [False, True])
def test_the_bootstrap_of_a_mean(parametric):
    bootstrap = fit(MEAN, VALUES).computeBootstrap(300, parametric=parametric)
    exact = (2.0 if parametric else VALUES.std()) / np.sqrt(40)
    assert bootstrap.getStandardErrors()[0] == approx(exact, rel=4.0 / np.sqrt(600))


def test_replicates_without_a_failure_are_counted_and_told():
    data = otbd.Observations.Exact([5.0, 7.0]) + otbd.Observations.AtLeast(10.0, counts=18)
    with pytest.warns(otbd.AccuracyWarning, match="replicates have no maximum"):
        bootstrap = fit(EXPONENTIAL, data).computeBootstrap(60)
    low, high = stats.binom(60, 0.9**20).interval(0.999)
    assert low <= bootstrap.getFailuresNumber() <= high
    assert bootstrap.getSample().getSize() == 60 - bootstrap.getFailuresNumber()


def test_resampling_at_an_edge_is_told():
    with pytest.warns(otbd.AccuracyWarning, match="not consistent"):
        fit(UNIFORM, VALUES).computeBootstrap(20)


def test_a_normal_law_that_reaches_negative_scales_is_cut_and_told():
    with pytest.warns(otbd.AccuracyWarning) as caught:
        law = fit(NORMAL, [9.0, 10.0, 12.0]).getAsymptoticDistribution()
    assert any("illegal" in str(warning.message) for warning in caught)
    assert law.getSample(5000).getMin()[1] > 0.0


def test_a_prior_that_holds_the_replicates_together_is_told():
    prior = ot.Normal(10.0, 0.05)
    prior.setDescription(["mean"])
    result = run(otbd.MaximumAPosterioriEstimation(prior, otbd.SampleLikelihood(MEAN, VALUES)))
    with pytest.warns(otbd.AccuracyWarning, match="share the prior"):
        result.computeBootstrap(30)
