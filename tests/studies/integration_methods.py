"""Are the standard errors of the integration methods honest, and what does each one gain?

python -m tests.studies.integration_methods garnier [seeds]
python -m tests.studies.integration_methods errors [seeds]
"""

import sys
import warnings

import numpy as np
import openturns as ot
from scipy import special

import ot_bayesdecision as otbd
from tests.cases.closed_forms import HIGH, MEAN, NINE, run
from tests.cases.integrals import GARNIER, LOGNORMAL, QUANTITIES, sampling_methods


def garnier(seeds):
    print("| Case | Exact | From the spread of the estimates | From the standard errors |")
    for name, (code, quantity, method, truth, variance) in GARNIER.items():
        rows = []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            result = run(code, None, quantity, method, Accuracy=1e-4, MaximumCallsNumber=4200)
            errors = result.getPredictiveEstimate() - truth, result.getPredictiveStandardError()
            rows.append(result.getCallsNumber() * np.square(errors))
        print(f"| {name} | {variance:.3g} |", *(f"{mean:.3g} |" for mean in np.mean(rows, axis=0)))


def errors(seeds):
    """Each cell: the runs within two standard errors, the worst of them, those that warn."""
    for name, method in sampling_methods().items():
        cells, pooled = [], []
        for quantity, truth in QUANTITIES.values():
            for known in (True, False):
                scores, loud = [], 0
                for seed in range(seeds if known else seeds // 4):
                    ot.RandomGenerator.SetSeed(seed)
                    law, budget = (ot.Dirac(0.0), 4200) if known else (MEAN, 60000)
                    law.setDescription(["m"])
                    with warnings.catch_warnings(record=True) as caught:
                        warnings.simplefilter("always", otbd.AccuracyWarning)
                        result = run(LOGNORMAL, law, quantity, method, MaximumCallsNumber=budget)
                    estimate, loud = result.computeBayesEstimate(NINE), loud + bool(caught)
                    gap = estimate.getValue() - truth(0.0 if known else HIGH)
                    scores.append(abs(gap) / estimate.getStandardError())
                cells.append(f"{np.mean(np.less(scores, 2)):.0%} {max(scores):.1f} {loud}")
                pooled += scores
        share = np.mean(np.less(pooled, 2))
        print(f"| {name} | {share:.1%} | {max(pooled):.1f} |", " | ".join(cells), flush=True)
    print(f"Expected: {special.stdtr(31, 2) - special.stdtr(31, -2):.1%}")


if __name__ == "__main__":
    {"garnier": garnier, "errors": errors}[sys.argv[1]](int((sys.argv[2:] or [100])[0]))
