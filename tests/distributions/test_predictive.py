import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import Draws, draws_of
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution
from ot_bayesdecision.distributions.families import batch_of

LEVELS = np.array([1e-12, 1e-4, 0.03, 0.5])


def weighted(points, weights=None):
    draws = Draws.build(["t"], np.reshape(points, (-1, 1)).astype(float), weights)
    return sampled_distribution(SampledLaw(draws), "Belief")


def normal_belief():
    """N(0, 1) as a quadrature rule, so that closed forms hold with no Monte Carlo error."""
    z = np.linspace(-30.0, 30.0, 601)
    return weighted(z, np.exp(-(z**2) / 2))


def gamma_belief(shape, rate):
    t = np.exp(np.linspace(-25.0, 5.0, 600))
    return weighted(t, stats.gamma(shape, scale=1 / rate).pdf(t) * t)


def predictive(template, parameters, belief):
    return otbd.UncertainDistribution(template, parameters).getPredictive(belief)


@pytest.mark.parametrize(
    ("template", "parameters", "belief", "truth"),
    [
        (ot.Normal(0.0, 4.0), {"mu": "7 + 3 * t"}, normal_belief(), stats.norm(7, 5)),
        (ot.Normal(0.0, 4e-9), {"mu": "3e-9 * t"}, normal_belief(), stats.norm(0, 5e-9)),
        (ot.LogNormal(0.0, 0.4), {"muLog": "0.3 * t"}, normal_belief(), stats.lognorm(0.5)),
        (ot.Normal(), {"sigma": "1 / sqrt(t)"}, gamma_belief(2.5, 2.5), stats.t(5)),
        (ot.Exponential(), {"lambda": "t"}, gamma_belief(4, 2), stats.lomax(4, scale=2)),
    ],
)
def test_conjugate_closed_forms(template, parameters, belief, truth):
    law, scale = predictive(template, parameters, belief), truth.std()
    for tail, x in ((False, truth.ppf(LEVELS)), (True, truth.isf(LEVELS))):
        ours = [law.computeQuantile(p, tail)[0] for p in LEVELS]
        assert_allclose((truth.sf if tail else truth.cdf)(ours), LEVELS, rtol=1e-5)
        method = law.computeComplementaryCDF if tail else law.computeCDF
        assert_allclose([method(value) for value in x], LEVELS, rtol=1e-5)
        assert_allclose(np.ravel(law.computePDF(x[:, None])), truth.pdf(x), rtol=1e-8)
    assert law.getMean()[0] == pytest.approx(truth.mean(), abs=1e-9 * scale)
    assert law.getStandardDeviation()[0] == pytest.approx(scale, rel=1e-9)
    ot.RandomGenerator.SetSeed(0)
    assert stats.kstest(np.ravel(law.getSample(4000)), truth.cdf).pvalue > 1e-4


def test_counts():
    law, truth = predictive(ot.Poisson(), {"lambda": "t"}, gamma_belief(4, 1)), stats.nbinom(4, 0.5)
    k = np.arange(30.0)
    assert law.isDiscrete() and law.isIntegral() and not law.isContinuous()
    assert_allclose(np.ravel(law.computePDF(k[:, None])), truth.pmf(k), rtol=1e-9)
    assert_allclose(np.ravel(law.computeComplementaryCDF(k[:, None])), truth.sf(k), rtol=1e-9)
    assert_array_equal([law.computeQuantile(p, True)[0] for p in LEVELS[:3]], truth.isf(LEVELS[:3]))
    assert law.computeQuantile(law.computeCDF(3.0))[0] == 3.0
    assert law.getCovariance()[0, 0] == pytest.approx(8.0)
    assert_array_equal(np.ravel(law.getSupport())[:30], k)


@pytest.mark.parametrize(
    ("template", "parameters"),
    [
        (ot.Uniform(), {"a": "10 * t", "b": "11 * t + 1"}),
        (ot.GeneralizedExtremeValue(), {"xi": "(t - 1.6) / 4"}),
        (ot.TruncatedNormal(0.0, 1.0, 0.0, 9.0), {"a": "t"}),
        (ot.Beta(), {"alpha": "t"}),
        (ot.Rayleigh(), {"beta": "t"}),
    ],
)
def test_against_an_explicit_mixture(template, parameters):
    points, weights = [0.7, 1.0, 2.2], np.array([0.2, 0.45, 0.35])
    family = otbd.UncertainDistribution(template, parameters)
    law = family.getPredictive(weighted(points, weights))
    truth = ot.Mixture([family.getDistribution([t]) for t in points], weights)
    for p in (0.001, 0.19, 0.21, 0.6, 0.9, 0.9999):
        x = law.computeQuantile(p)
        assert x[0] == pytest.approx(truth.computeQuantile(p)[0], rel=1e-4, abs=1e-5)
        assert law.computeCDF(x) == pytest.approx(truth.computeCDF(x), abs=2e-5)
    assert law.getMean()[0] == pytest.approx(truth.getMean()[0])
    assert law.getCovariance()[0, 0] == pytest.approx(truth.getCovariance()[0, 0])


