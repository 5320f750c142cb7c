"""The errors of KrigingMethod over seeds: python -m tests.studies.kriging_seeds [CASE ...]."""

import argparse
import time
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import costly


def one_seed(name, seed, budget):
    ot.RandomGenerator.SetSeed(seed)
    case, start = costly.CASES[name](), time.process_time()
    analysis = case.analysis(budget=budget)
    analysis.run()
    seconds, result = time.process_time() - start, analysis.getResult()
    found = costly.estimates(result)
    gaps = np.array([one.getValue() for one in found]) - case.truth
    branches = costly.branches_found(analysis.getInputSample()) if "four" in name else 0
    return (
        *(100 * gaps / (np.abs(case.truth) if abs(case.truth[0]) > 1e-12 else 1.0)),
        gaps[0] / found[0].getStandardError(),
        result.getCallsNumber(),
        len(result.getWarnings()) > 0,
        seconds,
        branches,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(costly.CASES))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--budget", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    for name in options.cases:
        rows = np.array([one_seed(name, seed, options.budget) for seed in range(options.seeds)])
        mean, cautious, scores, calls, warned, seconds, branches = np.abs(rows.T)
        print(
            f"{name}: quadratic off by {np.median(mean):.2g} % (worst {mean.max():.2g} %), "
            f"9:1 by {np.median(cautious):.2g} % (worst {cautious.max():.2g} %); "
            f"both within 5 % and 6 % on {np.sum((mean <= 5) & (cautious <= 6))}, within two "
            f"standard errors on {np.sum(scores <= 2)} (worst {scores.max():.1f}), warned on "
            f"{warned.sum():.0f} of {len(rows)} seeds; {calls.min():.0f} to {calls.max():.0f} "
            f"calls; {seconds.mean():.1f} s"
            + f"; four branches found on {np.sum(branches == 4)}"
            * ("four" in name),
            flush=True,
        )


if __name__ == "__main__":
    main()
