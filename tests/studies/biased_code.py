"""Coverage of 90 % intervals with a discrepancy or an emulator, over synthetic data sets.

python -m tests.studies.biased_code [data sets]
"""

import sys
import time
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import biased

POINTS = np.linspace(0.3, 3.9, 13)


def ends(posterior, column=0):
    return np.array([posterior.getMarginal(column).computeQuantile(p)[0] for p in (0.05, 0.95)])


def emulated(prior, likelihood, budget):
    emulation = otbd.CodeEmulation(prior, likelihood)
    emulation.setMaximumCallsNumber(budget)
    emulation.run()
    return emulation.getResult()


def wavy(effort):
    return biased.EFFICIENCY * effort + 0.05 * np.sin(3 * effort)


def discrepancy(count):
    print("reality, treatment: cover and width of the prediction, then of the parameter; CPU s")
    for truth in (biased.reality, wavy):
        for treatment in ("none", "discrepancy", "discrepancy and emulator"):
            rows, start = [], time.process_time()
            for seed in range(count // 4 if "emulator" in treatment else count):
                ot.RandomGenerator.SetSeed(seed)
                bias = None if treatment == "none" else otbd.Discrepancy()
                likelihood = biased.likelihood(np.random.default_rng(seed), bias, truth)
                prior = [biased.prior(), *([likelihood.getDiscrepancyPrior()] if bias else [])]
                if "emulator" in treatment:
                    likelihood = emulated(prior, likelihood, 30).getLikelihood()
                posterior = biased.posterior(prior, likelihood)
                band = likelihood.computePrediction(posterior, POINTS).computeCredibleInterval()
                low, high = np.array(band.getLowerBound()), np.array(band.getUpperBound())
                covered = np.mean((low <= truth(POINTS)) & (truth(POINTS) <= high))
                a, b = ends(posterior)
                rows.append([covered, np.mean(high - low), a <= biased.EFFICIENCY <= b, b - a])
            figures = "{:.0%}, {:.3f}, {:.0%}, {:.3f}".format(*np.mean(rows, axis=0))
            seconds = (time.process_time() - start) / len(rows)
            print(f"{truth.__name__}, {treatment}: {figures}; {seconds:.1f}", flush=True)


def emulator(count):
    print("budget: median calls, cover, median width over the code's own, warned; CPU s")
    for budget in (16, 150):
        rows, start = [], time.process_time()
        for seed in range(count):
            ot.RandomGenerator.SetSeed(seed)
            prior, likelihood, truth = biased.cooling(np.random.default_rng(seed))
            result = emulated(prior, likelihood, budget)
            laws = [biased.posterior(prior, one) for one in (result.getLikelihood(), likelihood)]
            for column in range(2):
                (a, b), (c, d) = (ends(law, column) for law in laws)
                calls, warned = result.getCallsNumber(), len(result.getWarnings())
                covers = [a <= truth[column] <= b, c <= truth[column] <= d]
                rows.append([calls, (b - a) / (d - c), *covers, warned])
        (calls, width), (cover, own, warned) = np.median(rows, 0)[:2], np.mean(rows, 0)[2:]
        print(
            f"{budget}: {calls:.0f}, {cover:.0%} (the code: {own:.0%}), {width:.2f}, {warned:.0%}; "
            f"{(time.process_time() - start) / count:.1f}",
            flush=True,
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    discrepancy(count)
    emulator(count // 2)
