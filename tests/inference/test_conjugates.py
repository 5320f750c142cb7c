"""Exact updates, against sums on a grid that know nothing of conjugacy."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases.priors import assert_quantiles, joint, sample

Law, Likelihood = otbd.UncertainDistribution, otbd.SampleLikelihood
X = np.array([1.3, 0.4, 2.2, 1.1])
K = np.array([3.0, 0.0, 2.0, 5.0])
MEAN = Law(ot.Normal(0.0, 2.0), {"mu": "t"})
BOTH = Law(ot.Normal(), {"mu": "mu", "sigma": "1 / sqrt(tau)"})
RATE = Law(ot.Exponential(), {"lambda": "t"})
ERRORS = np.array([0.1, 0.5, 1.0, 0.2])

# The prior, the likelihood, its terms by SciPy, and the law of a new value.
PAIRS = {
    "normal": (
        ot.Normal(1.0, 5.0),
        Likelihood(MEAN, X, error=otbd.AdditiveError(ERRORS)),
        lambda t: stats.norm(t, np.hypot(2.0, ERRORS)).pdf(X),
        lambda t: stats.norm(t, 2.0),
    ),
    "lognormal": (
        ot.Normal(1.0, 2.0),
        Likelihood(Law(ot.LogNormal(0, 0.5), {"muLog": "t"}), X, error=otbd.MultiplicativeError(1)),
        lambda t: stats.lognorm(np.hypot(0.5, 1.0), scale=np.exp(t)).pdf(X),
        lambda t: stats.lognorm(0.5, scale=np.exp(t)),
    ),
    "binomial": (
        ot.Beta(2.0, 3.0, 0.0, 1.0),
        Likelihood(Law(ot.Binomial(8, 0.5), {"p": "t"}), K),
        lambda t: stats.binom(8, t).pmf(K),
        lambda t: stats.binom(8, t),
    ),
    "Poisson": (
        ot.Gamma(2.0, 3.0),
        Likelihood(Law(ot.Poisson(), {"lambda": "2.5 * t"}), K),
        lambda t: stats.poisson(2.5 * t).pmf(K),
        lambda t: stats.poisson(2.5 * t),
    ),
    "exponential": (
        ot.Gamma(2.0, 3.0),
        Likelihood(RATE, otbd.Observations.Exact(X) + otbd.Observations.AtLeast([2.0], [3])),
        lambda t: np.c_[t * np.exp(-t * X), np.exp(-6.0 * t)],
        lambda t: stats.expon(scale=1 / t),
    ),
    "precision": (
        ot.Gamma(2.0, 3.0),
        Likelihood(Law(ot.Normal(1.0, 1.0), {"sigma": "t^(-0.5)"}), X),
        lambda t: stats.norm(1.0, t**-0.5).pdf(X),
        lambda t: stats.norm(1.0, t**-0.5),
    ),
}


def update(prior, likelihood):
    algorithm = otbd.ConjugateUpdate(prior, likelihood)
    algorithm.run()
    return algorithm.getResult()


@pytest.mark.parametrize("name", PAIRS)
def test_posterior_evidence_and_predictive(name):
    prior, likelihood, terms, new = PAIRS[name]
    ends = prior.getRange().getLowerBound()[0], prior.getRange().getUpperBound()[0]
    t, step = np.linspace(*ends, 4001, retstep=True)
    t = t[1:-1, None]
    masses = np.ravel(prior.computePDF(t)) * terms(t).prod(axis=1) * step
    weights, t = masses / masses.sum(), t[:, 0]
    result = update(joint(t=prior), likelihood)
    posterior = result.getPosterior()
    assert list(posterior.getDescription()) == ["t"]
    assert result.getLogEvidence() == pytest.approx(np.log(masses.sum()), abs=1e-6)
    assert posterior.getMean()[0] == pytest.approx(weights @ t)
    assert posterior.getMoment(2)[0] == pytest.approx(weights @ t**2)
    assert result.getPredictive().computeCDF(2.0) == pytest.approx(weights @ new(t).cdf(2.0))
    assert "Log-evidence" in str(result)


def test_evidence_of_one_noisy_observation():
    likelihood = Likelihood(MEAN, [-1.0], error=otbd.AdditiveError(1.0))
    evidence = np.exp(update(joint(t=ot.Normal(1.0, 5.0)), likelihood).getLogEvidence())
    assert evidence == pytest.approx(0.068139, abs=5e-7)


@pytest.mark.parametrize("logarithmic", [False, True])
def test_gamma_normal(logarithmic):
    mu, tau = np.meshgrid(np.linspace(-9, 11, 501), np.linspace(0.01, 16, 800), indexing="ij")
    masses = stats.gamma(3.0, scale=0.5).pdf(tau) * stats.norm(0.5, (2.0 * tau) ** -0.5).pdf(mu)
    masses *= np.prod([stats.norm(mu, tau**-0.5).pdf(x) for x in X], axis=0) * 0.04 * 15.99 / 799
    weights, value = masses / masses.sum(), np.exp if logarithmic else np.asarray
    law = Law(ot.LogNormal(), {"muLog": "mu", "sigmaLog": "tau^(-0.5)"}) if logarithmic else BOTH
    result = update(otbd.GammaNormal(0.5, 2.0, 3.0, 2.0), Likelihood(law, value(X)))
    exact = np.log(masses.sum()) - logarithmic * X.sum()
    assert result.getLogEvidence() == pytest.approx(exact, abs=1e-6)
    posterior = pickle.loads(pickle.dumps(result.getPosterior()))
    assert list(posterior.getMean()) == pytest.approx([np.sum(weights * mu), np.sum(weights * tau)])
    below = np.sum(weights * stats.norm(mu, tau**-0.5).cdf(2.0))
    assert result.getPredictive().computeCDF(float(value(2.0))) == pytest.approx(below)


@pytest.mark.parametrize("parameters", [(0.01, 1.0, 0.2), (0.001, 0.001, 0.001)])
def test_sampling_agrees_under_a_gamma_normal_prior(parameters):
    arguments = otbd.GammaNormal(0.0, *parameters), Likelihood(BOTH, X)
    exact, sampled = update(*arguments), sample(*arguments)
    for column in (0, 1):
        marginal = exact.getPosterior().getMarginal(column)
        assert_quantiles(sampled, column, np.vectorize(marginal.computeCDF))
    gap = sampled.getLogEvidence() - exact.getLogEvidence()
    assert abs(gap) < 4 * sampled.getLogEvidenceStandardError()


@given(st.integers(-6, 6), st.integers(1, 3))
def test_batches_equal_one_update_in_any_unit(power, cut):
    unit = 10.0**power
    prior = otbd.GammaNormal(unit, 0.5, 2.0, unit**2)
    first = update(prior, Likelihood(BOTH, unit * X[:cut]))
    second = update(ot.Distribution(first.getPosterior()), Likelihood(BOTH, unit * X[cut:]))
    whole = update(otbd.GammaNormal(1.0, 0.5, 2.0, 1.0), Likelihood(BOTH, X))
    rescaled = np.array(second.getPosterior().getMean()) * [1 / unit, unit**2]
    assert rescaled == pytest.approx(list(whole.getPosterior().getMean()))
    total = first.getLogEvidence() + second.getLogEvidence() + len(X) * np.log(unit)
    assert total == pytest.approx(whole.getLogEvidence())


def test_exposures_as_covariates():
    years = ot.Sample(X[:, None])
    years.setDescription(["years"])
    likelihood = Likelihood(Law(ot.Poisson(), {"lambda": "t * years"}), K, covariates=years)
    result = update(joint(t=ot.Gamma(2.0, 3.0)), likelihood)
    assert list(result.getPosterior().getParameter()) == pytest.approx([12.0, 8.0, 0.0])
    with pytest.raises(ValueError, match="give the UncertainDistribution"):
        result.getPredictive()
    decade = result.getPredictive(Law(ot.Poisson(), {"lambda": "10 * t"}))
    assert decade.getMean()[0] == pytest.approx(15.0)


@pytest.mark.parametrize(
    ("prior", "likelihood", "reason"),
    [
        (ot.LogNormal(), Likelihood(MEAN, X), "the prior is"),
        (ot.Normal(), Likelihood(RATE, X), "needs scalar Normal"),
        (ot.Normal(), Likelihood(MEAN, otbd.Observations.AtLeast(X)), "bounds or intervals"),
        (ot.Normal(), Likelihood(Law(ot.Normal(), {"mu": "t^2"}), X), "not linear"),
        (ot.Gamma(), Likelihood(Law(ot.Normal(), {"sigma": "t"}), X), "not a multiple"),
        (ot.Gamma(), Likelihood(RATE, X, error=otbd.AdditiveError(0.1)), "not conjugate"),
        (ot.Gamma(), Likelihood(RATE, [-1.0, 2.0]), "impossible|support"),
    ],
)
def test_other_pairs_are_refused(prior, likelihood, reason):
    with pytest.raises(ValueError, match=reason):
        update(joint(t=prior), likelihood)
