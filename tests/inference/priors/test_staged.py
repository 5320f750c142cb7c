"""Hierarchies, the Gamma-Normal law, and earlier posteriors as priors."""

import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases.priors import assert_quantiles, joint, sample

Law, Likelihood = otbd.UncertainDistribution, otbd.SampleLikelihood
SITE = Law(ot.Normal(0.0, 4.0), {"mu": "mean"})
SITES = {"north": SITE, "south": SITE}
TESTS = [
    Likelihood(Law(ot.Normal(0.0, 2.0), {"mu": name}), [value])
    for name, value in zip(SITES, [36.0, 47.0], strict=True)
]
NORMAL = Law(ot.Normal(), {"mu": "a", "sigma": "b"})
VALUES = np.array([9.1, 10.4, 8.7, 11.9, 10.0, 9.5, 12.3, 8.1, 10.9, 9.9, 11.2, 13.0])


def test_hierarchy_of_normal_laws():
    prior = otbd.HierarchicalDistribution(joint(mean=ot.Normal(40.0, 3.0)), SITES)
    prior = pickle.loads(pickle.dumps(prior))
    covariance, data = 9.0 + np.diag([0.0, 16.0, 16.0]), np.array([36.0, 47.0])
    exact = stats.multivariate_normal([40.0] * 3, covariance)
    assert prior.computeLogPDF([41.0, 35.0, 44.0]) == pytest.approx(exact.logpdf([41, 35, 44]))
    seen = covariance[1:, 1:] + 4.0 * np.eye(2)
    gain = covariance[:, 1:] @ np.linalg.inv(seen)
    means, variances = 40.0 + gain @ (data - 40.0), np.diag(covariance - gain @ covariance[1:])
    result = sample(prior, TESTS)
    for column in range(3):
        assert_quantiles(result, column, stats.norm(means[column], variances[column] ** 0.5).cdf)
    gap = result.getLogEvidence() - stats.multivariate_normal([40.0] * 2, seen).logpdf(data)
    assert abs(gap) < 4 * result.getLogEvidenceStandardError()


def test_hierarchy_under_a_flat_top():
    result = sample([otbd.FlatPrior("mean"), SITES], TESTS)
    assert_quantiles(result, 0, stats.norm(41.5, np.sqrt(10.0)).cdf)


def test_gamma_normal_is_its_two_stages():
    law = otbd.GammaNormal(1.0, 0.5, 3.0, 2.0)
    exact = stats.gamma(3.0, scale=0.5).logpdf(0.8) + stats.norm(1.0, 0.4**-0.5).logpdf(2.0)
    assert law.computeLogPDF([2.0, 0.8]) == pytest.approx(exact)
    marginal = stats.t(6.0, 1.0, np.sqrt(4 / 3)).cdf(2.0)
    assert law.getMarginal(0).computeCDF(2.0) == pytest.approx(marginal)
    assert law.computeCDF([2.0, 1e3]) == pytest.approx(marginal)
    share = np.all(np.array(law.getSample(20_000)) <= [2.0, 0.8], axis=1).mean()
    assert abs(share - law.computeCDF([2.0, 0.8])) < 4 * np.sqrt(share * (1 - share) / 20_000)


def test_batches_equal_one_update():
    prior, log_evidence = joint(a=ot.Normal(0.0, 30.0), b=ot.Exponential(0.2)), 0.0
    whole, variance = sample(prior, Likelihood(NORMAL, VALUES)), 0.0
    for batch in np.split(VALUES, 4):
        result = sample(prior, Likelihood(NORMAL, batch))
        prior = pickle.loads(pickle.dumps(result.getPosterior()))
        log_evidence += result.getLogEvidence()
        variance += result.getLogEvidenceStandardError() ** 2
    error = np.sqrt(variance + whole.getLogEvidenceStandardError() ** 2)
    assert abs(log_evidence - whole.getLogEvidence()) < 4 * error
    gaps = np.array(prior.getMean() - whole.getPosterior().getMean())
    assert np.all(np.abs(gaps) < 4 * np.sqrt(2 / 10_000) * np.array(prior.getStandardDeviation()))


def test_later_batch_may_lie_far_from_every_earlier_draw():
    reference = [otbd.FlatPrior("a"), otbd.ImproperPrior("-ln(b)", {"b": (0.0, None)})]
    first = sample(reference, Likelihood(NORMAL, VALUES)).getPosterior()
    result, both = sample(first, Likelihood(NORMAL, VALUES + 40.0)), np.r_[VALUES, VALUES + 40.0]
    assert_quantiles(result, 0, stats.t(23, both.mean(), stats.sem(both)).cdf)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: otbd.GammaNormal(0.0, -1.0, 1.0, 1.0), "kappa"),
        (lambda: otbd.HierarchicalDistribution(joint(m=ot.Normal()), SITES), "'mean'"),
        (lambda: otbd.HierarchicalDistribution(otbd.FlatPrior("mean"), SITES), "improper"),
        (
            lambda: otbd.HierarchicalDistribution(
                joint(a=ot.Normal(), b=ot.Normal()), {"c": NORMAL}
            ),
            "not a distribution",
        ),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()
