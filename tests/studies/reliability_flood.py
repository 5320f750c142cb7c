"""FORM and SORM on the flood case: the interpolation against the exact loop, and the bias.

python -m tests.studies.reliability_flood [draws]
"""

import sys

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases.closed_forms import named, run

COSTS = {
    "quadratic": otbd.QuadraticCost(),
    "absolute": otbd.AbsoluteCost(),
    "9:1": otbd.LinearCost(under=9.0, over=1.0),
    "99:1": otbd.LinearCost(under=99.0, over=1.0),
}


def estimates(result):
    return np.array([result.computeBayesEstimate(cost).getValue() for cost in COSTS.values()])


def main(size=10_000):
    ot.RandomGenerator.SetSeed(0)
    posterior = flood.posterior()
    # Both ways get the same draws, so that only the interpolation tells them apart.
    draws = ot.FiniteDiscreteDistribution(posterior.getSample(size))
    draws = named(draws, *posterior.getDescription())
    event = otbd.Probability(ot.Greater(), 56.0)
    print(f"{draws.getSupport().getSize():,} distinct draws. Estimates: {', '.join(COSTS)}")
    for method in (otbd.FORMMethod(), otbd.SORMMethod()):
        fast = run(flood.model(), draws, event, method)
        exact = run(flood.model(), draws, event, method, Interpolation=False)
        gap = np.max(np.abs(estimates(fast) / estimates(exact) - 1.0))
        few, many = fast.getCallsNumber(), exact.getCallsNumber()
        print(f"{method.getClassName()}: {estimates(fast).round(5)}, worst gap {gap:.3%}, ", end="")
        print(f"{few:,} calls against {many:,} (ratio {many / few:.0f})", flush=True)
    truth = np.array([flood.EXCEEDANCE_56[name] for name in COSTS])
    for method in (
        otbd.FORMMethod(),
        *(otbd.SORMMethod(formula=name) for name in ("Breitung", "Hohenbichler", "Tvedt")),
        otbd.DesignPointSamplingMethod(),
        otbd.SubsetSamplingMethod(),
        otbd.NAISMethod(),
        otbd.CrossEntropyMethod(),
    ):
        result = run(flood.model(), posterior, event, method)
        mean, error = result.getPredictiveEstimate(), result.getPredictiveStandardError()
        gaps = (100 * (estimates(result) / truth - 1.0)).round(1)
        print(f"{method!r}: mean {mean:.5f} ± {error:.5f}, % from quadrature {gaps}, ", end="")
        print(f"{result.getCallsNumber():,} calls")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
