"""Logs far in the tails, against closed forms, sums and quadrature."""

import numpy as np
import openturns as ot
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, special, stats

from ot_bayesdecision.distributions import counts, elementary, extremes, incomplete
from ot_bayesdecision.distributions.families import batch_of
from ot_bayesdecision.distributions.parametrisations import TO_NATIVE
from ot_bayesdecision.distributions.truncated import Truncated


@pytest.mark.parametrize(
    ("law", "x", "upper", "expected"),
    [
        (ot.Normal(), 40.0, True, -804.6084420137538),
        (ot.LogNormal(), np.exp(-40.0), False, -804.6084420137538),
        (ot.Gumbel(), 1000.0, True, -1000.0),
        (ot.Gumbel(), -10.0, False, -np.exp(10.0)),
        (ot.GeneralizedExtremeValue(0.0, 1.0, 0.1), 1e101, True, -1000 * np.log(10.0)),
        (ot.GeneralizedPareto(1.0, 0.1, 0.0), 1e101, True, -1000 * np.log(10.0)),
        (ot.GeneralizedPareto(1.0, 0.0, 0.0), 1e-300, False, np.log(1e-300)),
        (ot.WeibullMin(1.0, 10.0), 1e-100, False, -1000 * np.log(10.0)),
        (ot.Frechet(1.0, 10.0), 1e100, True, -1000 * np.log(10.0)),
        (ot.Exponential(), 1e4, True, -1e4),
        (ot.Logistic(), -1e4, False, -1e4),
        (ot.Gamma(2.0, 1.0), 5000.0, True, np.log(5001.0) - 5000.0),
        (ot.Beta(500.0, 1.0, 0.0, 1.0), 0.01, False, 500 * np.log(0.01)),
        (ot.Student(1.0), 1e200, True, -np.log(np.pi * 1e200)),
        (ot.Triangular(0.0, 0.0, 1.0), 1e-200, False, np.log(2e-200)),
    ],
)
def test_closed_forms(law, x, upper, expected):
    batch = batch_of(law)
    assert_allclose(batch.log_sf(x) if upper else batch.log_cdf(x), expected, rtol=1e-12)
    logs = [np.array(expected), np.array(-np.exp(expected))]
    assert_allclose(batch.from_logs(*(logs[::-1] if upper else logs)), x, rtol=1e-10)


@pytest.mark.parametrize(
    ("batch", "truth", "x", "end"),
    [
        (incomplete.Gamma(300.5, 1, 0), stats.gamma(300.5), 2.0, 0.0),
        (incomplete.Gamma(300.5, 1, 0), stats.gamma(300.5), 2500.0, 2600.0),
        (incomplete.Gamma(1e5, 1, 0), stats.gamma(1e5), 8.5e4, 8.4e4),
        (incomplete.Beta(800.5, 900.2, 0, 1), stats.beta(800.5, 900.2), 0.05, 0.04),
        (incomplete.Beta(800.5, 900.2, 0, 1), stats.beta(800.5, 900.2), 0.95, 0.96),
        (incomplete.Student(700.0, 0, 1), stats.t(700.0), 150.0, 200.0),
    ],
)
def test_where_scipy_underflows(batch, truth, x, end):
    peak = truth.logpdf(x)
    area = integrate.quad(lambda t: np.exp(truth.logpdf(t) - peak), x, end, epsabs=0)[0]
    assert peak < -745.0
    ours = batch.log_sf(x) if end > x else batch.log_cdf(x)
    assert_allclose(ours, peak + np.log(abs(area)), rtol=1e-10)


@pytest.mark.parametrize(
    ("batch", "truth"),
    [
        (counts.Poisson(1500.0), stats.poisson(1500.0)),
        (counts.Binomial(6000, 0.3), stats.binom(6000, 0.3)),
    ],
)
def test_counts_against_sums(batch, truth):
    terms = truth.logpmf(np.arange(9000))
    for k in (0, 20, 1300):
        assert_allclose(batch.log_cdf(k), special.logsumexp(terms[: k + 1]), rtol=1e-10)
        assert batch.from_logs(batch.log_cdf(k), batch.log_sf(k)) == k
    for k in (2000, 4500, 5999):
        assert_allclose(batch.log_sf(k + 0.5), special.logsumexp(terms[k + 1 :]), rtol=1e-10)
        assert batch.from_logs(batch.log_cdf(k), batch.log_sf(k)) == k


