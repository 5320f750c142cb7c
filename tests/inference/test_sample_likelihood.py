"""Likelihoods of censored, noisy and indirect observations, against SciPy."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import ot_bayesdecision as otbd
from ot_bayesdecision import AdditiveError, MultiplicativeError, Observations, SampleLikelihood
from tests.cases import flood, noisy

NORMAL = otbd.UncertainDistribution(ot.Normal(), {"mu": "m", "sigma": "s"})
GUMBEL = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "m", "beta": "s"})
POISSON = otbd.UncertainDistribution(ot.Poisson(), {"lambda": "m"})
POINT = {"m": 3.0, "s": 2.0}
MIXED = Observations.Between([2, 5, -np.inf, 1, 2], [2, np.inf, 1, 4, 2], [1, 3, 2, 1, 2])


def columns(**values):
    return {name: np.atleast_1d(np.array(value, float)) for name, value in values.items()}


def terms(likelihood, **values):
    return likelihood._pointwise(columns(**values))[0]


def mixed_terms(law):
    return np.log([law.pdf(2), law.sf(5), law.cdf(1), law.cdf(4) - law.cdf(1), law.pdf(2)])


def test_each_kind_counts_for_its_probability():
    likelihood, truth = SampleLikelihood(GUMBEL, MIXED), mixed_terms(stats.gumbel_r(3, 2))
    assert terms(likelihood, **POINT) == pytest.approx(truth)
    assert likelihood.computeLogLikelihood(POINT) == pytest.approx(truth @ MIXED.getCounts())
    other = pickle.loads(pickle.dumps(likelihood._reweighted(np.arange(5))))
    assert other.computeLogLikelihood(POINT) == pytest.approx(truth @ np.arange(5))


def test_intervals_keep_their_digits_when_far_or_narrow():
    data = Observations.Between([50.0, -51.0, 1.0], [51.0, -50.0, 1.0 + 2.0**-45])
    truth = [stats.norm.logsf(50.0)] * 2 + [stats.norm.logpdf(1.0) - 45 * np.log(2)]
    assert terms(SampleLikelihood(NORMAL, data), m=0, s=1) == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("name", ["poisson", "binomial", "geometric"])
def test_the_bounds_of_a_discrete_law_are_included(name):
    template, law = noisy.LAWS[name]
    for lower, upper in [(3, np.inf), (2.5, np.inf), (-np.inf, 3), (2, 4), (1.5, 2.5), (0, np.inf)]:
        truth = sum(law.pmf(k) for k in range(200) if lower <= k <= upper)
        assert np.exp(noisy.computed(template, None, lower, upper)) == pytest.approx(truth)


@pytest.mark.parametrize(
    ("name", "width", "relative"),
    [
        ("normal", 1.0, False),
        ("normal", 0.1, True),
        ("lognormal", 1.0, True),
        ("gumbel", 1e-4, False),
        ("gumbel", 100.0, False),
        ("uniform", 0.1, False),
        ("exponential", 100.0, False),
        ("exponential", 0.1, False),
        ("weibull", 1.0, False),
        ("sharp gamma", 1.0, False),
        ("beta", 0.1, False),
        ("bounded gev", 0.1, True),
        ("laplace", 100.0, False),
        ("large poisson", 0.1, False),
        ("binomial", 1.0, True),
    ],
)
def test_noisy_observations_match_quadrature(name, width, relative):
    template, law = noisy.LAWS[name]
    sigma, error = noisy.error_of(law, width, relative)
    spread = law.ppf(0.75) - law.ppf(0.25)
    for value in (law.ppf(0.1), law.isf(1e-9) + 12 * width * spread):
        for ends in noisy.events(value, spread):
            truth = noisy.expected(law, sigma, relative, *ends)
            assert noisy.computed(template, error, *ends) == pytest.approx(truth, 1e-6, 1e-5)


def test_a_density_that_is_infinite_away_from_zero():
    law = stats.gamma(0.1, 100.0)
    truth = integrate.quad(lambda p: stats.norm.pdf(100.2, law.ppf(p), 0.1), 0, 1, epsrel=1e-9)[0]
    found = noisy.computed(ot.Gamma(0.1, 1.0, 100.0), AdditiveError(0.1), 100.2, 100.2)
    assert np.exp(found) == pytest.approx(truth, 1e-5)


def test_a_narrow_peak_of_a_mixture_is_not_missed():
    mixture = ot.Mixture([ot.Normal(0.0, 5.0), ot.Normal(1.1, 1e-3)], [0.9, 0.1])
    truth = stats.norm.pdf(1.0, [0.0, 1.1], np.hypot([5.0, 1e-3], 0.5)) @ [0.9, 0.1]
    assert np.exp(noisy.computed(mixture, AdditiveError(0.5), 1, 1)) == pytest.approx(truth, 1e-4)


def test_a_relative_error_keeps_signs_and_zeros():
    error, law = MultiplicativeError(0.3), stats.norm(1.0, 2.0)
    for y in (-1.5, 0.0):
        truth = stats.lognorm(0.3).expect(lambda factor, y=y: law.pdf(y / factor) / factor)
        assert np.exp(noisy.computed(ot.Normal(1.0, 2.0), error, y, y)) == pytest.approx(truth)
    assert noisy.computed(ot.Normal(1.0, 2.0), error, 0, np.inf) == pytest.approx(law.logsf(0))
    assert noisy.computed(ot.Poisson(2.0), error, 0, 0) == pytest.approx(-2.0)
    assert noisy.computed(ot.Poisson(2.0), error, -np.inf, 0) == pytest.approx(-2.0)


@pytest.mark.parametrize("template", [ot.Gumbel(), ot.Rayleigh()])
def test_errors_by_row_by_name_and_by_formula_agree(template):
    law, sigmas = otbd.UncertainDistribution(template, {"beta": "s"}), [0.0, 0.1, 1.0, 30.0, 0.1]
    values = columns(s=[2.0, -1.0, 0.5], k=[2.0] * 3)
    by_row = SampleLikelihood(law, MIXED, error=AdditiveError(sigmas))._pointwise(values)
    table = {"u": np.array(sigmas) / 2}
    formula = SampleLikelihood(law, MIXED, error=AdditiveError("k * u"), covariates=table)
    assert formula._pointwise(values) == pytest.approx(by_row)
    assert np.all(by_row[1] == -np.inf)
    named = SampleLikelihood(law, MIXED, error=AdditiveError("e"))
    assert np.diag(named._pointwise(columns(s=[0.5] * 5, e=sigmas))) == pytest.approx(by_row[2])
    assert named.computeLogLikelihood({"s": 1.0, "e": -1.0}) == -np.inf


@given(st.sampled_from([1e-6, 1e6]), st.floats(-4, 2), st.floats(-5, 30))
def test_a_change_of_unit_only_rescales_densities(unit, log_sigma, mode):
    found = []
    for k in (1.0, unit):
        data = Observations.Between(MIXED._lower * k, MIXED._upper * k)
        likelihood = SampleLikelihood(GUMBEL, data, error=AdditiveError(k * 10**log_sigma))
        found.append(terms(likelihood, m=mode * k, s=2 * k) + np.log(k) * np.array([1, 0, 0, 0, 1]))
    assert found[0] == pytest.approx(found[1], rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("formula", "law"),
    [
        ("exp(x)", stats.lognorm(2, scale=np.exp(3))),
        ("exp(-x)", stats.lognorm(2, scale=np.exp(-3))),
    ],
)
def test_an_indirect_observation_has_its_jacobian(formula, law):
    h = ot.SymbolicFunction("x", formula)
    direct = pickle.loads(pickle.dumps(SampleLikelihood(NORMAL, MIXED, transform=h)))
    assert terms(direct, **POINT) == pytest.approx(mixed_terms(law))
    for sigma in (0.01, 3.0):
        blurred = SampleLikelihood(NORMAL, MIXED, transform=h, error=AdditiveError(sigma))
        ends = zip(MIXED._lower, MIXED._upper, strict=True)
        truth = [noisy.expected(law, sigma, False, *pair) for pair in ends]
        assert terms(blurred, **POINT) == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize("formula", ["sqrt(x - 2.7)", "sqrt(max(x - 2.7, 0))"])
def test_a_transform_may_start_anywhere(formula):
    h, law = ot.SymbolicFunction("x", formula), stats.norm(3, 2)
    data = Observations.Exact(0.1) + Observations.AtMost(0.05) + Observations.Between(0, 1)
    truth = [law.pdf(2.71) * 0.2, law.cdf(2.7025), law.cdf(3.7)]
    assert np.exp(terms(SampleLikelihood(NORMAL, data, transform=h), **POINT)) == pytest.approx(
        truth
    )
    blurred = SampleLikelihood(NORMAL, [0.1], transform=h, error=AdditiveError(0.2))
    rest = integrate.quad(lambda x: law.pdf(x) * stats.norm.pdf(np.sqrt(x - 2.7), 0.1, 0.2), 2.7, 9)
    truth = rest[0] + law.cdf(2.7) * stats.norm.pdf(0.1, 0.0, 0.2)
    assert np.exp(blurred.computeLogLikelihood(POINT)) == pytest.approx(truth, 1e-5)


def test_a_transformed_count_has_no_jacobian():
    h, law = ot.SymbolicFunction("x", "1 / (1 + x^2)"), stats.poisson(3)
    data = Observations.Exact(0.2) + Observations.AtLeast(0.2) + Observations.AtMost(0.2)
    found = terms(SampleLikelihood(POISSON, data, transform=h), m=3)
    assert np.exp(found) == pytest.approx([law.pmf(2), law.cdf(2), law.sf(1)])


def test_a_binomial_regression():
    table = ot.Sample([[5, 0.1], [8, 0.5], [8, 0.9]])
    table.setDescription(["trials", "load"])
    formulas = {"n": "trials", "p": "1 / (1 + exp(-a - b * load))"}
    law = otbd.UncertainDistribution(ot.Binomial(), formulas)
    likelihood = SampleLikelihood(law, [1, 1, 7], covariates=table)
    p = stats.logistic.cdf(-2 + 4 * np.array([0.1, 0.5, 0.9]))
    truth = stats.binom.logpmf([1, 1, 7], [5, 8, 8], p).sum()
    assert likelihood.computeLogLikelihood([-2, 4]) == pytest.approx(truth)
    with pytest.raises(ValueError, match="'load' is both"):
        likelihood._names(["a", "b", "load"])


@pytest.mark.parametrize(
    ("template", "own", "error"),
    [
        (ot.GeneralizedExtremeValue(0.0, 2.0, 0.2), "mu", None),
        (ot.Triangular(-9.0, 0.0, 2000.0), "m", None),
        (ot.Gumbel(2.0, 0.0), "gamma", AdditiveError(0.2)),
    ],
)
def test_many_rows_sum_as_they_do_one_by_one(template, own, error):
    drawn = np.ravel(template.getSample(4500))
    data = Observations.Exact(drawn[:1500]) + Observations.AtLeast(drawn[1500:3000], 2)
    data += Observations.AtMost(drawn[3000:])
    likelihood = SampleLikelihood(
        otbd.UncertainDistribution(template, {own: "m"}), data, error=error
    )
    values = columns(m=np.linspace(-8.0, 9.0, 40))
    truth = likelihood._pointwise(values) @ likelihood._counts
    assert likelihood._log_likelihood(values) == pytest.approx(truth, rel=1e-8)


def test_levels_bracket_each_row():
    values, law = columns(m=3.0), stats.poisson(3)
    lower, upper = SampleLikelihood(POISSON, MIXED)._levels(values)
    assert lower[0] == pytest.approx(law.cdf(MIXED._lower - 1))
    assert upper[0] == pytest.approx(law.cdf(MIXED._upper))
    lower, _ = SampleLikelihood(NORMAL, MIXED, error=AdditiveError(1.5))._levels(columns(**POINT))
    assert lower[0] == pytest.approx(stats.norm.cdf(MIXED._lower, 3, 2.5))


def test_simulated_data_are_censored_like_the_real_ones():
    # Gauged years are never censored; the others are known only above 1500.
    data = Observations.Exact(flood.FLOWS[:2], 500) + Observations.AtMost(1500.0, 3000)
    likelihood = SampleLikelihood(GUMBEL, data, error=AdditiveError(1.0))
    rows = likelihood._simulated({"m": 1000.0, "s": 600.0}, np.random.default_rng(0))._rows
    below, p = rows.lower == -np.inf, stats.gumbel_r.cdf(1500, 1000, 600)
    assert not below[:1000].any()
    assert np.all(rows.upper[below] == 1500)
    assert np.all(rows.lower[1000:][~below[1000:]] > 1500)
    assert below.sum() == pytest.approx(3000 * p, abs=4 * np.sqrt(3000 * p * (1 - p)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"error": 0.1}, "AdditiveError"),
        ({"error": AdditiveError([1, 2, 3])}, "3 values of sigma for 2"),
        ({"covariates": [1, 2]}, "named columns"),
        ({"covariates": {"m": [1, 2, 3]}}, "3 value"),
        ({"covariates": ot.Sample(2, 1)}, "setDescription"),
        ({"transform": ot.SymbolicFunction("x", "x^2")}, "not monotone"),
        ({"transform": ot.SymbolicFunction("x", "exp(x)")}, "holds -1.0"),
        ({"transform": ot.SymbolicFunction("x", "1")}, "constant"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SampleLikelihood(NORMAL, [-1.0, 2.0], **options)
