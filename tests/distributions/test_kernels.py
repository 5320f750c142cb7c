"""One set of properties, which holds every family to OpenTURNS."""

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import log_ndtr

from ot_bayesdecision.core.law import support_of
from ot_bayesdecision.distributions.elementary import Normal
from ot_bayesdecision.distributions.families import KERNELS, batch_of, family_of
from ot_bayesdecision.distributions.generic import Generic
from ot_bayesdecision.distributions.parametrisations import TO_NATIVE
from ot_bayesdecision.distributions.truncated import Truncated

PLACE, SCALE, SHAPE, XI = (-3.0, 3.0), (0.2, 5.0), (0.5, 8.0), (-0.8, 0.8)
LOW, HIGH, CHANCE = (-6.0, -4.0), (4.0, 6.0), (0.05, 0.95)


def parametrised(kind):
    return lambda *p: ot.ParametrizedDistribution(kind(*p))


def truncated(kind, size=None, side=None):
    if side is not None:
        return lambda *p: ot.TruncatedDistribution(kind(*p[:-1]), p[-1], side)
    return lambda *p: ot.TruncatedDistribution(kind(*p[:-2]), ot.Interval(*p[-2:]))


# A constructor, and a range for each of its parameters; whole ends mean whole values.
CASES = {
    "Bernoulli": (ot.Bernoulli, [CHANCE]),
    "Beta": (ot.Beta, [SHAPE, SHAPE, LOW, HIGH]),
    "Binomial": (lambda n, p: ot.Binomial(int(n), p), [(1, 60), CHANCE]),
    "Exponential": (ot.Exponential, [SCALE, PLACE]),
    "Frechet": (ot.Frechet, [SCALE, (1.0, 8.0), PLACE]),
    "Gamma": (ot.Gamma, [SHAPE, SCALE, PLACE]),
    "GeneralizedExtremeValue": (ot.GeneralizedExtremeValue, [PLACE, SCALE, XI]),
    "GeneralizedPareto": (ot.GeneralizedPareto, [SCALE, XI, PLACE]),
    "Gumbel": (ot.Gumbel, [SCALE, PLACE]),
    "Logistic": (ot.Logistic, [PLACE, SCALE]),
    "LogNormal": (ot.LogNormal, [PLACE, (0.1, 2.0), PLACE]),
    "Normal": (ot.Normal, [PLACE, SCALE]),
    "Poisson": (ot.Poisson, [(0.2, 80.0)]),
    "Student": (ot.Student, [(1.0, 30.0), PLACE, SCALE]),
    "Triangular": (ot.Triangular, [LOW, PLACE, HIGH]),
    "Uniform": (ot.Uniform, [LOW, HIGH]),
    "WeibullMax": (ot.WeibullMax, [SCALE, SHAPE, PLACE]),
    "WeibullMin": (ot.WeibullMin, [SCALE, SHAPE, PLACE]),
    "BetaMuSigma": (parametrised(ot.BetaMuSigma), [(-1.0, 1.0), (0.5, 2.0), LOW, HIGH]),
    "GammaMuSigma": (parametrised(ot.GammaMuSigma), [HIGH, SCALE, (-3.0, 0.0)]),
    "GumbelLambdaGamma": (parametrised(ot.GumbelLambdaGamma), [SCALE, PLACE]),
    "GumbelMuSigma": (parametrised(ot.GumbelMuSigma), [PLACE, SCALE]),
    "LogNormalMuSigma": (parametrised(ot.LogNormalMuSigma), [HIGH, SCALE, PLACE]),
    "LogNormalMuSigmaOverMu": (parametrised(ot.LogNormalMuSigmaOverMu), [HIGH, CHANCE, PLACE]),
    "UniformMuSigma": (parametrised(ot.UniformMuSigma), [PLACE, SCALE]),
    "WeibullMaxMuSigma": (parametrised(ot.WeibullMaxMuSigma), [LOW, SCALE, (0.0, 3.0)]),
    "WeibullMinMuSigma": (parametrised(ot.WeibullMinMuSigma), [HIGH, SCALE, (-3.0, 0.0)]),
    "TruncatedNormal": (ot.TruncatedNormal, [PLACE, (1.0, 5.0), (-1.0, 1.0), HIGH]),
    "truncated below": (
        truncated(ot.Gumbel, side=ot.TruncatedDistribution.LOWER),
        [(1.0, 5.0), PLACE, PLACE],
    ),
    "truncated above": (
        lambda *p: ot.TruncatedDistribution(ot.Gamma(*p[:3]), ot.Interval(-np.inf, p[3])),
        [(1.0, 4.0), SCALE, LOW, PLACE],
    ),
    "truncated mean and sd": (
        truncated(parametrised(ot.LogNormalMuSigma)),
        [HIGH, (1.0, 3.0), (-1.0, 0.0), (1.0, 3.0), HIGH],
    ),
    "generic": (ot.Rayleigh, [SCALE, PLACE]),
    "generic discrete": (ot.Geometric, [CHANCE]),
    "generic truncated": (truncated(ot.Laplace), [PLACE, (0.2, 1.0), LOW, HIGH]),
}
LEVELS = np.array([1e-4, 0.0213, 0.3137, 0.5219, 0.8713, 1 - 1e-4])
every_case = pytest.mark.parametrize("case", CASES)


def draw(case, seed, size):
    generator, (build, ranges) = np.random.default_rng(seed), CASES[case]
    columns = [
        generator.integers(*r, size) if isinstance(r[0], int) else generator.uniform(*r, size)
        for r in ranges
    ]
    rows = np.transpose(columns).astype(float)
    laws = [ot.Distribution(build(*row)) for row in rows.tolist()]
    return family_of(laws[0]), rows, laws


