import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from ot_bayesdecision.metamodels.process import kernels, trends
from ot_bayesdecision.metamodels.process.conditioned import Hyperparameters, Process
from ot_bayesdecision.metamodels.process.fitting import fit

rng = np.random.default_rng(0)
X, NEW = rng.random((25, 2)), rng.random((6, 2))
NOISE = rng.uniform(0.05, 0.2, 25)
Y = np.sin(5 * X[:, 0]) + np.cos(3 * X[:, 1]) + 2 * NOISE * rng.normal(size=25)
HYPER = Hyperparameters(np.array([0.3, 0.6]), 1.5, 0.1)
TRENDS = [trends.zero, trends.constant, trends.linear]
KERNELS = [kernels.Gaussian(), kernels.Exponential(), kernels.Matern32(), kernels.Matern52()]


@pytest.mark.parametrize("trend", TRENDS)
def test_prediction_is_the_limit_of_a_wide_prior_on_the_trend(trend):
    process = Process(X, Y, HYPER, trend=trend, noise=NOISE)

    def prior(a, b):
        return process.prior(a, b) + 1e7 * trend(a) @ trend(b).T

    gain = np.linalg.solve(prior(X, X) + np.diag(NOISE**2 + 0.01), prior(X, NEW)).T
    covariance = prior(NEW, NEW) - gain @ prior(X, NEW)
    assert_allclose(process.predict(NEW), [gain @ Y, np.diag(covariance)], atol=1e-5)
    assert_allclose(process.mean(NEW), gain @ Y, atol=1e-5)
    assert_allclose(process.covariance(NEW[:2], NEW), covariance[:2], atol=1e-5)
    draws = process.simulate(NEW, 20_000, np.random.default_rng(1))
    assert_allclose(np.cov(draws.T), covariance, atol=4 * covariance.max() / 100)


@pytest.mark.parametrize("trend", TRENDS)
def test_update_and_leave_one_out_match_a_new_process(trend):
    whole = Process(X, Y, HYPER, trend=trend, noise=NOISE)
    for size in (2, 24):
        part = Process(X[:size], Y[:size], HYPER, trend=trend, noise=NOISE[:size])
        part.leave_one_out()
        updated = part.update(X[size:], Y[size:], NOISE[size:])
        assert_allclose(updated.predict(NEW), whole.predict(NEW))
        assert_allclose(updated.leave_one_out(), whole.leave_one_out())
    mean, variance = part.predict(X[24:])
    expected = [mean[0], variance[0] + NOISE[24] ** 2 + 0.01]
    assert_allclose(np.array(whole.leave_one_out())[:, 24], expected)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("noise", [0.0, NOISE])
def test_a_search_without_gradient_does_not_improve_the_fit(kernel, noise):
    process = fit(X, Y, kernel=kernel, noise=noise, estimate_noise=True)

    def depth(logs):
        hyper = Hyperparameters(np.exp(logs[:2]), *np.exp(logs[2:]))
        return -Process(X, Y, hyper, kernel=kernel, noise=noise).log_likelihood()

    best = optimize.minimize(depth, np.log([0.3, 0.6, 1.5, 0.1]), method="Nelder-Mead")
    assert process.log_likelihood() > -best.fun - 0.01
    warm = fit(X, Y, kernel=kernel, noise=noise, estimate_noise=True, start=HYPER)
    assert warm.log_likelihood() > -best.fun - 0.01


@pytest.mark.parametrize("value", [0.0, 7.0])
def test_a_constant_output_is_predicted(value):
    assert_allclose(fit(X, np.full(25, value)).mean(NEW), value)
