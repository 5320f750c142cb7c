"""Synthetic conjugate problems whose evidences and leave-one-out scores are known exactly."""

import numpy as np
import openturns as ot
from scipy import stats

import ot_bayesdecision as otbd

VALUES = np.array([0.3, -0.8, 1.9, 1.1, 0.6, 2.4, -0.1])
COUNTS = np.array([1, 2, 1, 3, 1, 1, 2])


def named(law, *names):
    law.setDescription(list(names))
    return law


def run(algorithm):
    algorithm.run()
    return algorithm.getResult()


def normal_likelihood(sigma=1.0, values=VALUES, counts=COUNTS):
    law = otbd.UncertainDistribution(ot.Normal(0.0, sigma), {"mu": "m"})
    return otbd.SampleLikelihood(law, otbd.Observations.Exact(values, counts))


def fit_normal(sigma=1.0, prior=(0.0, 2.0), values=VALUES, counts=COUNTS):
    likelihood = normal_likelihood(sigma, values, counts)
    return run(otbd.PosteriorSampling(named(ot.Normal(*prior), "m"), likelihood))


def exact_posterior(sigma=1.0, prior=(0.0, 2.0), values=VALUES, counts=COUNTS):
    precision = prior[1] ** -2 + counts.sum() / sigma**2
    return (prior[0] / prior[1] ** 2 + counts @ values / sigma**2) / precision, precision**-0.5


def exact_log_evidence(sigma=1.0, prior=(0.0, 2.0)):
    data = np.repeat(VALUES, COUNTS)
    covariance = sigma**2 * np.eye(len(data)) + prior[1] ** 2
    return stats.multivariate_normal.logpdf(data - prior[0], cov=covariance)


def exact_scores(sigma=1.0, prior=(0.0, 2.0), values=VALUES, counts=COUNTS):
    others = [exact_posterior(sigma, prior, values, counts - one) for one in np.eye(len(values))]
    mean, spread = np.transpose(others)
    return stats.norm.logpdf(values, mean, np.hypot(sigma, spread))


def analyse_mean(result, shift=0.0):
    """Analyse the quantity m + shift, which needs no design."""
    model = otbd.UncertainModel(ot.SymbolicFunction(["x"], [f"x + {shift}"]), ["m"])
    return run(otbd.QuantityAnalysis(model, result.getPosterior(), otbd.Expectation()))
