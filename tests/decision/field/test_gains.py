"""The closed forms against quadrature over the reading."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtr

from ot_bayesdecision.decision.field.gains import bivariate_cdf, mixture_gains, normal_gains


def by_quadrature(weights, margins, level, rho, means, sigmas):
    readings = np.linspace(np.min(means - 8 * sigmas), np.max(means + 8 * sigmas), 40001)[:, None]
    chances = ndtr((margins + rho * (readings - means) / sigmas) / np.sqrt(1 - rho**2))
    excess = (stats.norm.pdf(readings, means, sigmas) * (chances - level)) @ weights
    after = excess.clip(0).sum() * (readings[1, 0] - readings[0, 0])
    return after - max(weights @ ndtr(margins) - level, 0)


def gain(margin, level, rho):
    return normal_gains(np.array([margin]), np.array([level]), np.array([[rho]]))[0, 0]


@pytest.mark.parametrize("rho", [-1.0, -0.6, 0.0, 0.3, 1.0])
def test_the_orthant_is_sheppards(rho):
    found = bivariate_cdf(np.zeros(1), np.zeros(1), np.array([rho]))
    assert found == pytest.approx(0.25 + np.arcsin(rho) / (2 * np.pi), abs=1e-12)


@given(st.floats(-5, 5), st.floats(0.001, 0.999), st.floats(-0.999, 0.999))
def test_the_gain_is_the_integral_over_the_reading(margin, level, rho):
    one = np.ones(1)
    expected = by_quadrature(one, margin * one, level, rho, 0 * one, one)
    assert gain(margin, level, rho) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("margin", [-3.0, -0.2, 0.0, 1.0, 40.0])
@pytest.mark.parametrize("level", [0.01, 1 / 3, 0.5])
def test_an_exact_reading_avoids_every_mistake_and_an_unrelated_one_none(margin, level):
    p = ndtr(margin)
    perfect = min(p * (1 - level), (1 - p) * level)
    assert gain(margin, level, 1.0) == pytest.approx(perfect, abs=1e-12)
    assert gain(margin, level, -1.0) == pytest.approx(perfect, abs=1e-12)
    assert gain(margin, level, 0.0) == 0.0


@given(st.integers(0, 10**6), st.integers(1, 6))
def test_the_gain_of_a_mixture_is_the_integral_over_the_reading(seed, size):
    generator = np.random.default_rng(seed)
    weights = generator.dirichlet(np.ones(size))
    margins, rho = generator.normal(size=(size, 4)), generator.uniform(-0.5, 0.99, (size, 4))
    levels = generator.uniform(0.05, 0.95, 4)
    means, sigmas = generator.normal(size=size), generator.lognormal(0, 0.4, size)
    found = weights @ mixture_gains(weights, margins, levels, rho, means, sigmas)
    expected = [
        by_quadrature(weights, margins[:, i], levels[i], rho[:, i], means, sigmas) for i in range(4)
    ]
    # Two turns between neighbouring nodes are missed, with the little that lies between them.
    assert found == pytest.approx(expected, abs=1e-4)


def test_a_reading_unrelated_to_the_cell_is_worth_what_it_tells_of_the_component():
    weights, margins, level = np.full(2, 0.5), np.array([[-9.0], [9.0]]), np.array([0.5])
    gains = mixture_gains(weights, margins, level, 0 * margins, np.array([-1.0, 1.0]), np.ones(2))
    assert weights @ gains == pytest.approx(0.5 * (0.5 - ndtr(-1.0)), abs=1e-8)
