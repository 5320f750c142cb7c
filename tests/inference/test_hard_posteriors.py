"""The default sampler is right and cheap on hard posteriors, or says that it is not."""

import warnings

import numpy as np
import openturns as ot
import pytest
from scipy import stats

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.samplers import automatic
from ot_bayesdecision.inference.samplers.fitting import adapt, first_guess
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.warp import Warp
from tests.cases import hard

# Scores follow Student's law with 31 degrees of freedom: one in 50,000 is beyond this.
LIMIT = 5.0


@pytest.mark.parametrize("name", [name for name in hard.CASES if name not in hard.SLOW])
def test_right_and_cheap(name):
    case = hard.CASES[name]()
    with warnings.catch_warnings():
        if name in ("funnel", "uniform ends"):
            # A few runs warn of a thin part, and must be right all the same.
            warnings.filterwarnings("ignore", "The posterior has a thin neck")
        result = case.run()
    assert result.getEffectiveSize() >= 10_000
    assert np.abs(case.scores(result)).max() < LIMIT
    if case.prior.getDimension() <= 6:
        assert result.getCallsNumber() <= 15 * result.getEffectiveSize()


@pytest.mark.filterwarnings("ignore:The posterior has a thin neck")
def test_a_corner_seldom_raises_a_false_alarm():
    # At the measured rate of 4 %, more than three in ten come once in 2,000 times.
    case = hard.uniform_ends()
    results = [case.run() for _ in range(10)]
    assert sum(len(result.getWarnings()) > 0 for result in results) <= 3
    assert np.abs([case.scores(result) for result in results]).max() < LIMIT


def test_a_rough_fit_does_not_pass_over_a_light_mode():
    def log_target(points):
        x, y = points.T
        return stats.norm.logpdf(x) + np.log(np.dot([0.998, 0.002], stats.norm.pdf(y, [[0], [9]])))

    generator, weights = np.random.default_rng(0), np.full(4000, 1 / 4000)
    points = generator.standard_normal((4000, 2))
    points[:8, 1] += 9.0
    guess = first_guess(points, weights)
    mixture = adapt(guess, points, weights, log_target(points), generator, probe=log_target)
    assert mixture.centres[:, 1].max() > 7.0


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_narrow_mode_is_not_lost(seed):
    # Tempering alone loses it every other time.
    ot.RandomGenerator.SetSeed(seed)
    posterior = hard.bimodal(5).run().getPosterior()
    assert posterior.getMarginal(0).computeCDF(0.0) == pytest.approx(0.8, abs=4 * 0.004)


def test_a_warp_makes_a_bent_funnel_normal_and_can_be_undone():
    a, b = np.random.default_rng(0).standard_normal((2, 10_000))
    points = np.column_stack([1e6 * (a**2 + np.exp(a) * b), 1e-6 * a])
    warp = Warp(points, np.full(len(a), 1 / len(a)))
    flat = warp.flatten(points)
    assert np.corrcoef(flat[:, 0], b)[0, 1] > 0.99
    restored, log_jacobian = warp.restore(flat)
    np.testing.assert_allclose(restored, points, rtol=1e-7)
    slopes = [(warp.restore(flat + 1e-6 * axis)[0] - restored) / 1e-6 for axis in np.eye(2)]
    np.testing.assert_allclose(np.log(slopes[0][:, 0] * slopes[1][:, 1]), log_jacobian, atol=1e-4)


@pytest.mark.parametrize("dimension", [1, 2, 3, 20])
@pytest.mark.parametrize("distance", [1.0, 1e100])
def test_the_density_of_a_proposal_is_right_near_and_far(dimension, distance):
    generator = np.random.default_rng(0)
    centres = generator.standard_normal((2, dimension))
    roots = np.eye(dimension) + np.tril(generator.random((2, dimension, dimension))) / dimension
    mixture = Mixture(np.array([0.3, 0.7]), centres, roots)
    points = distance * generator.standard_normal((50, dimension))
    logs = [
        np.log(share) + stats.multivariate_t(centre, root @ root.T, mixture.freedom).logpdf(points)
        for share, centre, root in zip(mixture.shares, centres, roots, strict=True)
    ]
    np.testing.assert_allclose(mixture.log_pdf(points), np.logaddexp(*logs), rtol=1e-10)


def test_markov_chains_take_over(monkeypatch):
    monkeypatch.setattr(automatic, "_ROUNDS", 0)
    case = hard.bimodal()
    result = case.run()
    assert "Markov chains" in str(result)
    assert np.abs(case.scores(result)).max() < LIMIT


def test_a_posterior_out_of_reach_is_reported():
    def thin_shell(x):
        return hard.log_normal(np.linalg.norm(x, axis=1), 1.0, 1e-6)

    sampling = otbd.PosteriorSampling(hard.named(ot.Normal(4)), hard.likelihood_of(thin_shell, 4))
    sampling.setMaximumCallsNumber(50_000)
    with pytest.warns(otbd.AccuracyWarning) as caught:
        sampling.run()
    assert any("may be wrong" in str(warning.message) for warning in caught)
