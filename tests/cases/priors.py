"""Shorthands for the tests of priors."""

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd

LEVELS = np.array([0.05, 0.5, 0.95])


def joint(**marginals):
    prior = ot.JointDistribution(list(marginals.values()))
    prior.setDescription(list(marginals))
    return prior


def sample(prior, likelihood):
    sampling = otbd.PosteriorSampling(prior, likelihood)
    sampling.run()
    return sampling.getResult()


def assert_quantiles(result, column, cdf):
    """Require three quantiles to have their exact level, within 4.5 standard errors."""
    quantiles = result.getPosterior().getMarginal(column).computeQuantile(LEVELS.tolist())
    errors = np.sqrt(LEVELS * (1 - LEVELS) / result.getEffectiveSize())
    np.testing.assert_array_less(np.abs(cdf(np.ravel(quantiles)) - LEVELS), 4.5 * errors)
