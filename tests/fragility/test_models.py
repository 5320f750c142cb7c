"""Priors, families, measured capacities and the Gibbs sampler."""

import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.fragility.campaign import Campaign
from ot_bayesdecision.fragility.gibbs import truncated_normal
from ot_bayesdecision.fragility.jeffreys import JeffreysDensity
from tests.cases.fragility import FAILURES, PGA, WEIGHTING, Grid, analyse

SAMPLERS = [otbd.AutomaticSampler(), otbd.LatentCapacitySampler()]
CAPACITIES = [0.55, 0.62, 0.9]


def assert_agrees(result, grid):
    for level in (0.4, 0.7, 1.1):
        mean = result.computeFailureProbability(level).computeBayesEstimate(otbd.QuadraticCost())
        gap = mean.getValue() - grid.weights @ grid.probability(level)
        assert abs(gap) < 4 * mean.getStandardError()


def log_jeffreys(mu, beta, levels=PGA, counts=5.0, measured=0):
    """From the gradient of the curve in (mu, ln beta), with no shortcut."""
    z = (np.log(levels) - mu[:, None]) / beta[:, None]
    gradient = stats.norm.pdf(z) * np.array([np.ones_like(z) / beta[:, None], z])
    weights = counts / np.maximum(special.ndtr(z) * special.ndtr(-z), 1e-300)
    fisher = np.einsum("ink,jnk,nk->nij", gradient, gradient, weights)
    fisher[:, 0, 0] += measured / beta**2
    fisher[:, 1, 1] += 2 * measured
    return np.linalg.slogdet(fisher)[1] / 2


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_an_epri_prior_with_measured_capacities(sampler):
    def log_prior(mu, beta):
        return -((np.log(0.9) - mu) ** 2) / (2 * 0.1**2) - np.log(beta / 0.25) ** 2 / (2 * 0.2**2)

    prior = otbd.EPRIPrior(0.9, 0.25, 0.1)
    for twin in (pickle.loads(pickle.dumps(prior)), copy.deepcopy(prior)):
        assert twin == prior and list(twin.getDescription()) == ["mu", "tau"]
    swapped = prior.getMarginal([1, 0])
    result = analyse(prior=swapped, Sampler=sampler, Capacities=CAPACITIES, EffectiveSize=2000)
    assert_agrees(result, Grid(log_prior, CAPACITIES))


def test_an_epri_prior_alone_gives_the_epri_formulas():
    prior = otbd.EPRIPrior(0.9, 0.25, 0.35, spread=1e-3)
    with pytest.warns(otbd.AccuracyWarning, match="no failure"):
        hclpf = analyse(([1e-3], [0]), prior).computeHCLPF()
    exact = 0.9 * np.exp([-2.32635 * np.hypot(0.25, 0.35), -1.64485 * (0.25 + 0.35)])
    found = hclpf.getMeanCurveCapacity(), hclpf.getConfidenceCapacity()
    assert np.all(np.abs(found - exact) < 4 * np.array(hclpf.getStandardErrors()))


def test_the_jeffreys_posterior():
    with pytest.warns(otbd.AccuracyWarning, match="tails so heavy"):
        assert_agrees(analyse(prior=otbd.JeffreysFragilityPrior()), Grid(log_jeffreys))


def test_the_jeffreys_density():
    mu, beta = np.array([-0.3, 0.4, -1.0, 0.0]), np.array([0.4, 0.1, 3.0, 0.05])
    points, jacobian = np.column_stack([mu, beta**-2]), np.log(beta**2 / 2)
    campaign = Campaign.read(PGA, FAILURES, 5).with_capacities(CAPACITIES)
    fine = np.linspace(-5.0, 4.0, 3001)
    masses = stats.norm.pdf(fine, np.log(0.6), 0.6)
    for prior, exact in [
        (JeffreysDensity(None).for_campaign(campaign), log_jeffreys(mu, beta, measured=3)),
        (JeffreysDensity(WEIGHTING), log_jeffreys(mu, beta, np.exp(fine), masses)),
    ]:
        assert np.ptp(prior.log_density(points) - exact - jacobian) < 1e-5


@settings(max_examples=4)
@given(st.floats(-6.0, 6.0))
def test_the_default_does_not_depend_on_the_unit(exponent):
    found = []
    for unit in (1.0, 10.0**exponent):
        ot.RandomGenerator.SetSeed(0)
        result = analyse((unit * PGA[2:7], FAILURES[2:7], 5), EffectiveSize=1000)
        curve = result.computeBayesCurve(otbd.QuadraticCost())
        found.append([curve.getMedian() / unit, curve.getBeta()])
    assert found[1] == pytest.approx(found[0], rel=2e-3)


