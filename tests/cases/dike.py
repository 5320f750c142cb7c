"""A dike, after Keller, Pasanisi and Parent (2011). The reference values come from quadrature."""

import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood

# Synthetic gaugings.
GAUGED_FLOWS = [310.0, 520.0, 760.0, 980.0, 1250.0, 1610.0, 2050.0, 2700.0]
GAUGED_DEPTHS = [1.21, 1.30, 1.95, 1.98, 2.61, 2.66, 3.43, 3.74]

LOG_EVIDENCE = -252.21
MEAN = flood.MEAN | {"Ks": 31.364, "precision": 4.0996}
SD = flood.SD | {"Ks": 4.7316, "precision": 1.947}
LEAST_SQUARES = 29.982
HEIGHT = {"plug-in": 5.6503, "bayes": 5.9211}


def prior():
    flow = [ot.Gamma(1.0, 1 / 500), ot.Gamma(1.0, 1 / 200)]
    law = ot.JointDistribution([*flow, ot.Uniform(10.0, 100.0), ot.Exponential(1.0)])
    law.setDescription(["mode", "scale", "Ks", "precision"])
    return law


def depth():
    return ot.SymbolicFunction(["Q", "Ks"], ["(max(Q, 0) / (Ks * 300 * sqrt(0.001)))^0.6"])


def gaugings():
    error = otbd.AdditiveError("1 / sqrt(precision)")
    return otbd.ModelLikelihood(depth(), [GAUGED_FLOWS, "Ks"], GAUGED_DEPTHS, error)


def likelihoods():
    return [otbd.SampleLikelihood(flood.flow(), flood.FLOWS), gaugings()]


def posterior():
    sampling = otbd.PosteriorSampling(prior(), likelihoods())
    sampling.run()
    return sampling.getResult().getPosterior()


def model():
    return otbd.UncertainModel(depth(), [flood.flow(), "Ks"])


def cost():
    return ot.SymbolicFunction(["h", "y"], ["h / 1000 + max(y - h, 0)^2"])