def test_certain_counts():
    assert_array_equal(counts.Poisson(0.0).log_pdf([0.0, 1.0]), [0.0, -np.inf])
    assert_allclose(np.exp(counts.Binomial(3, [[0.0], [1.0]]).log_pdf([0, 3])), np.eye(2))
    assert_array_equal(counts.Binomial(3, [0.0, 1.0]).quantile(0.5), [0.0, 3.0])


@pytest.mark.parametrize(
    "law",
    [
        ot.Gumbel(),
        ot.Logistic(),
        ot.Gamma(3.0, 2.0),
        ot.Student(4.0),
        ot.Student(1e6),
        ot.WeibullMin(1.0, 2.0),
        ot.Frechet(1.0, 3.0),
        ot.GeneralizedPareto(1.0, 0.2, 0.0),
        ot.Beta(300.0, 400.0, 0.0, 1.0),
    ],
    ids=str,
)
def test_normal_scores_round_trip(law):
    batch, z = batch_of(law), np.linspace(-37.0, 37.0, 75)
    assert_allclose(batch.to_normal(batch.from_normal(z)), z, atol=1e-8)


@pytest.mark.parametrize("xi", [0.0, 1e-300, -1e-15, 1e-12])
def test_smooth_through_shape_zero(xi):
    x = np.array([0.1, 2.0, 30.0])
    for near, limit in [
        (extremes.GeneralizedExtremeValue(0.0, 2.0, xi), extremes.Gumbel(2.0, 0.0)),
        (extremes.GeneralizedPareto(2.0, xi, 0.0), extremes.Exponential(0.5, 0.0)),
    ]:
        for name in ("log_pdf", "log_cdf", "log_sf", "from_normal"):
            assert_allclose(getattr(near, name)(x), getattr(limit, name)(x), rtol=1e-9)


@pytest.mark.parametrize("ends", [(40.0, np.inf), (-np.inf, -40.0), (50.0, 50.1), (-1.0, 45.0)])
def test_truncation_far_in_a_tail(ends):
    batch, truth = Truncated(elementary.Normal(0.0, 1.0), *ends), stats.truncnorm(*ends)
    levels = np.array([0.001, 0.4, 0.999])
    x = truth.ppf(levels)
    assert_allclose(batch.quantile(levels), x, rtol=1e-12)
    assert_allclose(batch.log_pdf(x), truth.logpdf(x), rtol=1e-9)
    assert_allclose(batch.log_sf(x), np.log1p(-levels), rtol=1e-7)


@pytest.mark.parametrize("rate", [0.001, 3.0, 900.0])
def test_truncated_counts_include_both_bounds(rate):
    batch, k = Truncated(counts.Poisson(rate), 1.0, 5.0), np.arange(1.0, 6.0)
    masses = special.softmax(stats.poisson(rate).logpmf(k))
    assert_allclose(np.exp(batch.log_pdf(np.arange(7.0))), [0.0, *masses, 0.0], rtol=1e-9)
    assert_allclose(np.exp(batch.log_cdf(k)), np.cumsum(masses), rtol=1e-9)
    assert_array_equal(batch.from_normal([-np.inf, -30.0, 30.0, np.inf]), [1.0, 1.0, 5.0, 5.0])


@pytest.mark.parametrize("ratio", [1e-3, 0.1, 1.0, 30.0])
def test_weibull_from_mean_and_sd(ratio):
    beta, alpha, _ = TO_NATIVE["WeibullMinMuSigma"](*np.array([2.0, 2.0 * ratio, 0.0]))
    truth = stats.weibull_min(alpha, scale=beta)
    assert_allclose([truth.mean(), truth.std()], [2.0, 2.0 * ratio], rtol=1e-7)
