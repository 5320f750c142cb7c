"""Flat and improper priors: the right posterior, or an error that names the cause."""

import re

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.priors import assert_quantiles, joint, sample

OPEN = (0.0, None)
NORMAL = otbd.UncertainDistribution(ot.Normal(), {"mu": "a", "sigma": "b"})
WEIBULL = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "a", "alpha": "b"})
GEV = otbd.UncertainDistribution(ot.GeneralizedExtremeValue(), {"mu": "a", "sigma": "b", "xi": "c"})
FLAT = otbd.FlatPrior(["a", "b"], {"b": OPEN})
POSITIVE = otbd.FlatPrior(["a", "b"], {"a": OPEN, "b": OPEN})
REFERENCE = [otbd.FlatPrior("a"), otbd.ImproperPrior("-ln(b)", {"b": OPEN})]
LOGARITHMIC = otbd.ImproperPrior("-ln(a) - ln(b)", {"a": OPEN, "b": OPEN})
WIDE = ot.Uniform(-1000.0, 1000.0)
SURVIVALS = otbd.Observations.AtLeast([1130.0, 2200.0, 3700.0, 5100.0])
FIVE = SURVIVALS + otbd.Observations.Exact([7900.0])
SUM = otbd.UncertainDistribution(ot.Normal(), {"mu": "a + b"})

IMPROPER = {
    "at least, normal": (FLAT, NORMAL, SURVIVALS, 'only "at least"'),
    "at least, Weibull": (POSITIVE, WEIBULL, SURVIVALS, 'only "at least"'),
    "at most": (REFERENCE, NORMAL, otbd.Observations.AtMost([1.0, 2.0]), 'only "at most"'),
    "one, flat": (FLAT, NORMAL, [3.0], "only one observation"),
    "one, reference": (REFERENCE, NORMAL, [3.0], "only one observation"),
    "two, flat": (FLAT, NORMAL, [3.0, 4.0], "'b' goes to infinity"),
    "equal, flat": (FLAT, NORMAL, [3.0] * 6, "are equal to 3"),
    "equal, no bounds": (otbd.FlatPrior(["a", "b"]), NORMAL, [3.0] * 6, "are equal to 3"),
    "equal, Weibull": (POSITIVE, WEIBULL, [3.0] * 6, "are equal to 3"),
    "equal to 1, Weibull": (POSITIVE, WEIBULL, [1.0] * 6, "are equal to 1"),
    "equal, proper": (joint(a=WIDE, b=ot.Exponential()), NORMAL, [0.0] * 6, "are equal to 0"),
    "equal, signed spread": (joint(a=WIDE, b=WIDE), NORMAL, [3.0] * 6, "are equal to 3"),
    "equal, extreme value": (joint(a=WIDE, b=WIDE, c=WIDE), GEV, [5.0] * 8, "are equal to 5"),
    "five, flat": (POSITIVE, WEIBULL, FIVE, "only exact value is 7900"),
    "five, logarithmic": (LOGARITHMIC, WEIBULL, FIVE, "only exact value is 7900"),
    "ridge": (otbd.FlatPrior(["a", "b"]), SUM, [1.0, 2.0], "combination"),
}


@pytest.mark.parametrize("name", IMPROPER)
def test_improper_posterior_is_refused_early_with_its_cause(name):
    prior, law, data, cause = IMPROPER[name]
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, data))
    sampling.setMaximumCallsNumber(100_000)
    with pytest.raises(otbd.ImproperPosteriorError, match=cause):
        sampling.run()


@pytest.mark.parametrize("prior", [FLAT, joint(a=WIDE, b=ot.Gamma(0.001, 0.001))])
@pytest.mark.parametrize(
    "sampler",
    [otbd.AutomaticSampler(), otbd.ImportanceSampler(joint(a=ot.Normal(10, 1), b=ot.LogNormal()))],
)
def test_budget_spent_on_the_check_is_named_with_one_that_works(prior, sampler):
    values = [9.1, 10.4, 8.7, 11.9, 10.0, 9.5]
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(NORMAL, values))
    sampling.setSampler(sampler)
    sampling.setEffectiveSize(1000)
    sampling.setMaximumCallsNumber(1000)
    with pytest.raises(RuntimeError, match="too few of the 1000 allowed") as caught:
        sampling.run()
    sampling.setMaximumCallsNumber(int(re.search(r"Number to (\d+)", str(caught.value))[1]))
    sampling.run()
    assert sampling.getResult().getEffectiveSize() >= 1000


