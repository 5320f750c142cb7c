"""A prior that is known by its draws alone is updated right, or loudly."""

import openturns as ot
import pytest

import ot_bayesdecision as otbd


def seen(formula, values):
    return otbd.SampleLikelihood(otbd.UncertainDistribution(ot.Normal(), {"mu": formula}), values)


def solved(prior, likelihood, size=10_000):
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.setEffectiveSize(size)
    sampling.run()
    return sampling.getResult()


@pytest.fixture
def first():
    """The marginal of a is normal, of mean 0 and variance 2 / 3."""
    prior = ot.Normal(2)
    prior.setDescription(["a", "b"])
    return solved(prior, seen("a + b", [0.0]))


def test_a_marginal_is_reweighted_within_its_standard_error(first):
    marginal = first.getPosterior().getMarginal(0)
    posterior = solved(marginal, seen("a", [1.0] * 4)).getPosterior()
    mean = otbd.BayesEstimator(otbd.QuadraticCost()).build(posterior)
    assert mean.getValue() == pytest.approx(4 / 5.5, abs=4 * mean.getStandardError())
    with pytest.warns(otbd.AccuracyWarning, match="worth only"):
        solved(marginal, seen("a", [3.5] * 9))


@pytest.mark.parametrize(
    "wrap",
    [
        lambda law, other: [law, other],
        lambda law, other: ot.JointDistribution([law, other]),
        lambda law, other: [ot.TruncatedDistribution(law, 0.0), other],
    ],
)
def test_a_wrapped_marginal_says_that_its_density_is_estimated(first, wrap):
    other = ot.Normal()
    other.setDescription(["c"])
    with pytest.warns(otbd.AccuracyWarning, match="kernel estimate"):
        solved(wrap(first.getPosterior().getMarginal(0), other), seen("a + c", [1.0]), 100)


def test_a_result_in_place_of_its_posterior_is_told_the_cure(first):
    with pytest.raises(TypeError, match="getPosterior"):
        otbd.PosteriorSampling(first, seen("a", [1.0]))
