"""One small result of each main kind, on synthetic data, with a model that counts its calls."""

import tempfile
from functools import cache

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd

NAME, OUTPUT = "_m <b>$1$", "y_1 <i>$_$"
DATA = [9.1, 10.4, 11.2, 9.8, 10.9, 8.7, 10.1, 11.8]
CALLS = []


def finished(algorithm):
    algorithm.run()
    return algorithm.getResult()


def load():
    return otbd.UncertainDistribution(ot.Normal(), {"mu": NAME, "sigma": "s"})


def model():
    def code(x):
        CALLS.append(len(x))
        return np.asarray(x)

    function = ot.PythonFunction(1, 1, func_sample=code)
    function.setOutputDescription([OUTPUT])
    return otbd.UncertainModel(function, [load()])


def prior():
    law = ot.JointDistribution([ot.Normal(10.0, 3.0), ot.Uniform(0.3, 3.0)])
    law.setDescription([NAME, "s"])
    return law


@cache
def loaded(name):
    with tempfile.TemporaryDirectory() as folder:
        otbd.Save(globals()[name](), f"{folder}/saved.otbd")
        return otbd.Load(f"{folder}/saved.otbd")


def _seeded(build):
    @cache
    def result():
        state = ot.RandomGenerator.GetState()
        ot.RandomGenerator.SetSeed(0)
        found = finished(build())
        ot.RandomGenerator.SetState(state)
        return found

    return result


@_seeded
def posterior():
    sampling = otbd.PosteriorSampling(prior(), otbd.SampleLikelihood(load(), DATA))
    sampling.setEffectiveSize(2000)
    return sampling


@_seeded
def quantity():
    event = otbd.Probability(ot.Greater(), 12.0)
    return otbd.QuantityAnalysis(model(), posterior().getPosterior(), event)


@_seeded
def decision():
    cost = otbd.LinearCost(under=9.0, over=1.0)
    return otbd.DecisionAnalysis(model(), posterior().getPosterior(), cost, [5.0, 20.0])


@_seeded
def information():
    analysis = otbd.InformationAnalysis(quantity(), otbd.QuadraticCost())
    analysis.setCampaign(otbd.SampleCampaign(load(), unitPrice=1e-4), [2, 10])
    analysis.setAccuracy(0.03)
    return analysis


@_seeded
def fragility():
    analysis = otbd.FragilityAnalysis([0.5, 1.0, 2.0], [3, 25, 47], 50)
    analysis.setEffectiveSize(1000)
    return analysis