@settings(max_examples=6)
@given(st.integers(-6, 6), st.sampled_from([0.0, 50_000.0]))
def test_reference_prior_gives_the_student_law_in_any_unit(power, shift):
    values = 10.0**power * (shift + np.array([9.1, 10.4, 8.7, 11.9, 10.0, 9.5]))
    result = sample(REFERENCE, otbd.SampleLikelihood(NORMAL, values))
    assert_quantiles(result, 0, stats.t(5, values.mean(), stats.sem(values)).cdf)
    assert_quantiles(result, 1, lambda b: stats.chi2(5).sf(5 * values.var(ddof=1) / b**2))
    with pytest.raises(ValueError, match="evidence is undefined"):
        result.getLogEvidence()


def test_posterior_without_a_mean_says_so():
    with pytest.warns(otbd.AccuracyWarning, match="no mean"):
        result = sample(REFERENCE, otbd.SampleLikelihood(NORMAL, [3.0, 4.0]))
    assert_quantiles(result, 0, stats.cauchy(3.5, 0.5).cdf)


def test_survivals_alone_do_fix_a_rate():
    life = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    result = sample(otbd.FlatPrior("rate", {"rate": OPEN}), otbd.SampleLikelihood(life, SURVIVALS))
    assert_quantiles(result, 0, stats.expon(scale=1 / 12_130).cdf)


@pytest.mark.parametrize("level", [otbd.FlatPrior("a"), joint(a=WIDE)])
def test_equal_values_are_fine_when_the_prior_keeps_the_spread_from_zero(level):
    result = sample([level, joint(b=ot.LogNormal())], otbd.SampleLikelihood(NORMAL, [3.0] * 16))
    assert_quantiles(result, 1, stats.lognorm(1.0, scale=np.exp(-15.0)).cdf)
    assert result.getCallsNumber() < 150_000
    if not isinstance(level, otbd.FlatPrior):
        exact = 15**2 / 2 - 7.5 * np.log(2 * np.pi) - np.log(4 * 2000)
        assert abs(result.getLogEvidence() - exact) < 4 * result.getLogEvidenceStandardError()


def test_slow_tail_of_a_proper_prior_is_not_refused():
    counts = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "rate"})
    result = sample(joint(rate=ot.Gamma(0.05, 0.001)), otbd.SampleLikelihood(counts, [0, 0]))
    assert_quantiles(result, 0, stats.gamma(0.05, scale=1 / 2.001).cdf)
    with pytest.warns(otbd.AccuracyWarning, match="too near 0"):
        sample(joint(rate=ot.Gamma(0.001, 0.001)), otbd.SampleLikelihood(counts, [0, 0]))


def assert_grid(result, axes, logs):
    masses = special.softmax(logs)
    for column, axis in enumerate(axes):
        cells = masses.sum(axis=tuple(set(range(len(axes))) - {column}))
        levels = np.cumsum(cells) - cells / 2
        assert_quantiles(result, column, lambda x, a=axis, p=levels: np.interp(x, a, p))


def test_five_lifetimes_under_a_proper_prior():
    prior = otbd.FlatPrior(["a", "b"], {"a": (0.0, 1e5), "b": (0.5, 10.0)})
    axes = np.arange(50.0, 1e5, 100.0), np.arange(0.525, 10.0, 0.05)
    a, b = np.meshgrid(*axes, indexing="ij")
    logs = np.log(b / 7900.0) + b * np.log(7900.0 / a)
    logs -= sum((time / a) ** b for time in FIVE.getLower())
    result = sample(prior, otbd.SampleLikelihood(WEIBULL, FIVE))
    assert_grid(result, axes, logs)
    exact = special.logsumexp(logs) - np.log(logs.size)
    assert abs(result.getLogEvidence() - exact) < 4 * result.getLogEvidenceStandardError()


def test_extreme_value_posterior_on_peaks_around_50_000():
    peaks = stats.genextreme(-0.1, 50_000, 12_000).ppf((np.arange(30) + 0.5) / 30)
    axes = np.linspace(38e3, 64e3, 60), np.linspace(5e3, 28e3, 60), np.linspace(-0.5, 1.1, 60)
    a, b, c = np.meshgrid(*axes, indexing="ij", sparse=True)
    logs = sum(stats.genextreme.logpdf(peak, -c, a, b) for peak in peaks)
    prior = otbd.FlatPrior(["a", "b", "c"], {"b": OPEN})
    assert_grid(sample(prior, otbd.SampleLikelihood(GEV, peaks)), axes, logs)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: otbd.FlatPrior([]), "names no parameter"),
        (lambda: otbd.FlatPrior("a", {"z": OPEN}), "'z'"),
        (lambda: otbd.FlatPrior("a", {"a": (2.0, 1.0)}), "lower one first"),
        (
            lambda: sample(otbd.ImproperPrior("-ln(a * b)"), otbd.SampleLikelihood(SUM, [1.0])),
            "bounds",
        ),
    ],
)
def test_bad_input(build, message):
    with pytest.raises((ValueError, otbd.EvaluationError), match=message):
        build()
