import numpy as np
import openturns as ot
import pytest
from scipy import special, stats

from ot_bayesdecision.core.draws import GROUPS, Draws, draws_of, jackknife_error, weighted_quantile
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution


def test_weights_are_normalised_without_overflow():
    draws = Draws.build(["x"], np.arange(3.0)[:, None], np.array([1e308, 0.0, 1e308]))
    assert draws.values["x"].tolist() == [0.0, 2.0]
    assert draws.weights.tolist() == [0.5, 0.5]
    assert draws.effective_size == 2.0


def test_the_jackknife_of_a_mean_is_students_interval():
    values = np.random.default_rng(0).normal(size=(10, GROUPS))
    draws = Draws.build(["x"], values.reshape(-1, 1))
    error = jackknife_error(draws.replicate_weights @ draws.points[:, 0])
    half_width = stats.t.ppf(special.ndtr(2.0), GROUPS - 1) * stats.sem(values.mean(axis=0))
    assert 2 * error == pytest.approx(half_width)


def test_equal_weights_give_hazens_quantiles():
    values, levels = np.random.default_rng(0).normal(size=50), np.linspace(0, 1, 21)
    expected = np.quantile(values, levels, method="hazen")
    assert weighted_quantile(np.r_[values, 99], np.r_[np.ones(50), 0], levels) == pytest.approx(
        expected
    )


def test_a_distribution_gives_back_its_own_draws():
    draws = draws_of(ot.Normal(2), "parameters", 100)
    distribution = sampled_distribution(SampledLaw(draws), "Posterior")
    distribution.setDescription(["a", "b"])
    again = draws_of(distribution, "parameters")
    assert again.names == ("a", "b")
    assert np.array_equal(again.select(["b"]).points[:, 0], draws.points[:, 1])
