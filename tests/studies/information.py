"""Values of information against closed forms: ``python -m tests.studies.information [seeds]``.

The parameters are a normal law, or 10,000 independent draws of it, as rough as a default posterior.
"""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import information as case

GROUPS, SIZES = [["a"], ["b"], ["b", "c"]], [5, 20, 100]
LINEAR = otbd.LinearCost(under=case.UNDER, over=1.0)
PROBLEMS = {
    "estimate, quadratic": (case.quantity, otbd.QuadraticCost(), case.quadratic_value),
    "estimate, 9:1": (case.quantity, LINEAR, case.linear_value),
    "two actions": (case.two_actions, None, case.two_action_value),
    "continuous decision": (case.continuous, None, case.quadratic_value),
}
LEARNT = [case.VARIANCE, *map(case.learnt_from_group, GROUPS), *map(case.learnt_from_line, SIZES)]


def independent_draws():
    return case.named(
        ot.FiniteDiscreteDistribution(case.parameters().getSample(10_000)), *case.NAMES
    )


def figures(solve, cost, law):
    result = case.study(solve(law), cost, case.line(), SIZES, GROUPS)
    found = [result.getEVPI(), *map(result.getEVPPI, GROUPS), *map(result.getEVSI, SIZES)]
    return [(one.getValue(), one.getStandardError()) for one in found], len(result.getWarnings())


def main(seeds=20, only=""):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("problem, law: worst error of EVPI, EVPPI, EVSI; mean error; within 2 errors; warned")
    for name, (solve, cost, value) in PROBLEMS.items():
        for law in (case.parameters, independent_draws) if only in name else ():
            runs = []
            for seed in range(int(seeds)):
                ot.RandomGenerator.SetSeed(seed)
                runs.append(figures(solve, cost, law()))
            values, errors = np.array([found for found, _ in runs]).transpose(2, 0, 1)
            truths = np.array([value(variance) for variance in LEARNT])
            misses = values / truths - 1.0
            worst = [f"{np.abs(part).max():.1%}" for part in np.split(misses, [1, 4], axis=1)]
            covered = np.mean(np.abs(values - truths) <= 2.0 * errors)
            warned = sum(count > 0 for _, count in runs)
            print(
                f"{name}, {law.__name__}:", *worst, f"{misses.mean():+.2%} {covered:.0%} {warned}"
            )
            print(
                "  standard error / RMS error:",
                *np.round(errors.mean(0) / truths / np.sqrt(np.mean(misses**2, 0)), 1),
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
