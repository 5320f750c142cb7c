"""Optima against closed forms, SciPy and published figures. Data are synthetic but Port Pirie's."""

import pickle

import numpy as np
import openturns as ot
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openturns.usecases.coles import Coles
from pytest import approx
from scipy import optimize, special, stats

import ot_bayesdecision as otbd
from tests.cases.fits import GEV, LOGIT, NORMAL, UNIFORM, WEIBULL, fit, named, run

UNITS = pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
VALUES = np.random.default_rng(0).normal(10.0, 2.0, 25)


def polished(log_likelihood, start):
    options = {"xatol": 1e-9, "fatol": 1e-13}
    found = optimize.minimize(
        lambda p: -log_likelihood(*p), start, method="Nelder-Mead", options=options
    )
    return found.x


@UNITS
def test_port_pirie(unit):
    levels = np.asarray(Coles().portpirie)[:, 1]
    result, units = fit(GEV, levels * unit), np.array([unit, unit, 1.0])
    published = [3.87475, 0.19804, -0.05009]
    exact = polished(lambda m, s, xi: stats.genextreme.logpdf(levels, -xi, m, s).sum(), published)
    assert result.getOptimalPoint() / units == approx(exact, abs=1e-6)
    # The published shape stops 2e-5 short of the maximum.
    assert exact == approx(published, abs=3e-5)
    assert result.getStandardErrors() / units == approx([0.02793, 0.02025, 0.09826], abs=1e-5)


def test_peaks_around_fifty_thousand():
    peaks = stats.genextreme.rvs(-0.1, 5.0, 0.8, size=40, random_state=1)
    exact = polished(lambda m, s, xi: stats.genextreme.logpdf(peaks, -xi, m, s).sum(), [5, 1, 0.1])
    assert list(fit(GEV, peaks * 1e4).getOptimalPoint()) == approx(exact * [1e4, 1e4, 1], rel=1e-5)


@settings(max_examples=10)
@given(st.floats(-9.0, 9.0), st.floats(-1e5, 1e5))
def test_a_normal_fit_follows_units_and_origin(power, shift):
    values = (VALUES + shift) * 10.0**power
    result, sd = fit(NORMAL, values), values.std()
    gaps = np.array(result.getOptimalPoint()) - [values.mean(), sd]
    assert gaps / sd == approx([0.0, 0.0], abs=1e-6)
    assert np.array(result.getStandardErrors()) / sd == approx([25**-0.5, 50**-0.5], rel=1e-3)


@UNITS
def test_every_kind_of_observation_with_counts(unit):
    data = (
        otbd.Observations.Exact(np.array([3.0, 5.0, 8.0]) * unit)
        + otbd.Observations.AtLeast(9.0 * unit, counts=20)
        + otbd.Observations.AtMost(2.0 * unit, counts=2)
        + otbd.Observations.Between(4.0 * unit, 7.0 * unit, counts=3)
    )

    def log_likelihood(scale, shape):
        law = {"c": shape, "scale": scale}
        two, four, seven, nine = stats.weibull_min.cdf([2, 4, 7, 9], **law)
        bounds = np.log([1 - nine, two, seven - four]) @ [20, 2, 3]
        return stats.weibull_min.logpdf([3, 5, 8], **law).sum() + bounds

    found = named(fit(WEIBULL, data).getOptimalPoint(), "scale", "shape")
    assert np.divide(found, [unit, 1.0]) == approx(polished(log_likelihood, [20, 1]), rel=1e-5)


@UNITS
def test_a_logit_with_a_covariate(unit):
    generator = np.random.default_rng(1)
    t = generator.uniform(50.0, 80.0, 40)
    damage = 1.0 * (generator.random(40) < special.expit(15.0 - 0.23 * t))
    exact = polished(
        lambda a, b: special.log_expit((2 * damage - 1) * (a + b * t)).sum(), [9, -0.1]
    )
    point = fit(LOGIT, damage, covariates={"t": t * unit}).getOptimalPoint()
    assert np.multiply(named(point, "a", "b"), [1.0, unit]) == approx(exact, rel=1e-5)


