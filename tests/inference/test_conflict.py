"""A prior and data in different units."""

import numpy as np
import openturns as ot
import pytest

import ot_bayesdecision as otbd

WINDS = np.array([31.0, 28.0, 35.0, 41.0, 26.0, 30.0, 33.0, 38.0, 29.0, 27.0])


@pytest.mark.parametrize(
    ("mode", "unit", "told"),
    [
        (ot.Uniform(0.0, 100.0), 3.6, "against its bound, 100"),
        (ot.Normal(8.0, 3.0), 1.0, "far in its tail"),
        (ot.Uniform(0.0, 100.0), 1.0, None),
        (ot.Uniform(1.0, 1e7), 1.0, None),
        (ot.Normal(25.0, 3.0), 1.0, None),
    ],
)
def test_a_prior_that_holds_the_posterior_back_is_told(mode, unit, told):
    prior = ot.JointDistribution([mode])
    prior.setDescription(["mode"])
    wind = otbd.UncertainDistribution(ot.Gumbel(4.0 * unit, 0.0), {"gamma": "mode"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(wind, unit * WINDS))
    sampling.run()
    text = str(sampling.getResult())
    assert told in text if told else "holds it back" not in text


def test_a_normal_prior_of_independent_components_is_told_too():
    prior = ot.Normal([8.0, 1.5], [3.0, 0.05])
    prior.setDescription(["mode", "log_scale"])
    wind = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "mode", "beta": "exp(log_scale)"})
    sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(wind, WINDS))
    sampling.run()
    assert "The prior of mode holds it back" in str(sampling.getResult())
