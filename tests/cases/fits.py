"""Families and short cuts shared by the tests of point estimates."""

import openturns as ot

import ot_bayesdecision as otbd

NORMAL = otbd.UncertainDistribution(ot.Normal(), {"mu": "mean", "sigma": "sd"})
WEIBULL = otbd.UncertainDistribution(ot.WeibullMin(), {"beta": "scale", "alpha": "shape"})
EXPONENTIAL = otbd.UncertainDistribution(ot.Exponential(), {"lambda": "rate"})
UNIFORM = otbd.UncertainDistribution(ot.Uniform(0.0, 1.0), {"b": "top"})
LOGIT = otbd.UncertainDistribution(ot.Bernoulli(), {"p": "1 / (1 + exp(-a - b * t))"})
GEV = otbd.UncertainDistribution(
    ot.GeneralizedExtremeValue(), {"mu": "location", "sigma": "scale", "xi": "shape"}
)


def run(algorithm):
    algorithm.run()
    return algorithm.getResult()


def fit(law, data, **options):
    return run(otbd.MaximumLikelihoodEstimation(otbd.SampleLikelihood(law, data, **options)))


def named(point, *names):
    values = dict(zip(point.getDescription(), point, strict=True))
    return [values[name] for name in names]
