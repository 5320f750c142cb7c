"""A small synthetic site, and its normal law written out with dense matrices."""

import numpy as np
import openturns as ot
from scipy import stats
from scipy.spatial.distance import cdist

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.sampled import SampledLaw, sampled_distribution

X = np.array([[4.0, 5.0], [21.0, 3.0], [12.0, 14.0], [27.0, 17.0], [3.0, 18.0]])
Y = np.array([2.4, -0.3, 1.1, -1.0, 0.6])
NOISE, LIMIT, AREA = 0.3, 1.0, 20.0
CELLS = np.array([[x, y] for x in np.arange(2.5, 30, 5) for y in np.arange(2.0, 20, 4)])
COSTS = otbd.FieldCosts(digContaminated=100.0, digClean=100.0, leaveContaminated=300.0)
FIELD = otbd.FieldTest("field", otbd.AdditiveError(0.5), unitPrice=200.0)
LABORATORY = otbd.FieldTest("laboratory", otbd.AdditiveError(0.01), unitPrice=2000.0)
# The length scale and the amplitude: fixed, then in four equally likely scenarios.
FIXED = [(8.0, 1.5)]
SCENARIOS = [(3.0, 0.7), (8.0, 1.5), (15.0, 2.5), (5.0, 2.0)]


def regress(hypers=FIXED, x=X, y=Y, noise=NOISE):
    model = ot.SquaredExponential([hypers[0][0]] * x.shape[1], [hypers[0][1]])
    error = otbd.AdditiveError(noise)
    regression = otbd.GaussianProcessAnalysis(x, y, model, ot.Basis(), error=error)
    if len(hypers) == 1:
        regression.setOptimizeParameters(False)
    else:
        rows = np.array([[scale, scale, amplitude] for scale, amplitude in hypers])
        draws = Draws.build(["scale_0", "scale_1", "amplitude_0"], rows)
        law = sampled_distribution(SampledLaw(draws), "Scenarios")
        regression.setPosterior(law, len(hypers))
    regression.run()
    return regression.getResult()


def condition(scale, amplitude, points):
    """Return the mean and the covariance at the points, given the data."""
    every = np.vstack([X, points])
    prior = amplitude**2 * np.exp(-0.5 * cdist(every, every, "sqeuclidean") / scale**2)
    data, cross = prior[: len(X), : len(X)] + NOISE**2 * np.eye(len(X)), prior[: len(X), len(X) :]
    gain = np.linalg.solve(data, cross).T
    return gain @ Y, prior[len(X) :, len(X) :] - gain @ cross


def chances_after(hypers, location, sigma, readings):
    """Return the density of each reading, and the probabilities of the cells that follow it."""
    densities, chances = [], []
    for hyper in hypers:
        mean, covariance = condition(*hyper, np.vstack([location, CELLS]))
        total = covariance[0, 0] + sigma**2
        means = mean[1:] + np.outer(readings - mean[0], covariance[0, 1:] / total)
        sigmas = np.sqrt(np.diag(covariance)[1:] - covariance[0, 1:] ** 2 / total)
        densities.append(stats.norm.pdf(readings, mean[0], np.sqrt(total))[:, None])
        chances.append(densities[-1] * stats.norm.sf(LIMIT, means, sigmas))
    density = np.mean(densities, axis=0).clip(1e-300)
    return density[:, 0], np.mean(chances, axis=0) / density


def chances_today(hypers):
    laws = [condition(*hyper, CELLS) for hyper in hypers]
    return np.mean([stats.norm.sf(LIMIT, m, np.sqrt(np.diag(c))) for m, c in laws], axis=0)


def value_by_quadrature(hypers, location, sigma):
    readings, step = np.linspace(-14.0, 14.0, 8001, retstep=True)
    density, chances = chances_after(hypers, location, sigma, readings)
    after = step * density @ np.minimum(100.0, 300.0 * chances).sum(axis=1)
    return AREA * (np.minimum(100.0, 300.0 * chances_today(hypers)).sum() - after)


def analyse(hypers=FIXED, tests=(FIELD, LABORATORY)):
    analysis = otbd.FieldAnalysis(regress(hypers), CELLS, LIMIT, COSTS)
    analysis.setTests(tests)
    return analysis


def outcome(analysis):
    analysis.run()
    return analysis.getResult()
