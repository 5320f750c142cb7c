"""PosteriorSampling against quadrature and closed forms."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.prior import as_prior
from tests.cases import flood
from tests.cases.hard import Case, likelihood_of, log_normal, named

# Scores follow Student's law with 31 degrees of freedom: one in 10,000 is beyond this.
LIMIT = 4.5


def run(prior, likelihood):
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.run()
    return sampling.getResult()


def flood_sampling(unit=1.0):
    prior = ot.JointDistribution([ot.Gamma(1.0, 1 / 500 / unit), ot.Gamma(1.0, 1 / 200 / unit)])
    likelihood = otbd.SampleLikelihood(flood.flow(), unit * np.array(flood.FLOWS))
    return otbd.PosteriorSampling(named(prior, ["mode", "scale"]), likelihood)


def flood_result(unit=1.0, seed=0):
    ot.RandomGenerator.SetSeed(seed)
    sampling = flood_sampling(unit)
    sampling.run()
    return sampling.getResult()


def assert_right(case):
    assert np.abs(case.scores(case.run())).max() < LIMIT


def test_flood_matches_quadrature():
    result = flood_result()
    posterior, sd = result.getPosterior(), np.array([*flood.SD.values()])
    assert result.getEffectiveSize() >= 10_000
    assert result.getCallsNumber() < 3 * result.getEffectiveSize()
    assert result.getLogEvidence() == pytest.approx(flood.LOG_EVIDENCE, abs=0.03)
    assert result.getLogEvidenceStandardError() < 0.01
    assert np.all(np.abs(np.array(posterior.getMean()) - [*flood.MEAN.values()]) < 0.04 * sd)
    np.testing.assert_allclose(posterior.getStandardDeviation(), sd, rtol=0.04)


def test_a_posterior_near_its_prior_pays_for_no_search_of_modes():
    results = [flood_result(seed=seed) for seed in range(20)]
    assert all(result.getCallsNumber() < 2 * result.getEffectiveSize() for result in results)


def test_the_prior_density_of_like_and_unlike_marginals():
    laws = [ot.Gamma(1.0, 2.0), ot.Normal(1.0, 3.0), ot.Gamma(0.5, 1.0, -1.0), ot.Laplace(0.0, 1.0)]
    laws += [ot.Beta(2.0, 3.0, 0.0, 5.0), ot.Beta(1.0, 0.5, -1.0, 1.0), ot.Normal(-2.0, 0.1)]
    for kind in (ot.Uniform, ot.Triangular, ot.Student, ot.LogNormal, ot.Logistic, ot.Gumbel):
        laws += [kind(), kind()]
    for kind in (ot.WeibullMin, ot.Frechet, ot.GeneralizedPareto, ot.GeneralizedExtremeValue):
        laws += [kind(), kind()]
    for law in (ot.JointDistribution(laws), ot.Normal([1.0, -5.0], [2.0, 1e-3])):
        points = law.getSample(50)
        columns = range(law.getDimension())
        exact = np.sum([law.getMarginal(i).computeLogPDF(points[:, i]) for i in columns], axis=0)
        found = as_prior(named(law)).log_density(np.array(points))
        np.testing.assert_allclose(found, exact[:, 0], rtol=1e-9, atol=1e-9)


def test_standard_errors_match_the_spread_over_seeds():
    results = [flood_result(seed=seed) for seed in range(40)]
    spread = np.std([result.getLogEvidence() for result in results], ddof=1)
    stated = np.mean([result.getLogEvidenceStandardError() for result in results])
    # The spread of 40 runs is known to 11 %.
    assert stated / spread == pytest.approx(1.0, abs=0.4)


def test_the_seed_fixes_every_digit():
    first, again, other = (flood_result(seed=seed) for seed in (3, 3, 4))
    assert first.getLogEvidence() == again.getLogEvidence() != other.getLogEvidence()
    assert list(first.getPosterior().getMean()) == list(again.getPosterior().getMean())


@settings(max_examples=5)
@given(st.floats(-9.0, 9.0))
@example(6.0)
@example(-6.0)
def test_units_only_rescale_the_answer(exponent):
    unit = 10.0**exponent
    plain, scaled = flood_result(), flood_result(unit)
    evidence = scaled.getLogEvidence() + len(flood.FLOWS) * np.log(unit)
    assert evidence == pytest.approx(plain.getLogEvidence(), abs=0.02)
    for figure in ("getMean", "getStandardDeviation"):
        gap = getattr(scaled.getPosterior(), figure)() / unit
        gap -= getattr(plain.getPosterior(), figure)()
        assert np.all(np.abs(gap) < 0.06 * np.array([*flood.SD.values()]))


@pytest.mark.parametrize("with_copula", [False, True])
def test_a_dependent_prior_informs_an_unobserved_parameter(with_copula):
    correlation = ot.CorrelationMatrix([[1.0, 0.9], [0.9, 1.0]])
    prior = ot.Normal([0.0, 0.0], [1.0, 1.0], correlation)
    if with_copula:
        prior = ot.JointDistribution([ot.Normal()] * 2, ot.NormalCopula(correlation))
    likelihood = likelihood_of(lambda x: log_normal(2.0, x[:, 0], 1.0), 1)
    evidence, sd = log_normal(2.0, 0.0, np.sqrt(2.0)), np.sqrt([0.5, 1.0 - 0.81 / 2])
    assert_right(Case(named(prior), likelihood, evidence, np.array([1.0, 0.9]), sd))


def test_a_prior_with_poles_and_counted_data():
    law = otbd.UncertainDistribution(ot.Binomial(10, 0.5), {"p": "p"})
    prior, exact = named(ot.Beta(0.5, 0.5, 0.0, 1.0), ["p"]), stats.beta(0.5, 10.5)
    evidence = stats.betabinom.logpmf(0, 10, 0.5, 0.5)
    assert_right(Case(prior, otbd.SampleLikelihood(law, [0]), evidence, exact.mean(), exact.std()))


def test_illegal_values_in_the_prior_have_no_likelihood():
    law = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    likelihood, exact = otbd.SampleLikelihood(law, [1.0, 3.0]), stats.gamma(3, scale=1 / 4)
    prior = named(ot.Uniform(-30.0, 10.0), ["rate"])
    assert_right(Case(prior, likelihood, np.log(2 / 4**3 / 40), exact.mean(), exact.std()))


def test_parameters_are_matched_by_name():
    likelihood = otbd.SampleLikelihood(flood.flow(), flood.FLOWS)
    posterior = run(flood.prior().getMarginal([1, 0]), likelihood).getPosterior()
    assert list(posterior.getDescription()) == ["scale", "mode"]
    assert posterior.getMean()[1] == pytest.approx(flood.MEAN["mode"], abs=0.04 * flood.SD["mode"])


def test_batches_of_data_equal_one_update():
    halves = [otbd.SampleLikelihood(flood.flow(), flood.FLOWS[i::2]) for i in (0, 1)]
    together, first = run(flood.prior(), halves), run(flood.prior(), halves[0])
    second = run(first.getPosterior(), halves[1])
    for result, earlier in [(together, 0.0), (second, first.getLogEvidence())]:
        assert earlier + result.getLogEvidence() == pytest.approx(flood.LOG_EVIDENCE, abs=0.03)
        mode = result.getPosterior().getMean()[0]
        assert mode == pytest.approx(flood.MEAN["mode"], abs=0.04 * flood.SD["mode"])


def test_calls_are_batched_counted_and_inside_the_prior():
    batches = []

    def log_density(x):
        batches.append(x.copy())
        return 2.0 * np.log(x[:, 0]) + 8.0 * np.log1p(-x[:, 0])

    result = run(named(ot.Uniform(0.0, 1.0)), likelihood_of(log_density, 1))
    points = np.concatenate(batches)
    assert len(points) == result.getCallsNumber() > 500 * len(batches)
    assert np.all((points > 0.0) & (points < 1.0))


def test_effective_size_progress_and_stop():
    sampling, percents = flood_sampling(), []
    sampling.setEffectiveSize(50_000)
    sampling.setProgressCallback(percents.append)
    sampling.run()
    assert sampling.getResult().getEffectiveSize() >= 50_000
    assert percents == sorted(percents)
    assert percents[-1] == 100.0
    sampling.setStopCallback(lambda: True)
    with pytest.raises(otbd.StoppedError):
        sampling.run()


@pytest.mark.parametrize("budget", [1000, 8000])
def test_a_short_budget_is_kept_and_reported(budget):
    sampling = flood_sampling()
    sampling.setMaximumCallsNumber(budget)
    with pytest.warns(otbd.AccuracyWarning, match="setMaximumCallsNumber"):
        sampling.run()
    result = sampling.getResult()
    assert result.getCallsNumber() <= budget
    assert "Warning: The effective size" in str(result)
    gap = abs(result.getLogEvidence() - flood.LOG_EVIDENCE)
    assert gap < 0.005 + LIMIT * result.getLogEvidenceStandardError()
