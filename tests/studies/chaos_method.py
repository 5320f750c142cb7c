"""Accuracy, calls and honesty of PolynomialChaosMethod: python -m tests.studies.chaos_method."""

import sys
import time
import warnings

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from tests.cases import flood


def cases():
    """Yield a name, a model, parameters, a quantity and the posterior mean of the quantity."""
    posterior = flood.posterior()
    event, level = otbd.Probability(ot.Greater(), 56.0), otbd.Quantile(0.99)
    yield "flood, P", flood.model(), posterior, event, flood.EXCEEDANCE_56["quadratic"]
    yield "flood, quantile", flood.model(), posterior, level, flood.QUANTILE_99["quadratic"]
    formula = "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)"
    ishigami = otbd.UncertainModel(
        ot.SymbolicFunction(["a", "b", "c"], [formula]), [ot.Uniform(-np.pi, np.pi)] * 3
    )
    variance = 49 / 8 + 0.1 * np.pi**4 / 5 + 0.01 * np.pi**8 / 18 + 0.5
    yield "Ishigami, variance", ishigami, None, otbd.Variance(), variance
    ratio = otbd.UncertainModel(
        ot.SymbolicFunction(["a", "b", "c", "k"], ["a * b^2 / c * exp(k)"]),
        [*[ot.LogNormal(0.0, 0.2)] * 3, "X0"],
    )
    gain, spread = ot.Normal(0.0, 0.1), np.sqrt(6 * 0.04 + 0.01)
    yield "product, mean", ratio, gain, otbd.Expectation(), np.exp(spread**2 / 2)
    rare = otbd.Probability(ot.Greater(), np.exp(3.7 * spread))
    yield "product, P", ratio, gain, rare, special.ndtr(-3.7)
    kink = otbd.UncertainModel(ot.SymbolicFunction(["a", "b"], ["max(a, b)"]), [ot.Normal(2)])
    yield "kink, mean", kink, None, otbd.Expectation(), 1 / np.sqrt(np.pi)
    yield "kink, P", kink, None, otbd.Probability(ot.Greater(), 3.5), 1 - special.ndtr(3.5) ** 2


def main(seeds):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("case: median calls, RMS relative error, RMS z, worst z with no warning, warned, CPU s")
    for name, model, parameters, quantity, truth in cases():
        rows, start = [], time.process_time()
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            analysis = otbd.QuantityAnalysis(model, parameters, quantity)
            analysis.setMethod(otbd.PolynomialChaosMethod())
            analysis.run()
            result = analysis.getResult()
            mean = result.computeBayesEstimate(otbd.QuadraticCost())
            error, warned = mean.getValue() - truth, len(result.getWarnings()) > 0
            rows.append(
                [result.getCallsNumber(), error / truth, error / mean.getStandardError(), warned]
            )
        calls, errors, z, warned = np.transpose(rows)
        print(
            f"{name}: {np.median(calls):.0f}, {np.sqrt(np.mean(errors**2)):.2%}, "
            f"{np.sqrt(np.mean(z**2)):.2f}, {np.abs(z[warned == 0]).max(initial=0):.1f}, "
            f"{warned.sum():.0f} of {seeds}, {(time.process_time() - start) / seeds:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 10)
