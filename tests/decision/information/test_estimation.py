"""Values of information for the estimation of a quantity, against closed forms and quadrature."""

import pickle
from dataclasses import replace

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import GROUPS, Draws
from ot_bayesdecision.propagation.estimates import with_error
from tests.cases import information as case
from tests.cases.information import assert_close, named, quantity, run, study

QUADRATIC = otbd.QuadraticCost()


@pytest.mark.parametrize(
    ("cost", "value"),
    [
        (QUADRATIC, case.quadratic_value),
        (otbd.LinearCost(under=case.UNDER, over=1.0), case.linear_value),
    ],
)
def test_normal_linear_closed_forms(cost, value):
    groups = [["a"], ["b"], ["b", "a"], case.NAMES]
    result = study(quantity(case.parameters()), cost, case.line(), [5, 20], groups)
    assert_close(result.getEVPI(), value(case.VARIANCE))
    for group in groups:
        assert_close(result.getEVPPI(group), value(case.learnt_from_group(group)))
    for size in (5, 20):
        assert_close(result.getEVSI(size), value(case.learnt_from_line(size)))


def test_a_parameter_is_worth_what_it_tells_of_the_others():
    result = study(quantity(case.parameters(), "a"), QUADRATIC, groups=["a", "b", "c"])
    assert_close(result.getEVPPI("a"), 1.0)
    assert_close(result.getEVPPI("b"), 0.25)
    assert 0.0 <= result.getEVPPI("c").getValue() < 0.003


def test_a_pair_is_worth_much_when_neither_is_alone():
    law = named(ot.Normal(3), "a", "b", "c")
    result = study(quantity(law, "a * b + c"), QUADRATIC, groups=["a", ["a", "b"]])
    assert result.getEVPPI("a").getValue() < 0.01
    assert_close(result.getEVPPI(["a", "b"]), 1.0)


def test_poisson_counts_under_a_sampled_posterior():
    rate = otbd.UncertainDistribution(ot.Poisson(1.0), {"lambda": "rate"})
    prior, likelihood = named(ot.Gamma(2.0, 1.0), "rate"), otbd.SampleLikelihood(rate, [3, 1, 2])
    posterior = run(otbd.PosteriorSampling(prior, likelihood)).getPosterior()
    result = study(quantity(posterior, "rate"), QUADRATIC, otbd.SampleCampaign(rate), [1, 30])
    for size in (1, 30):
        assert_close(result.getEVSI(size), 8.0 / 4.0**2 * size / (4.0 + size), 0.08)


def test_exponential_lifetimes_are_rounded_at_no_loss():
    life = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    law = quantity(named(ot.Gamma(4.0, 2.0), "rate"), "rate")
    result = study(law, QUADRATIC, otbd.SampleCampaign(life), [1, 10, 200])
    for size in (1, 10, 200):
        assert_close(result.getEVSI(size), size / (5.0 + size))


def test_rare_failures_in_many_demands():
    demand = otbd.UncertainDistribution(ot.Bernoulli(0.5), {"p": "p"})
    prior = named(ot.Beta(3.0, 3e5, 0.0, 1.0), "p")
    result = study(quantity(prior, "p"), QUADRATIC, otbd.SampleCampaign(demand), 10**5)
    assert_close(result.getEVSI(10**5), prior.getCovariance()[0, 0] / 4.0)


def one_reading(cdf, edges):
    """The variance of the posterior mean of a standard normal m, given the cell of one reading."""
    means, weights = np.polynomial.hermite_e.hermegauss(80)
    masses = np.diff(cdf(edges, means[:, None]), prepend=0.0, append=1.0) * weights[:, None]
    return np.sum((means @ masses) ** 2 / (masses.sum(axis=0) + 1e-300)) / weights.sum()


@pytest.mark.parametrize(("below", "above"), [(None, -0.5), (0.0, 1.0), (0.7, 0.7)])
@pytest.mark.parametrize(
    ("template", "cdf"),
    [(ot.Normal(), stats.norm.cdf), (ot.Logistic(0.0, 1.0), stats.logistic.cdf)],
)
def test_censoring_against_quadrature(template, cdf, below, above):
    measured = otbd.UncertainDistribution(template, {"mu": "m"})
    campaign = otbd.SampleCampaign(measured, censoredBelow=below, censoredAbove=above)
    result = study(quantity(named(ot.Normal(), "m"), "m"), QUADRATIC, campaign, 1)
    edges = np.linspace(-15.0 if below is None else below, above, 500)
    assert_close(result.getEVSI(1), one_reading(cdf, edges))


