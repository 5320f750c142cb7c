"""Ten synthetic stripes after Pasanisi (2012), and a posterior by quadrature for any outcomes."""

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd

PGA = np.array([0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.5])
FAILURES = np.array([0, 0, 1, 0, 2, 2, 3, 4, 5, 5])
STRIPES = PGA, FAILURES, 5
WEIGHTING = ot.LogNormal(np.log(0.6), 0.6)
# Each cost with the median and beta of its Bayes curve under ``talk_prior``, by quadrature.
CURVES = [
    (otbd.QuadraticCost(), 0.70495, 0.39697),
    (otbd.AbsoluteCost(), 0.70478, 0.37935),
    (otbd.LinearCost(under=7.0, over=6.0), 0.69755, 0.37975),
    (otbd.LinearCost(under=9.0, over=1.0), 0.61021, 0.39331),
]


def talk_prior():
    return otbd.GammaNormal(0.0, 0.01, 1.0, 0.2)


def analyse(data=STRIPES, prior=None, **settings):
    """Run an analysis; ``Sampler=x`` calls ``setSampler(x)``."""
    analysis = otbd.FragilityAnalysis(*data, prior=prior)
    for name, value in settings.items():
        getattr(analysis, f"set{name}")(value)
    analysis.run()
    return analysis.getResult()


class Grid:
    """The posterior of the stripes on a grid of (mu, ln beta), given a log-density on these."""

    def __init__(self, log_prior, capacities=()):
        mu, log_beta = np.meshgrid(np.linspace(-1.5, 0.8, 230), np.linspace(-2.5, 1.0, 175))
        self.mu, self.beta = mu.ravel(), np.exp(log_beta.ravel())
        logs = log_prior(self.mu, self.beta)
        for level, failed in zip(PGA, FAILURES, strict=True):
            z = (np.log(level) - self.mu) / self.beta
            logs += failed * special.log_ndtr(z) + (5 - failed) * special.log_ndtr(-z)
        for capacity in capacities:
            logs -= ((np.log(capacity) - self.mu) / self.beta) ** 2 / 2 + np.log(self.beta)
        self.weights = special.softmax(logs)

    def probability(self, intensity):
        return special.ndtr((np.log(intensity) - self.mu) / self.beta)

    def quantile(self, values, level):
        order = np.argsort(values)
        weights = self.weights[order]
        return np.interp(level, np.cumsum(weights) - weights / 2, values[order])


def log_talk_prior(mu, beta):
    return -3.0 * np.log(beta) - (0.2 + 0.01 * mu**2 / 2) / beta**2
