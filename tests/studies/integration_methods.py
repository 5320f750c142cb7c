"""Are the standard errors of the integration methods honest, and what does each one gain?

python -m tests.studies.integration_methods garnier [seeds]
python -m tests.studies.integration_methods errors [seeds]
"""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, named, run
from tests.cases.integrals import GARNIER, LOGNORMAL, QUANTITIES, STUDENT, sampling_methods


def garnier(seeds):
    print("| Case | Exact | From the spread of the estimates | From the standard errors |")
    for name, (code, quantity, method, truth, variance) in GARNIER.items():
        rows = []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            result = run(code, None, quantity, method, Accuracy=1e-4, MaximumCallsNumber=4200)
            errors = result.getPredictiveEstimate() - truth, result.getPredictiveStandardError()
            rows.append(result.getCallsNumber() * np.square(np.divide(errors, [1.0, STUDENT])))
        print(f"| {name} | {variance:.3g} |", *(f"{mean:.3g} |" for mean in np.mean(rows, axis=0)))


def errors(seeds):
    print("| Method | Gain on the mean | Within two standard errors | Worst | Runs that warn |")
    for name, method in sampling_methods().items():
        scores, variances, loud = [], [], 0
        for seed, (label, (quantity, truth)) in enumerate(seeds * list(QUANTITIES.items())):
            ot.RandomGenerator.SetSeed(seed)
            # One seed in four has an uncertain parameter.
            known = seed // len(QUANTITIES) % 4
            law, budget = (named(ot.Dirac(0.0), "m"), 4200) if known else (MEAN, 60000)
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", otbd.AccuracyWarning)
                result = run(LOGNORMAL, law, quantity, method, MaximumCallsNumber=budget)
            estimate, loud = result.computeBayesEstimate(NINE), loud + bool(caught)
            error = estimate.getStandardError()
            scores.append(abs(estimate.getValue() - truth(0.0 if known else HIGH)) / error)
            if known and label == "mean":
                variances.append((error / STUDENT) ** 2 * result.getCallsNumber())
        gain, share = QUANTITIES["variance"][1](0.0) / np.mean(variances), np.less(scores, 2).mean()
        print(f"| {name} | {gain:.1f} | {100 * share:.0f} % | {max(scores):.1f} | {loud} |")


if __name__ == "__main__":
    {"garnier": garnier, "errors": errors}[sys.argv[1]](int((sys.argv[2:] or [40])[0]))
