"""The automatic method against closed forms: python -m tests.studies.automatic_method [seeds]."""

import sys
import warnings
from collections import Counter

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases.closed_forms import CASES

COSTS = {0.5: otbd.AbsoluteCost(), 0.9: otbd.LinearCost(under=9.0, over=1.0)}


def main(seeds):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("case: for the median, then 9:1: rms error, worst error, share within 2 standard errors")
    for name, make in CASES.items():
        case, rows, calls, methods, warned = make(), [], [], Counter(), 0
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            result = case.run()
            found = {case.truth(q): result.computeBayesEstimate(c) for q, c in COSTS.items()}
            rows.append(
                [(e.getValue() / t - 1, e.getStandardError() / t) for t, e in found.items()]
            )
            calls.append(result.getCallsNumber())
            methods[result.getMethod().getClassName()] += 1
            warned += len(result.getWarnings()) > 0
        figures = [
            f"{np.sqrt(np.mean(gaps**2)):6.2%} {np.abs(gaps).max():6.2%} "
            f"{np.mean(np.abs(gaps) <= 2 * errors):4.0%}"
            for gaps, errors in np.transpose(rows, (1, 2, 0))
        ]
        print(
            f"{name:21}",
            *figures,
            f"calls <= {max(calls)}",
            *methods,
            f"{warned} warned",
            sep=" | ",
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
