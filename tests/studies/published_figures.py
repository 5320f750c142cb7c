"""Compute again the figures that the source papers print, at default settings.

Run ``python -m tests.studies.published_figures``.
"""

import math

import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import dike, flood


def run(algorithm):
    algorithm.run()
    return algorithm.getResult()


def show(label, value, error):
    print(f"{label:<45}{value:>12.5g} +- {error:.2g}")


def pasanisi():
    point = flood.MAXIMUM_LIKELIHOOD
    for label, quantity in [
        ("P(Y > 56)", otbd.Probability(ot.Greater(), 56.0)),
        ("99 % quantile", otbd.Quantile(0.99)),
    ]:
        result = run(otbd.QuantityAnalysis(flood.model(), flood.posterior(), quantity))
        value = result.computePlugInEstimate(point)
        show(f"Pasanisi, plug-in {label}", value, result.computePlugInStandardError(point))


def keller():
    depth = ot.SymbolicFunction(["Q"], ["(max(Q, 0) / 59.33)^0.6"])
    model = otbd.UncertainModel(depth, [ot.Gumbel(1 / 5.24e-3, 626.14)])
    for label, quantity in [
        ("P(depth > 7.5)", otbd.Probability(ot.Greater(), 7.5)),
        ("99 % quantile", otbd.Quantile(0.99)),
    ]:
        result = run(otbd.QuantityAnalysis(model, None, quantity))
        value = result.getPredictiveEstimate()
        show(f"Keller, plug-in {label}", value, result.getPredictiveStandardError())
    best = run(otbd.DecisionAnalysis(model, None, dike.cost(), [0.0, 20.0]))
    show("Keller, plug-in best height", best.getOptimalDecision()[0], best.getStandardErrors()[0])


def goulet():
    prior = ot.Normal(1.0, 5.0)
    prior.setDescription(["mean"])
    law = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})
    likelihood = otbd.SampleLikelihood(law, [-1.0], error=otbd.AdditiveError(1.0))
    result = run(otbd.PosteriorSampling(prior, likelihood))
    evidence = math.exp(result.getLogEvidence())
    show("Goulet, evidence", evidence, evidence * result.getLogEvidenceStandardError())


if __name__ == "__main__":
    ot.RandomGenerator.SetSeed(0)
    pasanisi()
    keller()
    goulet()