def test_atoms_off_whole_numbers():
    belief = weighted([0.7, 1.0, 2.2], np.array([0.2, 0.45, 0.35]))
    law = predictive(ot.Dirac(), {"point_0": "t"}, belief)
    assert [law.computeQuantile(p)[0] for p in (0.19, 0.21, 0.64, 0.66)] == [0.7, 1.0, 1.0, 2.2]
    assert law.computeCDF(1.0) == pytest.approx(0.65)


def test_form_sorm_and_lhs():
    load = predictive(ot.Normal(0.0, 4.0), {"mu": "3 * t"}, normal_belief())
    inputs = ot.JointDistribution([load, ot.Normal(65.0, 12.0)])
    margin = ot.SymbolicFunction(["s", "r"], ["r - s"])
    event = ot.ThresholdEvent(
        ot.CompositeRandomVector(margin, ot.RandomVector(inputs)), ot.Less(), 0.0
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(inputs.getMean())
    form, sorm = ot.FORM(solver, event), ot.SORM(solver, event)
    form.run()
    sorm.run()
    assert form.getResult().getHasoferReliabilityIndex() == pytest.approx(5.0, abs=1e-4)
    probability = sorm.getResult().getEventProbabilityBreitung()
    assert probability == pytest.approx(special.ndtr(-5.0), rel=1e-3)
    design = np.array(ot.LHSExperiment(inputs, 200).generate())
    assert_array_equal(np.sort(np.floor(200 * special.ndtr(design[:, 0] / 5.0))), np.arange(200))


def test_multivariate():
    law = predictive(ot.Normal(2), {"mu_0": "t", "mu_1": "2 * t"}, normal_belief())
    covariance = [[2.0, 2.0], [2.0, 5.0]]
    truth = ot.Normal([0.0, 0.0], ot.CovarianceMatrix(covariance))
    assert_allclose(np.array(law.getCovariance()), covariance)
    assert law.computePDF([1.0, -1.0]) == pytest.approx(truth.computePDF([1.0, -1.0]))
    assert law.computeCDF([1.0, -1.0]) == pytest.approx(truth.computeCDF([1.0, -1.0]))
    assert_allclose(law.computeQuantile(0.9), truth.computeQuantile(0.9), rtol=1e-5)
    assert law.getMarginal(1).computeQuantile(special.ndtr(3.0))[0] == pytest.approx(3 * 5**0.5)
    swapped = law.getMarginal([1, 0])
    assert swapped.computePDF([-1.0, 1.0]) == pytest.approx(truth.computePDF([1.0, -1.0]))
    ot.RandomGenerator.SetSeed(0)
    # The standard error of the largest entry is 5 * sqrt(2 / 20,000) = 0.05.
    assert_allclose(np.cov(np.array(law.getSample(20_000)).T), covariance, atol=0.2)


def test_copies_and_order_of_questions():
    law = predictive(ot.Gumbel(), {"gamma": "t"}, normal_belief())
    fresh = pickle.loads(pickle.dumps(law))
    x = batch_of(law).from_normal(np.linspace(-6.0, 6.0, 500))
    assert np.all(np.diff(x) > 0.0)
    for other in (fresh, copy.deepcopy(law)):
        assert isinstance(other, ot.Distribution)
        assert other.computeQuantile(0.999) == law.computeQuantile(0.999)
    assert len(np.unique(draws_of(law, "law", 700).points)) == 700


def test_errors():
    with pytest.raises(ValueError, match=r"t = -1, for which Normal.*1 of 3 draws"):
        predictive(ot.Normal(), {"sigma": "t"}, weighted([1.0, -1.0, 2.0]))
    with pytest.raises(ValueError, match="'s', which is missing from parameters"):
        predictive(ot.Normal(), {"sigma": "s"}, weighted([1.0, 2.0]))
    with pytest.raises(TypeError, match="parameters is"):
        predictive(ot.Normal(), {"sigma": "t"}, [1.0])
    heavy = ot.TruncatedDistribution(ot.Student(), 0.0, ot.TruncatedDistribution.LOWER)
    for template in (ot.Student(), heavy):
        with pytest.raises(ValueError, match="no finite variance"):
            predictive(template, {"nu": "t"}, weighted([1.5, 4.0])).getStandardDeviation()
