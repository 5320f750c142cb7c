"""Laws from an expert's quantiles, from moments, and opinions on derived quantities."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import ot_bayesdecision as otbd
from tests.cases.priors import assert_quantiles, joint, sample

LEVELS = [0.05, 0.5, 0.95]
Quantiles, Entropy = otbd.ExpertQuantiles, otbd.MaximumEntropyFactory


@given(
    st.lists(st.floats(0.01, 10.0), min_size=3, max_size=3),
    st.integers(-6, 6),
    st.sampled_from([(False, False), (True, False), (False, True), (True, True)]),
)
def test_law_has_exactly_the_quantiles_given(gaps, power, closed):
    values = 10.0**power * np.cumsum(gaps)
    bounds = (0.0 if closed[0] else None, 2 * values[-1] if closed[1] else None)
    law = pickle.loads(pickle.dumps(Quantiles(LEVELS, values).buildDistribution(bounds)))
    assert np.ravel(law.computeCDF(values[:, None])) == pytest.approx(LEVELS)
    levels = np.linspace(0.001, 0.999, 41)
    assert np.ravel(law.computeCDF(law.computeQuantile(levels))) == pytest.approx(levels)
    x = np.linspace(values[0], values[1], 2001)
    assert integrate.simpson(np.ravel(law.computePDF(x[:, None])), x=x) == pytest.approx(0.45, 1e-3)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        (ot.LogNormal(), ot.LogNormal(-14.0, 1.4)),
        (ot.Gamma(), ot.Gamma(0.7, 1e5)),
        (ot.Beta(2.0, 2.0, 0.0, 1.0), ot.Beta(1.5, 400.0, 0.0, 1.0)),
        (ot.WeibullMin(), ot.WeibullMin(3e7, 3.0)),
        (ot.GeneralizedExtremeValue(), ot.GeneralizedExtremeValue(5e4, 1e4, 0.2)),
    ],
)
def test_fit_recovers_a_law_from_its_quantiles(family, truth):
    fitted = Quantiles(LEVELS, truth.computeQuantile(LEVELS)).fitDistribution(family)
    assert list(fitted.getParameter()) == pytest.approx(list(truth.getParameter()), 1e-4)


def test_poor_fit_warns():
    with pytest.warns(otbd.AccuracyWarning, match="another family"):
        Quantiles(LEVELS, [1.0, 2.0, 30.0]).fitDistribution(ot.Normal())


@pytest.mark.parametrize(
    ("bounds", "truth", "count"),
    [
        ((2.0, 9.0), stats.uniform(2.0, 7.0), 0),
        ((2.0, None), stats.expon(2.0, 3.0), 1),
        ((0.0, 6e6), stats.truncexpon(3.0, scale=2e6), 1),
        (None, stats.norm(2.0, 3.0), 2),
        ((0.0, None), stats.truncnorm(-0.5, np.inf, 1e-6, 2e-6), 2),
        ((-1.0, 2.0), stats.truncnorm(-1.0, 2.0), 2),
    ],
)
def test_known_laws_of_largest_entropy(bounds, truth, count):
    law = Entropy(bounds).build(*[truth.mean(), truth.std()][:count])
    x = truth.ppf(LEVELS)
    assert np.ravel(law.computeQuantile(LEVELS)) == pytest.approx(x, rel=1e-6, abs=0.0)
    assert np.ravel(law.computeCDF(x[:, None])) == pytest.approx(LEVELS)
    assert np.ravel(law.computePDF(x[:, None])) == pytest.approx(truth.pdf(x), rel=1e-6, abs=0.0)


def test_four_moments_give_back_a_quartic_density():
    x = np.linspace(-5.0, 5.0, 2001)
    density = np.exp(0.3 * x + 2 * x**2 - x**4)
    density /= np.trapezoid(density, x)
    law = Entropy().buildFromMoments([np.trapezoid(density * x**k, x) for k in range(1, 5)])
    assert np.ravel(law.computePDF(x[:, None])) == pytest.approx(density, abs=1e-7)


def test_built_laws_serve_as_priors():
    prior = joint(
        a=Quantiles([0.5, stats.norm.cdf(1.0)], [1.0, 3.0]).buildDistribution(),
        b=Entropy((0.0, 3.0)).build(stats.truncexpon(3.0).mean()),
    )
    result = sample(prior, otbd.ExpertOpinion("a", ot.Normal(3.0, 2.0)))
    assert_quantiles(result, 0, stats.norm(2.0, np.sqrt(2.0)).cdf)
    assert_quantiles(result, 1, stats.truncexpon(3.0).cdf)


REDUCED = float(-np.log(-np.log(0.99)))
FLOW = otbd.UncertainDistribution(ot.Gumbel(50.0, 0.0), {"gamma": "mode"})


@pytest.mark.parametrize(
    ("quantity", "level"),
    [
        (FLOW, 0.99),
        (f"mode + 50 * {REDUCED}", None),
        (ot.SymbolicFunction(["mode"], [f"mode + 50 * {REDUCED}"]), None),
    ],
)
def test_opinion_on_a_return_level(quantity, level):
    opinion = otbd.ExpertOpinion(quantity, ot.Normal(480.0, 80.0), level=level)
    result = sample(otbd.FlatPrior("mode"), opinion)
    assert_quantiles(result, 0, stats.norm(480.0 - 50.0 * REDUCED, 80.0).cdf)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Quantiles([5, 95], [1.0, 2.0]), "between 0 and 1"),
        (lambda: Quantiles([0.1, 0.9], [2.0, 1.0]), "increase"),
        (lambda: Quantiles([0.1, 0.9], [1.0, 2.0]).buildDistribution((1.5, None)), "around"),
        (lambda: Quantiles([0.1, 0.9], [1.0, 2.0]).fitDistribution(ot.Student()), "unknown"),
        (lambda: Entropy((0.0, None)).build(), "no maximum"),
        (lambda: Entropy((0.0, None)).build(1.0, 2.0), "only below 1"),
        (lambda: Entropy((0.0, 1.0)).build(2.0), "mean"),
        (lambda: Entropy().buildFromMoments([0.0, 1.0, 0.0, 0.5]), "No law"),
        (lambda: Entropy().buildFromMoments([0.0, 1.0, 0.0, 6.0]), "No law"),
        (lambda: otbd.ExpertOpinion(FLOW, ot.Normal()), "level"),
        (lambda: otbd.ExpertOpinion("mode", ot.Poisson()), "continuous"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()
