"""Curves, bands, margins and rates of the stripes, against quadrature and closed forms."""

import copy
import pickle

import numpy as np
import openturns as ot
import pytest
from scipy import integrate, optimize, special, stats

import ot_bayesdecision as otbd
from tests.cases.fragility import CURVES, PGA, WEIGHTING, Grid, analyse, log_talk_prior, talk_prior

GRID = Grid(log_talk_prior)


@pytest.fixture(scope="module")
def result():
    ot.RandomGenerator.SetSeed(0)
    return analyse(prior=talk_prior())


def figures(curve):
    return np.array([curve.getMedian(), curve.getBeta()])


def power_law(first, last, size=9):
    levels = np.geomspace(first, last, size)
    return np.column_stack([levels, 1e-4 * levels**-2.5])


@pytest.mark.parametrize("sampler", [otbd.AutomaticSampler(), otbd.LatentCapacitySampler()])
def test_the_bayes_curves_are_those_of_quadrature(sampler):
    result = analyse(prior=talk_prior(), Sampler=sampler)
    for cost, median, beta in CURVES:
        curve = result.computeBayesCurve(cost, WEIGHTING)
        assert curve.getMedian() == pytest.approx(median, rel=0.01)
        assert curve.getBeta() == pytest.approx(beta, rel=0.03)


def test_a_bayes_curve_is_within_its_standard_errors(result):
    cost, *exact = CURVES[-1]
    curve = result.computeBayesCurve(cost, WEIGHTING)
    errors = np.array(curve.getStandardErrors())
    assert np.all(np.abs(figures(curve) - exact) < 4 * errors)
    assert np.all(errors < 0.003)


def test_two_intensities_get_their_own_bayes_estimates(result):
    for cost in (otbd.LinearCost(under=9.0, over=1.0), otbd.SquaredLogCost()):
        curve = result.computeBayesCurve(cost, [0.5, 0.9])
        for level in (0.5, 0.9):
            own = result.computeFailureProbability(level).computeBayesEstimate(cost)
            assert (
                abs(curve.computeFailureProbability(level) - own.getValue())
                < own.getStandardError()
            )


def test_a_weighting_is_the_same_law_in_any_form(result):
    def under(weighting):
        return figures(result.computeBayesCurve(otbd.QuadraticCost(), weighting))

    assert under(None) == pytest.approx(under(np.repeat(PGA, 3)), rel=1e-4)
    assert under(None) == pytest.approx(under(ot.FiniteDiscreteDistribution(PGA[:, None])), 1e-4)
    sample = stats.lognorm.ppf((np.arange(5000) + 0.5) / 5000, 0.6, scale=0.6)
    assert under(sample) == pytest.approx(under(WEIGHTING), rel=1e-3)


def test_maximum_likelihood(result):
    assert figures(result.getMaximumLikelihoodCurve()) == pytest.approx([0.70397, 0.3541], 1e-4)


def test_bakers_stripes():
    # The counts of Baker (2015), whose published fit is 1.076 and 0.429.
    stripes = [0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9, 1.0], [0, 0, 0, 4, 6, 13, 12, 16], 40
    curve = analyse(stripes, EffectiveSize=200).getMaximumLikelihoodCurve()
    assert figures(curve) == pytest.approx([1.076, 0.429], abs=5e-4)


def test_the_predictive_curve_and_the_band(result):
    band = result.computeCredibleBand([0.4, 1.0], 0.8)
    for row, level in enumerate([0.4, 1.0]):
        law, exact = result.computeFailureProbability(level), GRID.probability(level)
        mean = law.computeBayesEstimate(otbd.QuadraticCost())
        assert abs(mean.getValue() - GRID.weights @ exact) < 4 * mean.getStandardError()
        assert result.getPredictiveCurve().computeFailureProbability(level) == pytest.approx(
            float(mean)
        )
        for end, under in ((band.getLowerBound(), 1 / 9), (band.getUpperBound(), 9.0)):
            error = law.computeBayesEstimate(otbd.LinearCost(under=under, over=1.0))
            gap = end[row] - GRID.quantile(exact, under / (1 + under))
            assert abs(gap) < 4 * error.getStandardError()


def test_hclpf(result):
    hclpf = result.computeHCLPF()
    mean = optimize.brentq(lambda s: GRID.weights @ GRID.probability(s) - 0.01, 0.01, 1.0)
    confident = GRID.quantile(np.exp(GRID.mu + special.ndtri(0.05) * GRID.beta), 0.05)
    gaps = [hclpf.getMeanCurveCapacity() - mean, hclpf.getConfidenceCapacity() - confident]
    assert np.all(np.abs(gaps) < 4 * np.array(hclpf.getStandardErrors()))
    assert max(hclpf.getStandardErrors()) < 0.004