def test_a_known_error_comes_off_the_variance():
    result = fit(NORMAL, VALUES, error=otbd.AdditiveError(1.0))
    assert list(result.getOptimalPoint()) == approx([VALUES.mean(), np.sqrt(VALUES.var() - 1.0)])


def test_many_rows_all_count():
    values = np.random.default_rng(2).normal(3.0, 2.0, 5000)
    assert list(fit(NORMAL, values).getOptimalPoint()) == approx([values.mean(), values.std()])


def test_criteria_of_information_survive_a_pickle():
    result = pickle.loads(pickle.dumps(fit(NORMAL, VALUES)))
    top = stats.norm.logpdf(VALUES, VALUES.mean(), VALUES.std()).sum()
    assert result.getLogLikelihood() == approx(top)
    assert [result.getAIC(), result.getBIC()] == approx([4 - 2 * top, 2 * np.log(25) - 2 * top])


@UNITS
def test_a_maximum_on_the_edge_of_the_support_has_no_standard_error(unit):
    result = fit(UNIFORM, VALUES * unit)
    assert result.getOptimalPoint()[0] / unit == approx(VALUES.max())
    with pytest.raises(ValueError, match="edge"):
        result.getStandardErrors()


@UNITS
def test_the_mode_of_a_gamma_posterior(unit):
    prior = ot.Gamma(3.0, 2.0 * unit)
    prior.setDescription(["rate"])
    law = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
    likelihood = otbd.SampleLikelihood(law, VALUES * unit)
    result = run(otbd.MaximumAPosterioriEstimation(prior, likelihood))
    assert result.getOptimalPoint()[0] * unit == approx(27.0 / (2.0 + VALUES.sum()))


@UNITS
def test_least_squares_of_a_code(unit):
    t = np.linspace(0.0, 3000.0, 15)
    y = 8.0 * np.exp(-7e-4 * t) + np.random.default_rng(3).normal(0.0, 0.1, 15)
    exact, covariance = optimize.curve_fit(lambda t, a, k: a * np.exp(-k * t), t, y, [8.0, 7e-4])
    code = ot.SymbolicFunction(["t", "a", "k"], ["a * exp(-k * t)"])
    likelihood = otbd.ModelLikelihood(code, [t * unit, "a", "k"], y * unit, otbd.AdditiveError("s"))
    result, units = run(otbd.LeastSquaresEstimation(likelihood)), np.array([unit, 1.0 / unit])
    assert result.getOptimalPoint() / units == approx(exact, rel=1e-6)
    assert result.getStandardErrors() / units == approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    point = run(otbd.MaximumLikelihoodEstimation(likelihood)).getOptimalPoint()
    assert named(point, "a", "k") / units == approx(exact, rel=1e-6)


def test_least_squares_on_a_distribution_function():
    ranks = (np.arange(25) + 0.5) / 25
    exact, _ = optimize.curve_fit(stats.norm.cdf, np.sort(VALUES), ranks, [10.0, 2.0])
    result = run(otbd.LeastSquaresEstimation(otbd.SampleLikelihood(NORMAL, VALUES)))
    assert list(result.getOptimalPoint()) == approx(exact, rel=1e-5)


@UNITS
def test_a_regression_on_covariates_of_all_sizes(unit):
    generator = np.random.default_rng(4)
    table = generator.normal(2.0, 1.0, (60, 7)) * 10.0 ** np.arange(-3, 4)
    values = unit * (table @ (1.0 / table.std(axis=0)) + generator.normal(size=60))
    formula = " + ".join(f"b{i} * x{i}" for i in range(7))
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": formula, "sigma": "sd"})
    point = fit(law, values, covariates={f"x{i}": table[:, i] for i in range(7)}).getOptimalPoint()
    exact = np.linalg.lstsq(table, values, rcond=None)[0]
    assert named(point, *(f"b{i}" for i in range(7))) / exact == approx(np.ones(7))