def test_a_measurement_error_against_quadrature():
    measured = otbd.UncertainDistribution(ot.Logistic(0.0, 0.5), {"mu": "m"})
    campaign = otbd.SampleCampaign(measured, error=otbd.AdditiveError(1.0), censoredAbove=0.0)
    noise, weights = np.polynomial.hermite_e.hermegauss(40)

    def cdf(edges, means):
        return stats.logistic.cdf((edges - means)[..., None], noise, 0.5) @ weights / weights.sum()

    law = quantity(named(ot.Normal(), "m"), "m")
    truth = one_reading(cdf, np.linspace(-9.0, 0.0, 200))
    assert_close(study(law, QUADRATIC, campaign, 1).getEVSI(1), truth)


def test_an_unknown_error_on_a_law_with_no_closed_form():
    # A normal law in disguise, whose total variance is 1 / tau.
    template = ot.TruncatedNormal(0.0, 0.1, -9.0, 9.0)
    measured = otbd.UncertainDistribution(template, {"sigma": "0.1 / sqrt(tau)"})
    campaign = otbd.SampleCampaign(measured, error=otbd.AdditiveError("sqrt(0.99 / tau)"))
    law = quantity(named(ot.Gamma(4.0, 2.0), "tau"), "tau")
    assert_close(study(law, QUADRATIC, campaign, 10).getEVSI(10), 0.5)


def test_relative_errors_covariates_and_several_outputs():
    law = quantity(named(ot.Normal(), "m"), "m")
    strength = otbd.UncertainDistribution(ot.LogNormal(0.0, 1.2), {"muLog": "m * x"})
    error = otbd.MultiplicativeError([0.5, 1.6])
    sample = otbd.SampleCampaign(strength, error=error, covariates={"x": [1.0, 3.0]})
    code = ot.SymbolicFunction(["m"], ["exp(m)", "2 * m"])
    model = otbd.ModelCampaign(
        code, ["m"], [otbd.MultiplicativeError(2.0), otbd.AdditiveError(5.0)]
    )
    for campaign, precision in [(sample, 2 / 1.3**2 + 9 / 2.0**2), (model, 3 * (1 / 4 + 4 / 25))]:
        assert_close(study(law, QUADRATIC, campaign, 3).getEVSI(3), precision / (1 + precision))


def test_measurements_teach_their_own_spread():
    measured = otbd.UncertainDistribution(ot.Normal(), {"sigma": "1 / sqrt(tau)"})
    law = quantity(named(ot.Gamma(4.0, 2.0), "tau"), "tau")
    result = study(law, QUADRATIC, otbd.SampleCampaign(measured), [1, 10])
    for size in (1, 10):
        assert_close(result.getEVSI(size), size / (10.0 + size))


def test_scenarios_are_exact():
    scenarios = named(ot.FiniteDiscreteDistribution([[0.0], [1.0]], [0.8, 0.2]), "bad")
    test = otbd.UncertainDistribution(ot.Bernoulli(0.5), {"p": "0.1 + 0.8 * bad"})
    result = study(quantity(scenarios, "bad"), QUADRATIC, otbd.SampleCampaign(test), 1)
    assert result.getEVPI().getValue() == pytest.approx(0.16)
    assert_close(result.getEVSI(1), 0.18**2 / 0.26 + 0.02**2 / 0.74 - 0.04)


def test_a_cost_whose_best_estimate_is_not_the_truth():
    cost = otbd.FunctionCost(lambda true, estimate: (3.0 * true + 10.0 - estimate) ** 2)
    result = study(quantity(case.parameters()), cost, groups=["a"])
    assert_close(result.getEVPI(), 9.0 * case.VARIANCE)
    assert_close(result.getEVPPI("a"), 9.0 * case.learnt_from_group(["a"]))


def test_the_error_of_the_model_runs_is_counted():
    law = quantity(case.parameters())._law
    exact = np.tile(law.values, (GROUPS, 1))
    replicates = with_error(
        exact, 0.05 * (law.values - law.values.mean()), np.random.default_rng(0)
    )
    noisy = otbd.QuantityResult(replace(law, replicates=replicates))
    result = study(noisy, QUADRATIC, case.direct(), 20, ["a"])
    for value in (result.getEVPI(), result.getEVPPI("a"), result.getEVSI(20)):
        assert value.getStandardError() / value.getValue() == pytest.approx(0.1, rel=0.2)


