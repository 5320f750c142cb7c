"""How often reused runs warn, and how right they are when they do not. Usage: [seeds]."""

import sys
import warnings

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import MEAN, NINE, model, named, normal, run

# In each, Y is normal, of mean m and variance 1.
SUM = model("xy", "x + y", [normal("m", 0.8), ot.Normal(0.0, 0.6)])
INSIDE = model("xym", "x + y + m", [ot.Normal(0.0, 0.8), ot.Normal(0.0, 0.6), "m"])


def analysis(code):
    return code, otbd.ReuseMethod(run(code, MEAN, otbd.Probability(ot.Greater(), 3.0)))


def table(law):
    inputs = law.getSample(10_000)
    return SUM, otbd.ReuseMethod(inputs, SUM.getFunction()(inputs), law)


SOURCES = {
    "reweighted design": lambda: analysis(SUM),
    "double loop": lambda: analysis(INSIDE),
    "wide table": lambda: table(ot.Normal([0.0] * 2, [1.7, 1.2])),
    "nominal table": lambda: table(ot.Normal([0.0] * 2, [0.8, 0.6])),
    "table in a box": lambda: table(ot.JointDistribution([ot.Uniform(-2.5, 2.5)] * 2)),
}
# The mean and the deviation of m, the quantity, and its value given m.
QUESTIONS = [
    (0.0, 0.3, otbd.Probability(ot.Greater(), 3.7), lambda m: special.ndtr(m - 3.7)),
    (0.0, 0.3, otbd.Quantile(0.99), lambda m: m + special.ndtri(0.99)),
    (0.3, 0.1, otbd.Probability(ot.Greater(), 3.0), lambda m: special.ndtr(m - 3.0)),
    (0.3, 0.1, otbd.Expectation(), lambda m: m),
]


def main(seeds):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("| Old runs | Answers that warn | Others within two standard errors | Worst |")
    print("|---|---|---|---|")
    for name, build in SOURCES.items():
        scores = []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            code, method = build()
            for mean, deviation, quantity, truth in QUESTIONS:
                result = run(code, named(ot.Normal(mean, deviation), "m"), quantity, method)
                if not result.getWarnings():
                    found = result.computeBayesEstimate(NINE)
                    gap = found.getValue() - truth(mean + deviation * special.ndtri(0.9))
                    scores.append(abs(gap) / found.getStandardError())
        total, within = seeds * len(QUESTIONS), np.sum(np.array(scores) < 2.0)
        print(
            f"| {name} | {total - len(scores)} of {total} | {within} of {len(scores)} | "
            f"{max(scores, default=0.0):.1f} |"
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 15)