def test_every_kernel_has_a_case_and_is_used():
    assert {*KERNELS, *TO_NATIVE} <= set(CASES)
    for case in CASES:
        batch = batch_of(draw(case, 0, 1)[2][0])
        assert isinstance(getattr(batch, "base", batch), Generic) == case.startswith("generic")


@every_case
@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32))
def test_agrees_with_openturns(case, seed):
    family, rows, laws = draw(case, seed, 3)
    batch = family.batch(list(rows.T[..., None]))
    assert np.all(batch.valid)
    expected = [[law.computeQuantile(p)[0] for p in LEVELS] for law in laws]
    for quantiles in (batch.quantile(LEVELS), batch.quantile(1.0 - LEVELS, True)):
        assert_allclose(quantiles, expected, rtol=1e-6, atol=1e-7)
    x = np.append(np.round(expected, 3), [-1e3, 0.5, 1e3])
    for ours, theirs in [
        (batch.log_pdf, "computePDF"),
        (batch.log_cdf, "computeCDF"),
        (batch.log_sf, "computeComplementaryCDF"),
    ]:
        expected = [[getattr(law, theirs)(value) for value in x] for law in laws]
        # The Gumbel density of OpenTURNS 1.27 is NaN where it underflows.
        expected = np.where(np.isnan(expected) & (x == -1e3), 0.0, expected)
        assert_allclose(np.exp(ours(x)), expected, rtol=1e-6, atol=1e-10, err_msg=theirs)
    remade = family.make(rows[1])
    assert remade.computeCDF(x[8]) == pytest.approx(laws[1].computeCDF(x[8]), rel=1e-6)
    # OpenTURNS marks some true ends of these as numerical.
    if not case.startswith(("truncated", "Generalized", "Poisson")):
        assert_allclose(np.ravel(batch_of(laws[1]).support), np.ravel(support_of(laws[1])))


@every_case
def test_shapes_and_ends(case):
    family, rows, laws = draw(case, 1, 4)
    z = np.array([-2.0, -0.3, 0.4, 3.0])
    table, paired = family.batch(list(rows.T[..., None])), family.batch(list(rows.T))
    x = paired.from_normal(z)
    for name, at in [("from_normal", z), *((n, x) for n in ("log_pdf", "log_cdf", "to_normal"))]:
        full = getattr(table, name)(at)
        assert_allclose(getattr(paired, name)(at), np.diag(full), rtol=1e-12)
        single = getattr(batch_of(laws[2]), name)(at[1])
        assert np.shape(single) == ()
        assert_allclose(single, full[2, 1], rtol=1e-9)
        assert getattr(table, name)(np.empty(0)).shape == (4, 0)
    if not paired.is_discrete:
        assert_allclose(paired.to_normal(x), z, atol=1e-8)
    ends = np.array([-np.inf, np.inf])
    assert_array_equal(table.log_pdf(ends), [[-np.inf, -np.inf]] * 4)
    assert_array_equal(table.log_cdf(ends), [[-np.inf, 0.0]] * 4)
    assert_array_equal(table.log_sf(ends), [[0.0, -np.inf]] * 4)
    for level, end in zip((0.0, 1.0), paired.support, strict=True):
        assert_allclose(paired.quantile(level), np.broadcast_to(end, 4), rtol=1e-9)


@every_case
@pytest.mark.parametrize("fault", [np.nan, -50.0, 0.0, np.inf])
def test_one_varying_parameter_may_be_illegal(case, fault):
    family, rows, laws = draw(case, 2, 1)
    x = np.array([laws[0].computeQuantile(p)[0] for p in (0.2, 0.5, 0.9)])
    for column in range(rows.shape[1]):
        parameters = list(rows[0])
        parameters[column] = np.array([[rows[0, column]], [fault]])
        batch, whole = family.batch(parameters), batch_of(laws[0])
        legal = np.broadcast_to(batch.valid, (2, 1))[1, 0]
        assert not (legal and np.isnan(fault))
        for name in ("log_pdf", "log_cdf", "log_sf", "from_normal", "to_normal"):
            values = getattr(batch, name)(x)
            assert_allclose(values[0], getattr(whole, name)(x), rtol=1e-9, atol=1e-9)
            if legal:
                assert not np.isnan(values).any()
            else:
                assert_array_equal(values[1], -np.inf if "log" in name else np.nan)


@pytest.mark.parametrize("mode", [0.0, 2.0**-30, 0.3, 1.0])
@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_triangular_scores_keep_their_digits_next_to_an_end(mode, sign):
    batch = batch_of(ot.Triangular(*sorted([0.0, sign * mode, sign])))
    z = np.linspace(-30.0, 30.0, 241)
    assert_allclose(batch.from_normal(z), batch.from_logs(log_ndtr(z), log_ndtr(-z)), rtol=1e-11)


@pytest.mark.parametrize("ends", [(0, 9), (-3, 1e-3), (1e-3, 2e-3), (8, 20), (-45, -40)])
@pytest.mark.parametrize("reach", [6.0, 40.0])
def test_truncated_normal_scores_agree_with_their_logarithms(ends, reach):
    batch, z = Truncated(Normal(0.0, 1.0), *ends), np.linspace(-reach, reach, 241)
    exact = batch.from_logs(log_ndtr(z), log_ndtr(-z))
    assert_allclose(batch.from_normal(z), exact, rtol=1e-11, atol=1e-14)
    assert_allclose(batch.from_normal(0.5), stats.truncnorm.ppf(stats.norm.cdf(0.5), *ends))
