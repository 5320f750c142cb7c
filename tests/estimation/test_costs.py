import math

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

import ot_bayesdecision as otbd

COSTS = [
    otbd.QuadraticCost(),
    otbd.AbsoluteCost(),
    otbd.LinearCost(under=9, over=1),
    otbd.LinexCost(0.7),
    otbd.LinexCost(-2.0),
    otbd.SquaredLogCost(),
]


def estimate(function, source):
    return otbd.BayesEstimator(otbd.FunctionCost(function)).build(source)


@pytest.mark.parametrize("cost", COSTS, ids=repr)
@given(seed=st.integers(0, 1000), size=st.integers(1, 40))
def test_no_estimate_beats_the_closed_form(cost, seed, size):
    generator = np.random.default_rng(seed)
    values, weights = generator.lognormal(size=size), generator.dirichlet(np.ones(size))
    rivals = np.r_[values, np.linspace(values.min(), values.max(), 200)]
    least = (cost._loss(values, rivals[:, None]) @ weights).min()
    assert cost._risk(values, weights, cost._minimise(values, weights)) <= least + 1e-12


def test_costs_take_numbers_and_vectors():
    cost = otbd.LinearCost(under=9, over=1)
    assert (cost(5, 3), cost._label) == (18.0, "linear 9:1")
    assert list(cost(ot.Point([1, 5]), 3)) == [2.0, 18.0]
    assert otbd.LinexCost(1.0)(1, 0) == pytest.approx(math.e - 2)
    assert otbd.LinexCost(1e-10)(1, 0) == pytest.approx(5e-21, rel=1e-9, abs=0)
    assert otbd.LinexCost(1.0)(1e4, 0) == math.inf


def test_linex_is_safe_at_extreme_asymmetries():
    values, weights = np.array([-1.0, 1.0]), np.full(2, 0.5)
    assert otbd.LinexCost(1e4)._minimise(values, weights) == pytest.approx(1 - math.log(2) / 1e4)
    assert otbd.LinexCost(1e-14)._minimise(values, weights) == pytest.approx(0.0, abs=1e-13)


@pytest.mark.parametrize(
    ("build", "error", "match"),
    [
        (lambda: otbd.LinearCost(9, 1), TypeError, "positional"),
        (lambda: otbd.LinearCost(under=0, over=1), ValueError, "under is 0"),
        (lambda: otbd.LinexCost(0), ValueError, "QuadraticCost"),
        (lambda: otbd.SquaredLogCost()(-1, 1), ValueError, "positive"),
        (lambda: otbd.QuadraticCost()([1, 2], [1, 2, 3]), ValueError, "as many"),
        (lambda: otbd.FunctionCost("t - d"), TypeError, "function is 't - d'"),
        (lambda: otbd.FunctionCost(ot.SymbolicFunction("x", "x")), ValueError, "two inputs"),
        (lambda: otbd.FunctionCost(lambda x: x)(1, 2), ValueError, "true value, estimate"),
        (lambda: otbd.BayesEstimator(otbd.QuadraticCost), TypeError, "not an instance"),
    ],
)
def test_bad_costs_are_refused(build, error, match):
    with pytest.raises(error, match=match):
        build()


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
@pytest.mark.parametrize("cost", [COSTS[0], COSTS[2], COSTS[5]], ids=repr)
def test_the_search_finds_closed_forms_at_any_scale(cost, scale):
    sample = scale * np.random.default_rng(0).lognormal(size=2001)
    found, exact = estimate(cost._loss, sample), otbd.BayesEstimator(cost).build(sample)
    assert found.getValue() / exact.getValue() == pytest.approx(1.0, rel=1e-6)
    # Two errors, each known to about 15 % from 32 groups.
    assert 0.5 < found.getStandardError() / exact.getStandardError() < 2.0


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (ot.SymbolicFunction(["t", "d"], ["(t - d)^2"]), 3.0),
        (lambda t, d: max(9 * (t - d), d - t), 3.0 + special.ndtri(0.9)),
        (lambda t, d: abs(d) + 10 * (t > d), 3 + math.sqrt(2 * math.log(10 / math.tau**0.5))),
        (lambda t, d: np.minimum((t - d) ** 2 + 1, (t + 50 - d) ** 2), 53.0),
        (lambda t, d: 1 - np.cos(t - d), 3.0),
        (lambda t, d: (1e9 * t - d) ** 2, 3e9),
        (lambda t, d: (1e-9 * t - d) ** 2, 3e-9),
        (lambda t, d: np.where(d < 4, np.inf, (t - d) ** 2), 4.0),
    ],
)
def test_the_search_is_global(function, expected):
    assert float(estimate(function, ot.Normal(3.0, 1.0))) / expected == pytest.approx(1, rel=1e-4)


def test_an_all_or_nothing_cost_finds_the_mode():
    law = ot.FiniteDiscreteDistribution([[1.0], [2.5], [7.0]], [0.3, 0.25, 0.45])
    assert estimate(lambda t, d: t != d, law).getValue() == 7.0


def test_a_cost_that_sees_few_draws_is_reported():
    with pytest.warns(otbd.AccuracyWarning, match="Widen"):
        estimate(lambda t, d: abs(t - d) > 1e-3, ot.Normal().getSample(4000))


@pytest.mark.parametrize(
    ("function", "match"),
    [
        (lambda t, d: t - d, "no finite minimum"),
        (lambda t, d: np.maximum(t - d, 0), "no finite minimum"),
        (lambda t, d: np.exp(t - d), "no finite minimum"),
        (lambda t, d: math.inf, "infinite for every"),
        (lambda t, d: np.sqrt(t - d), "NaN at true value = 1"),
        (lambda t, d: math.sqrt(t - d), "failed .* at true value = 1"),
    ],
)
def test_ill_posed_costs_are_reported(function, match):
    with pytest.raises(ValueError, match=match):
        estimate(function, [1.0, 2.0, 4.0])
