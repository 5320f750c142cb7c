"""Every view of the posterior describes the same law."""

import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, stats

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases.hard import likelihood_of, named

LEVELS = np.array([0.01, 0.1, 0.5, 0.9, 0.99])
# Four standard errors of a probability, from 10,000 draws.
MARGINS = 4 * np.sqrt(LEVELS * (1 - LEVELS) / 10_000)
AXES = np.linspace(300.0, 1800.0, 301), np.linspace(250.0, 1400.0, 231)


@pytest.fixture(scope="module")
def result():
    ot.RandomGenerator.SetSeed(0)
    likelihood = otbd.SampleLikelihood(flood.flow(), flood.FLOWS)
    sampling = otbd.PosteriorSampling(flood.prior(), likelihood)
    sampling.run()
    return sampling.getResult()


@pytest.fixture(scope="module")
def density(result):
    grid = np.stack(np.meshgrid(*AXES, indexing="ij"), axis=-1)
    return np.reshape(result.getPosterior().computePDF(grid.reshape(-1, 2)), grid.shape[:2])


def test_the_density_has_mass_one_and_the_moments_of_the_draws(result, density):
    posterior = result.getPosterior()
    assert isinstance(posterior, ot.Distribution)
    assert 25.0 * density.sum() == pytest.approx(1.0, abs=4 * result.getLogEvidenceStandardError())
    points = np.reshape(np.meshgrid(*AXES, indexing="ij"), (2, -1))
    covariance = np.cov(points, aweights=density.ravel(), bias=True)
    sd = np.sqrt(np.diag(covariance))
    mean = np.average(points, axis=1, weights=density.ravel())
    assert np.all(np.abs(mean - np.array(posterior.getMean())) < 0.04 * sd)
    assert np.all(
        np.abs(covariance - np.array(posterior.getCovariance())) < 0.07 * np.outer(sd, sd)
    )
    correlation = covariance[0, 1] / sd.prod()
    assert posterior.getCorrelation()[0, 1] == pytest.approx(correlation, abs=0.04)


@pytest.mark.parametrize("column", [0, 1])
def test_marginals_agree_with_the_density_and_the_sample(result, density, column):
    posterior, x = result.getPosterior(), AXES[column]
    marginal, exact = posterior.getMarginal(column), 5.0 * density.sum(axis=1 - column)
    quantiles = np.array([marginal.computeQuantile(level)[0] for level in LEVELS])
    np.testing.assert_allclose(np.ravel(marginal.computeCDF(quantiles[:, None])), LEVELS)
    smoothed = np.ravel(marginal.computePDF(x[:, None]))
    for heights in (exact, smoothed):
        cdf = integrate.cumulative_trapezoid(heights, x, initial=0.0)
        assert np.all(np.abs(np.interp(quantiles, x, cdf / cdf[-1]) - LEVELS) < MARGINS)
    assert np.abs(smoothed - exact).max() < 0.08 * exact.max()
    sample = np.array(posterior.getSample(10_000))[:, column]
    assert np.all(np.abs(np.mean(sample[:, None] <= quantiles, axis=0) - LEVELS) < MARGINS)
    assert marginal.getMean()[0] == pytest.approx(posterior.getMean()[column])


def test_joint_probabilities_agree_with_the_density(result, density):
    posterior = result.getPosterior()
    exact = 25.0 * density[AXES[0] <= 1000.0][:, AXES[1] <= 600.0].sum()
    assert posterior.computeCDF([1002.5, 602.5]) == pytest.approx(exact, abs=0.02)
    assert posterior.computeCDF(posterior.computeQuantile(0.8)) == pytest.approx(0.8, abs=1e-3)


def test_a_bounded_posterior_matches_its_closed_form():
    likelihood = likelihood_of(lambda x: 10.0 * np.log1p(-x[:, 0]), 1)
    sampling = otbd.PosteriorSampling(named(ot.Uniform(0.0, 1.0)), likelihood)
    sampling.run()
    posterior, exact = sampling.getResult().getPosterior(), stats.beta(1, 11)
    quantiles = [posterior.computeQuantile(level)[0] for level in LEVELS]
    assert np.all(np.abs(exact.cdf(quantiles) - LEVELS) < MARGINS)
    assert posterior.computePDF(0.01) == pytest.approx(exact.pdf(0.01), rel=0.02)
    assert posterior.computePDF(-0.01) == 0.0


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_copies_are_the_same_law(result, clone):
    posterior = result.getPosterior()
    assert str(clone(result)) == str(result)
    for law in (posterior, posterior.getMarginal("scale"), posterior.getMarginal([1, 0])):
        other, point = clone(law), law.getMean()
        assert isinstance(other, ot.Distribution)
        assert list(other.getDescription()) == list(law.getDescription())
        assert other.computePDF(point) == law.computePDF(point) > 0.0
        ot.RandomGenerator.SetSeed(1)
        sample = other.getSample(5)
        ot.RandomGenerator.SetSeed(1)
        assert sample == law.getSample(5)


def test_openturns_accepts_a_marginal(result):
    inputs = ot.JointDistribution([result.getPosterior().getMarginal(0), ot.Normal()])
    mean = ot.LHSExperiment(inputs, 200).generate().computeMean()[0]
    assert mean == pytest.approx(flood.MEAN["mode"], abs=0.05 * flood.SD["mode"])


def test_plots_show_the_law_and_leave_the_seed_alone(result):
    state = ot.RandomGenerator.GetState().getIndex()
    graph = result.drawPriorAndPosterior().getGraph(0, 1)
    assert (graph.getXTitle(), list(graph.getLegends())) == ("scale", ["prior", "posterior"])
    x, y = np.array(graph.getDrawable(0).getData()).T
    np.testing.assert_allclose(y, stats.expon(scale=200.0).pdf(x))
    x, y = np.array(graph.getDrawable(1).getData()).T
    assert integrate.trapezoid(y, x) == pytest.approx(1.0, abs=0.01)
    points = result.drawPairs().getGraph(1, 0).getDrawable(0).getData()
    np.testing.assert_allclose(points.computeMean(), [*flood.MEAN.values()], rtol=0.02)
    assert ot.RandomGenerator.GetState().getIndex() == state