def test_the_bootstrap_band_is_the_asymptotic_one_for_many_tests():
    result = analyse(([0.5, 1.0, 2.0], [100, 500, 900], 1000), EffectiveSize=1000)
    curve, size = result.getMaximumLikelihoodCurve(), 100
    spread = result.getMaximumLikelihoodResult().getStandardErrors()[0] / curve.getBeta()
    # The standard error of a 5 % quantile is 2.11 standard deviations over the root of the size.
    tolerance = 4 * 2.11 / np.sqrt(size)
    widths = []
    for pointwise in (False, True):
        band = result.computeBootstrapBand([1.0, 0.2], size=size, pointwise=pointwise)
        scores = special.ndtri([band.getLowerBound(), band.getUpperBound()])
        assert scores[:, 0] / spread == pytest.approx([-1.645, 1.645], abs=tolerance)
        widths.append(np.ptp(scores[:, 1]))
    assert widths[1] > 2 * widths[0]


@pytest.mark.parametrize(
    "hazard", [(power_law(1e-9, 50.0),), (ot.Pareto(1e-5, 2.5, 0.0), 1e-4 * 1e-5**-2.5)]
)
def test_the_annual_rate_under_a_power_law(result, hazard):
    def closed_form(mu, beta):
        return 1e-4 * np.exp(-2.5 * mu + (2.5 * beta) ** 2 / 2)

    curve = result.getMaximumLikelihoodCurve()
    exact = closed_form(np.log(curve.getMedian()), curve.getBeta())
    assert curve.computeAnnualRate(*hazard) == pytest.approx(exact, rel=1e-6)
    rate = result.computeAnnualRate(*hazard)
    for under in (1.0, 9.0):
        estimate = rate.computeBayesEstimate(otbd.LinearCost(under=under, over=1.0))
        exact = GRID.quantile(closed_form(GRID.mu, GRID.beta), under / (1 + under))
        assert abs(estimate.getValue() - exact) < 4 * estimate.getStandardError()


@pytest.mark.parametrize(
    "law",
    [
        ot.LogNormal(-3.0, 0.8),
        ot.LogNormal(-1.0, 0.01),
        ot.Uniform(0.02, 0.1),
        ot.Gumbel(0.05, 0.1),
    ],
)
def test_the_annual_rate_under_any_law(result, law):
    curve = result.getMaximumLikelihoodCurve()
    ends = max(law.getRange().getLowerBound()[0], 1e-4), law.getRange().getUpperBound()[0]
    x = np.geomspace(*ends, 20001)
    terms = np.ravel(law.computePDF(x[1:-1, None])) * np.array(
        curve.computeFailureProbability(x[1:-1])
    )
    exact = 0.1 * integrate.simpson(terms, x=x[1:-1])
    assert curve.computeAnnualRate(law, 0.1) == pytest.approx(exact, rel=2e-3)


def test_the_annual_rate_of_one_scenario(result):
    mean = result.computeAnnualRate(ot.Dirac(0.4), 0.01).computeBayesEstimate(otbd.QuadraticCost())
    assert float(mean) == pytest.approx(
        0.01 * result.getPredictiveCurve().computeFailureProbability(0.4)
    )


@pytest.mark.parametrize(("ends", "said"), [((0.5, 9.0), "starts at 0.5"), ((0.01, 0.7), "beyond")])
def test_a_short_hazard_table_is_told(result, ends, said):
    with pytest.warns(otbd.AccuracyWarning, match=said):
        assert said in result.computeAnnualRate(power_law(*ends)).getWarnings()[0]


def test_the_next_test_has_the_most_information(result):
    def information(level):
        chances = GRID.probability(level)
        entropy = stats.bernoulli.entropy
        return entropy(GRID.weights @ chances) - GRID.weights @ entropy(chances)

    for level, gain, error in result.computeNextTest([0.2, 0.7, 1.1]).getInformationGains():
        assert abs(gain - information(level)) < 4 * error
    best = result.computeNextTest()
    most = max(map(information, np.geomspace(0.2, 2.5, 25)))
    assert information(best.getIntensity()) > most - 4 * error


def test_a_result_prints_draws_and_travels(result):
    text = str(result)
    assert "22 failure(s) in 50 test(s)" in text and "maximum likelihood" in text
    curve = result.computeBayesCurve(otbd.QuadraticCost())
    for twin in (pickle.loads(pickle.dumps(curve)), copy.deepcopy(curve)):
        assert twin.getDistribution().computeCDF(0.5) == pytest.approx(
            curve.computeFailureProbability(0.5)
        )
    assert str(pickle.loads(pickle.dumps(result))) == text
    legends = set(result.drawCurves().getLegends())
    assert legends >= {"90 % credible band", "Bayes, quadratic", "predictive", "share of failures"}
