"""Outcomes that say too little, and wrong arguments."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd
from tests.cases.fragility import STRIPES, analyse, talk_prior

LEVELS = [0.3, 0.5, 0.7, 0.9]
DEGENERATE = [
    ((LEVELS, [0, 0, 1, 1]), "separated"),
    ((LEVELS, [0, 2, 4, 4], 4), "separated"),
    ((LEVELS, [0, 0, 0, 0]), "no failure"),
    ((LEVELS, [1, 1, 1, 1]), "only failures"),
    ((LEVELS, [1, 1, 0, 0]), "no more frequent"),
    (([0.5], [2], [6]), "single intensity"),
]


@pytest.mark.parametrize(("data", "name"), DEGENERATE)
def test_a_proper_prior_answers_and_says_that_it_drives(data, name):
    with pytest.warns(otbd.AccuracyWarning, match=f"{name}.*prior drives"):
        result = analyse(data, talk_prior(), EffectiveSize=500)
    curve = result.computeBayesCurve(otbd.QuadraticCost(), ot.LogNormal(-0.5, 1.0))
    assert curve.getBeta() > 0.2
    assert name in curve.getWarnings()[0] and name in str(result.computeHCLPF())
    with pytest.raises(otbd.NoMaximumError, match=name):
        result.getMaximumLikelihoodCurve()


@pytest.mark.parametrize(("data", "name"), DEGENERATE)
def test_the_default_prior_warns_or_refuses(data, name):
    with pytest.raises(otbd.ImproperPosteriorError, match=name):
        analyse(data, otbd.JeffreysFragilityPrior())
    if name in ("no failure", "only failures"):
        with pytest.raises(ValueError, match=name):
            analyse(data)
        return
    with pytest.warns(otbd.AccuracyWarning, match=name):
        result = analyse(data, EffectiveSize=500)
    assert "no maximum-likelihood curve" in str(result)


def test_measured_capacities_can_mend_the_outcomes():
    result = analyse((LEVELS, [0, 0, 0, 0]), Capacities=[1.1, 1.6], EffectiveSize=200)
    assert 1.1 < result.getMaximumLikelihoodCurve().getMedian() < 1.6


@pytest.mark.parametrize("data", [STRIPES, (*STRIPES[:1], 40 * STRIPES[1], 200)])
def test_the_improper_prior_of_the_talk_is_refused(data):
    prior = [otbd.FlatPrior("mu"), otbd.ImproperPrior("-ln(tau)", {"tau": (0.0, None)})]
    with pytest.raises(otbd.ImproperPosteriorError):
        analyse(data, prior)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (([0.5, 1.0], [1, 6], 5), "failures is 6 at index 1.*exceeds the 5 trials"),
        (([0.5, 1.0], [0.2, 0.8], 5), "failures is 0.2.*not fractions"),
        (([0.5, 1.0], [0.2, 0.8]), "not fractions"),
        (([0.5, 1.0], [1, 3]), "give trials"),
        (([0.5, 1.0], [-1, 1]), "failures is -1"),
        (([0.5, 1.0], [0, 1], [2.5, 3]), "trials is 2.5"),
        (([0.5, 1.0], [0, 1], [0, 3]), "trials is 0"),
        (([0.5, 1.0], [0, 1, 1]), "failures has length 3"),
        (([0.0, 1.0], [0, 1]), "intensities is 0 at index 0.*positive"),
        (([0.5, np.nan], [0, 1]), "intensities holds NaN"),
    ],
)
def test_wrong_data(data, message):
    with pytest.raises(ValueError, match=message):
        otbd.FragilityAnalysis(*data)


def test_wrong_settings():
    weibull = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "mu", "alpha": "tau"})
    gibbs = otbd.LatentCapacitySampler()
    for settings, message in [
        ({"prior": ot.Normal(2)}, "'mu', which is missing from prior"),
        ({"Capacities": [-1.0]}, "capacities is -1"),
        ({"Family": weibull}, "no default"),
        ({"Family": weibull, "prior": otbd.JeffreysFragilityPrior()}, "another prior"),
        ({"Family": weibull, "prior": talk_prior(), "Sampler": gibbs}, "only the lognormal"),
        ({"Family": otbd.BoxCoxCapacity(), "Sampler": gibbs}, "only the mu and tau"),
    ]:
        with pytest.raises(ValueError, match=message):
            analyse(**settings)


def test_wrong_questions():
    result, cost = analyse(EffectiveSize=200), otbd.QuadraticCost()
    for question, arguments, message in [
        (result.computeBayesCurve, (cost, ot.Dirac(0.5)), "1 distinct"),
        (result.computeBayesCurve, (cost, ot.Normal(-0.5, 0.6)), "not of its logarithm"),
        (result.computeAnnualRate, ([[0.1, 100.0], [0.5, 1e4]],), "not return periods"),
        (result.computeAnnualRate, ([0.1, 0.5],), "hazard has shape"),
        (result.computeAnnualRate, ([[0.1, 0.1], [0.5, 0.01]], 2.0), "eventRate"),
        (result.computeCredibleBand, ([0.5], 90), "level is 90"),
    ]:
        with pytest.raises(ValueError, match=message):
            question(*arguments)
    with pytest.warns(otbd.AccuracyWarning) as caught:
        result.computeBayesCurve(cost, ot.LogNormal(np.log(600.0), 0.6))
    assert "Check the unit" in str(caught[0].message)


@pytest.mark.parametrize("unit", [9.81, 1 / 9.81])
def test_a_prior_in_another_unit_is_told(unit):
    with pytest.warns(otbd.AccuracyWarning, match="disagree.*same unit"):
        analyse((LEVELS, [0, 1, 2, 3], 4), otbd.EPRIPrior(0.7 * unit, 0.3, 0.35), EffectiveSize=200)
