import math

import numpy as np
import openturns as ot
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import ot_bayesdecision as otbd
from ot_bayesdecision.core.errors import collect_warnings
from ot_bayesdecision.estimation.estimate import format_with_error

MEAN = otbd.BayesEstimator(otbd.QuadraticCost())
NINE = otbd.BayesEstimator(otbd.LinearCost(under=9, over=1))


@pytest.mark.parametrize(
    "law",
    [
        ot.Normal(1e9, 1.0),
        ot.Normal(1e-9, 1e-9),
        ot.LogNormal(0.0, 3.0),
        ot.Gamma(0.1, 1.0),
        ot.Beta(0.5, 0.5, 0.0, 1.0),
        ot.Student(2.5, 1.0, 1.0),
        ot.GeneralizedExtremeValue(0.0, 1.0, 0.3),
        ot.Histogram([0, 1, 3], [1, 2]),
        ot.Mixture([ot.Normal(), ot.Normal(1e4, 1.0)], [0.999, 0.001]),
        ot.Mixture([ot.Dirac(0.0), ot.Exponential()]),
        ot.Poisson(3.0),
        ot.Dirac(2.0),
    ],
    ids=lambda law: law.getClassName(),
)
def test_quadrature_gives_the_moments(law):
    estimate = MEAN.build(law)
    precision = 1e-6 if law.isContinuous() or law.isDiscrete() else 1e-4
    assert estimate.getValue() == pytest.approx(law.getMean()[0], rel=precision, abs=0)
    assert estimate.getRisk() == pytest.approx(law.getCovariance()[0, 0], rel=precision, abs=0)
    assert estimate.getStandardError() == 0.0


@pytest.mark.parametrize(
    ("cost", "law", "value", "risk"),
    [
        (NINE._cost, ot.Normal(), special.ndtri(0.9), 10 * stats.norm.pdf(special.ndtri(0.9))),
        (NINE._cost, ot.Bernoulli(0.05), 0.0, 0.45),
        (otbd.LinexCost(10.0), ot.Normal(), 5.0, 50.0),
        (otbd.LinexCost(0.9), ot.Exponential(), math.log(10) / 0.9, math.log(10) - 0.9),
        (otbd.LinexCost(1.0), ot.Poisson(3.0), 3 * (math.e - 1), 3 * (math.e - 2)),
        (otbd.SquaredLogCost(), ot.Uniform(0.0, 1.0), 1 / math.e, 1.0),
    ],
)
def test_closed_forms(cost, law, value, risk):
    estimate = otbd.BayesEstimator(cost).build(law)
    assert (float(estimate), estimate.getRisk()) == pytest.approx((value, risk), rel=1e-5)


@pytest.mark.parametrize("sampled", [False, True])
@pytest.mark.parametrize(
    ("cost", "law"),
    [
        (otbd.QuadraticCost(), ot.Student(1.0)),
        (otbd.LinexCost(1.0), ot.LogNormal()),
        (otbd.FunctionCost(lambda t, d: (t - d) ** 2), ot.Student(1.0)),
    ],
)
def test_an_infinite_mean_is_reported(cost, law, sampled):
    with pytest.warns(otbd.AccuracyWarning, match="may be infinite"):
        estimate = otbd.BayesEstimator(cost).build(law.getSample(16_000) if sampled else law)
    assert "Warning" in str(estimate)


def test_an_infinite_risk_is_reported_to_those_who_ask():
    estimate = MEAN.build(ot.Pareto(1.0, 1.5, 0.0))
    assert estimate.getValue() == pytest.approx(3.0)
    with pytest.warns(otbd.AccuracyWarning, match="risk"):
        assert estimate.getRisk() == math.inf


@pytest.mark.parametrize("law", [ot.Normal(), ot.Gumbel(), ot.LogNormal(0, 1.5), ot.Student(4.0)])
@pytest.mark.parametrize("size", [200, 16_000])
def test_ordinary_laws_raise_no_alarm(law, size):
    with collect_warnings() as found:
        for _ in range(5):
            MEAN.build(law.getSample(size))
    assert not found


@pytest.mark.parametrize("size", [2, 5, 31, 32])
def test_the_error_of_a_short_sample_is_students(size):
    sample = np.random.default_rng(size).normal(size=size)
    half_width = stats.t.ppf(special.ndtr(2.0), size - 1) * stats.sem(sample)
    assert 2 * MEAN.build(sample).getStandardError() == pytest.approx(half_width)


def test_order_and_container_do_not_matter():
    sample = np.random.default_rng(0).normal(size=5000)
    errors = {
        MEAN.build(source).getStandardError()
        for source in (sample, sorted(sample), pd.Series(sample), ot.Sample(sample[:, None]))
    }
    assert len(errors) == 1
    assert errors.pop() == pytest.approx(5000**-0.5, rel=3 / math.sqrt(2 * 31))


@given(power=st.integers(-200, 100), shift=st.floats(-10, 10))
def test_a_change_of_units_carries_over(power, shift):
    sample, scale = np.random.default_rng(0).gumbel(size=500), 10.0**power
    for estimator in MEAN, NINE:
        first, second = estimator.build(sample), estimator.build(scale * (sample + shift))
        assert second.getValue() / scale == pytest.approx(first.getValue() + shift)
        assert second.getStandardError() / scale == pytest.approx(first.getStandardError())


def test_weights_are_used():
    assert MEAN.build([1, 2, 9], [30, 10, 0]).getValue() == pytest.approx(1.25)


def test_a_quantile_beyond_the_sample_is_reported():
    with pytest.warns(otbd.AccuracyWarning, match="Use more draws"):
        assert NINE.build([1, 2, 3, 4, 5]).getValue() == 5.0


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        (([],), "empty"),
        (([1.0, math.nan],), "NaN"),
        (([3.0],), r"ot.Dirac\(3\)"),
        (([1, 2], [1]), "one per draw"),
        (([1, 2], [-1, 2]), "weights runs from -1"),
        ((ot.Normal(), [1]), "only with a sample"),
        ((ot.Normal(2),), "getMarginal"),
    ],
)
def test_bad_sources_are_refused(arguments, match):
    with pytest.raises(ValueError, match=match):
        MEAN.build(*arguments)


@pytest.mark.parametrize(
    ("value", "error", "expected"),
    [
        (55.78312, 0.00449, ("55.7831", "0.0045")),
        (123456.0, 996.0, ("123500", "1000")),
        (3.14159e-9, 2.1e-11, ("3.142e-09", "0.021e-09")),
        (2.5, 0.0, ("2.5", "0")),
    ],
)
def test_numbers_are_rounded_to_their_error(value, error, expected):
    assert format_with_error(value, error) == expected


@pytest.mark.parametrize("alpha", [0.9, 1.5])
def test_linex_warns_when_one_draw_makes_the_estimate(alpha):
    sample = ot.Pareto(1.0, alpha, 0.0).getSample(5000)
    with pytest.warns(otbd.AccuracyWarning, match="few extreme draws"):
        otbd.BayesEstimator(otbd.LinexCost(0.5)).build(sample)
