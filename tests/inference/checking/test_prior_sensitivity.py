import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings, strategies
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases.checking import (
    VALUES,
    exact_log_evidence,
    exact_posterior,
    fit_normal,
    named,
    normal_likelihood,
    run,
)


def test_another_prior_gives_its_posterior_evidence_and_estimates_with_no_call():
    result, other = fit_normal(), named(ot.Normal(1.5, 0.5), "m")
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    model = otbd.UncertainModel(ot.SymbolicFunction(["x"], ["x"]), [law])
    event = otbd.Probability(ot.Greater(), 3.0)
    quantity = run(otbd.QuantityAnalysis(model, result.getPosterior(), event))
    calls = quantity.getCallsNumber(), result._target.calls
    sensitivity = otbd.PriorSensitivity(result, quantity)
    mean, spread = exact_posterior(prior=(1.5, 0.5))
    moved = pickle.loads(pickle.dumps(sensitivity.computePosteriorResult(other)))
    noise = 4 * spread / moved.getEffectiveSize() ** 0.5
    assert moved.getPosterior().getMean()[0] == pytest.approx(mean, abs=noise)
    error = moved.getLogEvidenceStandardError()
    assert abs(moved.getLogEvidence() - exact_log_evidence(prior=(1.5, 0.5))) < 4 * error < 0.05
    cost = otbd.LinearCost(under=9.0, over=1.0)
    found = sensitivity.computeQuantityResult(other).computeBayesEstimate(cost)
    exact = stats.norm.sf(3.0, stats.norm.ppf(0.9, mean, spread))
    assert found.getValue() == pytest.approx(exact, abs=4 * found.getStandardError())
    assert sensitivity.computePowerScaling(cost).getSensitivities().getDimension() == 1
    assert calls == (quantity.getCallsNumber(), result._target.calls)


def test_parameters_are_matched_by_name():
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m", "sigma": "s"})
    parts = [ot.Normal(0.0, 2.0), ot.Gamma(2.0, 1.0)]
    prior = named(ot.JointDistribution(parts), "m", "s")
    result = run(otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, VALUES)))
    sensitivity = otbd.PriorSensitivity(result)
    same = sensitivity.computePosteriorResult(named(ot.JointDistribution(parts[::-1]), "s", "m"))
    assert np.allclose(list(same.getPosterior().getMean())[::-1], result.getPosterior().getMean())
    assert same.getLogEvidence() == pytest.approx(result.getLogEvidence())
    with pytest.raises(ValueError, match="give a law of"):
        sensitivity.computePosteriorResult(named(ot.Normal(), "m"))


@pytest.mark.parametrize("prior", [(6.0, 0.3), (0.7, 0.001)])
def test_poor_weights_are_told(prior):
    sensitivity = otbd.PriorSensitivity(fit_normal())
    with pytest.warns(otbd.AccuracyWarning, match="few draws"):
        assert sensitivity.computePosteriorResult(named(ot.Normal(*prior), "m")).getWarnings()


def test_bounds_that_the_posterior_reaches_are_told():
    result = run(otbd.PosteriorSampling(named(ot.Uniform(-5.0, 0.8), "m"), normal_likelihood()))
    sensitivity = otbd.PriorSensitivity(result)
    with pytest.warns(otbd.AccuracyWarning, match="bound m = 0.8"):
        sensitivity.computePosteriorResult(named(ot.Uniform(-5.0, 5.0), "m"))
    with pytest.warns(otbd.AccuracyWarning, match="bound m = 0.8"):
        sensitivity.computePowerScaling()
    assert not sensitivity.computePosteriorResult(named(ot.Uniform(-9, 0.8), "m")).getWarnings()
    with pytest.raises(ValueError, match="zero at every draw"):
        sensitivity.computePosteriorResult(named(ot.Uniform(1.0, 2.0), "m"))


@settings(max_examples=6)
@given(strategies.integers(-6, 6), strategies.sampled_from([0.5, 0.9]))
def test_power_scaling_matches_the_conjugate_shift_in_any_unit(exponent, level):
    unit = 10.0**exponent
    result = fit_normal(unit, (-unit, 0.5 * unit), VALUES * unit)
    cost = otbd.QuadraticCost() if level == 0.5 else otbd.LinearCost(under=9.0, over=1.0)
    found = otbd.PriorSensitivity(result).computePowerScaling(cost)
    laws = [exact_posterior(prior=(-1.0, 0.5 / power**0.5)) for power in (0.8, 1.0, 1.25)]
    weak, _, strong = (stats.norm.ppf(level, *law) for law in laws)
    exact = (strong - weak) / np.log2(1.25 / 0.8) / laws[1][1]
    # The spread that serves as a unit is itself known to 1 %.
    error = np.hypot(found.getStandardErrors()[0], 0.01 * exact)
    assert abs(found.getSensitivities()[0] - exact) < 4 * error < 0.3
    assert "The power moves m" in str(found)


def test_a_flat_prior_is_not_said_to_be_harmless():
    prior = named(ot.JointDistribution([ot.Uniform(-50.0, 50.0), ot.LogNormal()]), "m", "s")
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "m", "sigma": "s"})
    result = run(otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, [0.3, 1.9, 1.1, -0.8])))
    assert "flat prior of m, whose" in str(otbd.PriorSensitivity(result).computePowerScaling())
    assert "flat" not in str(otbd.PriorSensitivity(fit_normal()).computePowerScaling())