def test_binary_outcomes_are_stripes_in_any_order():
    order = np.random.default_rng(0).permutation(50)
    outcomes = (np.arange(5) < FAILURES[:, None]).ravel()
    means = []
    for data in ((np.repeat(PGA, 5)[order], outcomes[order]), (PGA, FAILURES, [5] * 10)):
        ot.RandomGenerator.SetSeed(0)
        means.append(analyse(data, EffectiveSize=200).getPosterior().getMean())
    assert means[0] == means[1]


@pytest.mark.parametrize(
    "ends", [(40.0, np.inf), (-np.inf, -300.0), (-np.inf, 40.0), (50.0, 50.1), (-1.0, 2.0)]
)
def test_truncated_draws_hold_far_in_the_tails(ends):
    levels = (np.arange(200) + 0.5) / 200
    lower, upper = np.reshape(ends, (2, 1, 1))
    draws = np.sort(truncated_normal(lower, upper, np.zeros(200, int), levels[None])[0])
    assert stats.truncnorm.cdf(draws, *ends) == pytest.approx(levels, abs=1e-6)


@pytest.mark.parametrize("power", [-0.8, 0.0, 1e-12, 0.5, 2.0])
def test_the_box_cox_family_is_a_distribution(power):
    law = otbd.BoxCoxCapacity(power).getDistribution({"mu": 1.0, "tau": 4.0})
    low, high = law.computeQuantile(0.1)[0], law.computeQuantile(0.8)[0]
    assert integrate.quad(law.computePDF, low, high)[0] == pytest.approx(0.7)
    ends = special.ndtr(2.0 * special.boxcox(np.array([0.0, 2.0 / np.e, np.inf]), power))
    assert law.computeCDF(2.0) == pytest.approx((ends[1] - ends[0]) / (ends[2] - ends[0]))


def test_box_cox_finds_a_normal_capacity():
    levels = np.linspace(0.3, 1.7, 8)
    failures = np.round(1e4 * special.ndtr((levels - 1.0) / 0.25))
    result = analyse((levels, failures, 10_000), Family=otbd.BoxCoxCapacity(), EffectiveSize=1000)
    power = result.getPosterior().getMarginal("lambda")
    assert abs(power.getMean()[0] - 1.0) < power.getStandardDeviation()[0] < 0.05
    curve = result.computeBayesCurve(otbd.QuadraticCost())
    assert curve.computeCapacity(0.05) == pytest.approx(1.0 - 1.645 * 0.25, rel=0.01)


def test_a_known_beta_needs_no_overlap():
    prior, family = ot.Normal(np.log(0.6), 1.0), ot.LogNormal(0.0, 0.3)
    prior.setDescription(["mu"])
    family = otbd.UncertainDistribution(family, {"muLog": "mu"})
    result = analyse(([0.4, 0.9], [0, 1]), prior, Family=family, EffectiveSize=500)
    # By symmetry, the median is the geometric mean of the two intensities.
    assert result.getMaximumLikelihoodCurve().getMedian() == pytest.approx(0.6)
    curve = result.computeBayesCurve(otbd.QuadraticCost())
    assert abs(curve.getMedian() - 0.6) < 4 * curve.getStandardErrors()[0]


def test_the_challenger_flights_through_a_covariate():
    # NASA's 23 flights by temperature (°F), whose published logit fit is 15.043 and -0.2322.
    damaged = [53, 57, 58, 63, 70, 70, 75]
    intact = [66, 67, 67, 67, 68, 69, 70, 70, 72, 73, 75, 76, 76, 78, 79, 81]
    law = otbd.UncertainDistribution(ot.Bernoulli(), {"p": "1 / (1 + exp(-a - b * t))"})
    flights = otbd.SampleLikelihood(law, [1] * 7 + [0] * 16, covariates={"t": damaged + intact})
    fit = otbd.MaximumLikelihoodEstimation(flights)
    fit.run()
    assert list(fit.getResult().getOptimalPoint()) == pytest.approx([15.043, -0.2322], rel=2e-4)


def test_another_family():
    family = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "scale", "alpha": "shape"})
    prior = ot.JointDistribution([ot.LogNormal(1.0, 1.0), ot.LogNormal(0.0, 2.0)])
    prior.setDescription(["shape", "scale"])
    result = analyse(([0.5, 1.0], [1000, 7000], 10_000), prior, Family=family, EffectiveSize=500)
    for curve in (
        result.getMaximumLikelihoodCurve(),
        result.computeBayesCurve(otbd.AbsoluteCost()),
    ):
        assert list(curve.computeFailureProbability([0.5, 1.0])) == pytest.approx(
            [0.1, 0.7], abs=2e-3
        )
        assert curve.getParameter()[1] == pytest.approx(np.log2(np.log(0.3) / np.log(0.9)), 0.01)