def test_draws_of_negligible_weight_and_huge_cost_change_nothing():
    law = quantity(named(ot.Normal(), "a"), "a")._law
    points, weights = law.draws.points.copy(), law.draws.weights.copy()
    points[:GROUPS], weights[:GROUPS] = 150.0, 1e-100
    draws = Draws.build(["a"], points, weights, law.draws.groups)
    wild = otbd.QuantityResult(replace(law, draws=draws, values=points[:, 0], replicates=None))
    result = study(wild, otbd.LinexCost(1.0), case.direct(), 9, ["a"])
    assert_close(result.getEVPI(), 0.5)
    assert_close(result.getEVSI(9), 0.25)


def test_a_huge_campaign_is_right_when_it_measures_all_that_varies():
    measured = otbd.UncertainDistribution(ot.Normal(), {"mu": "m"})
    law = quantity(named(ot.Normal(), "m"), "m")
    assert_close(study(law, QUADRATIC, otbd.SampleCampaign(measured), 10**6).getEVSI(10**6), 1.0)


def test_degenerate_weights_are_told_and_the_error_still_holds():
    with pytest.warns(otbd.AccuracyWarning, match="size 100000 leave too few draws"):
        result = study(quantity(case.parameters()), QUADRATIC, case.line(), [10**5])
    assert_close(result.getEVSI(10**5), case.learnt_from_line(10**5), 0.25)


def test_a_rounding_that_hides_the_information_is_told():
    law = named(ot.JointDistribution([ot.Normal(0.0, 3000.0), ot.Uniform(1.0, 3.0)]), "m", "s")
    measured = otbd.UncertainDistribution(ot.Logistic(), {"mu": "m", "beta": "s"})
    few = named(ot.FiniteDiscreteDistribution(law.getSample(2000)), "m", "s")
    with pytest.warns(otbd.AccuracyWarning) as caught:
        study(quantity(few, "s"), QUADRATIC, otbd.SampleCampaign(measured), 10)
    assert any("rounded" in str(warning.message) for warning in caught)


def test_an_infinite_value_is_told():
    with pytest.warns(otbd.AccuracyWarning, match="may be infinite"):
        study(quantity(named(ot.Pareto(1.0, 1.5, 0.0), "x"), "x"), QUADRATIC)


@settings(max_examples=2)
@given(st.integers(-100, 100))
def test_a_change_of_units(power):
    def values(unit):
        ot.RandomGenerator.SetSeed(1)
        law = quantity(case.parameters(), f"{unit} * ({case.TOTAL})")
        result = study(law, otbd.AbsoluteCost(), case.direct(), 20, ["a"])
        found = result.getEVPI(), result.getEVPPI("a"), result.getEVSI(20)
        return np.array([(one.getValue(), one.getStandardError()) for one in found]) / unit

    assert values(10.0**power) == pytest.approx(values(1.0), rel=1e-2)


def test_the_best_size_and_the_result():
    campaign = case.direct(unitPrice=0.02, fixedPrice=0.1)
    result = pickle.loads(pickle.dumps(study(quantity(case.parameters()), QUADRATIC, campaign)))
    nets = {size: case.learnt_from_direct(size) - 0.1 - 0.02 * size for size in range(1, 200)}
    best = result.getOptimalSize()
    assert nets[best] > 0.99 * max(nets.values())
    assert_close(result.getNetValue(best), nets[best])
    values = [result.getEVSI(size).getValue() for size in result.getSizes()]
    assert np.all(np.diff([0.0, *values, result.getEVPI().getValue()]) > 0.0)
    assert f"The best size studied is {best}," in str(result)
    assert "net value" in result._repr_html_()
    assert f"best size, {best}" in result.drawEVSI().getLegends()
    assert isinstance(result.drawEVPPI(), ot.Graph)


def test_a_campaign_dearer_than_perfect_information():
    result = study(quantity(case.parameters()), QUADRATIC, case.direct(unitPrice=4.0))
    assert result.getOptimalSize() == 0
    assert "No size studied is worth its price." in str(result)


def test_nothing_to_learn():
    result = study(quantity(case.parameters(), "0 * a"), QUADRATIC, case.direct(), 3, ["a"])
    assert [float(v) for v in (result.getEVPI(), result.getEVPPI("a"), result.getEVSI(3))] == [
        0
    ] * 3
    assert "no data would help" in str(result)
