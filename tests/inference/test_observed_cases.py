"""Posteriors from censored and noisy data, against quadrature and closed forms."""

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases import concrete, dike


def sample(prior, likelihood):
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.run()
    return sampling.getResult()


def assert_matches(result, log_evidence, means, sds):
    # Both tolerances are about five standard errors at the default effective size.
    assert result.getLogEvidence() == pytest.approx(log_evidence, abs=0.03)
    assert np.all(np.abs(np.array(result.getPosterior().getMean()) - means) < 0.05 * np.array(sds))


@pytest.mark.parametrize("name", concrete.CASES)
def test_concrete(name):
    observations, *truth = concrete.CASES[name]
    assert_matches(sample(concrete.prior(), concrete.likelihood(observations)), *truth)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_concrete_in_other_units(unit):
    data, log_evidence, means, sds = concrete.CASES["both"]
    data = otbd.Observations.Between(data.getLower() * unit, data._upper * unit, data.getCounts())
    result = sample(concrete.prior(unit), concrete.likelihood(data))
    assert_matches(result, log_evidence - 5 * np.log(unit), *np.multiply([means, sds], unit))


def test_dike():
    result = sample(dike.prior(), dike.likelihoods())
    assert_matches(result, dike.LOG_EVIDENCE, list(dike.MEAN.values()), list(dike.SD.values()))


@pytest.mark.parametrize("size", [1, 6])
def test_one_noisy_observation_or_several_equal_ones(size):
    prior = ot.Normal(1.0, 5.0)
    prior.setDescription(["mean"])
    law = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})
    likelihood = otbd.SampleLikelihood(law, [-1.0] * size, error=otbd.AdditiveError(1.0))
    evidence = stats.multivariate_normal(np.ones(size), 5 * np.eye(size) + 25).pdf(-np.ones(size))
    assert size > 1 or evidence == pytest.approx(0.068139, abs=1e-6)  # Goulet's figure
    variance = 1 / (1 / 25 + size / 5)
    mean = variance * (1 / 25 - size / 5)
    assert_matches(sample(prior, likelihood), np.log(evidence), [mean], [np.sqrt(variance)])
