"""Errors of the sensitivity indices against closed forms and quadrature, over several seeds."""

import argparse

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood
from tests.cases import sensitivity as cases


def flood_case():
    posterior = flood.posterior()
    return cases.bounded_flood(), posterior, cases.flood_truth(posterior)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--estimator", default="Automatic")
    options = parser.parse_args()
    print("Case, most calls; largest errors of mean indices, of 90 % bounds and of shares")
    for case in (cases.ishigami, cases.linear, flood_case):
        (model, parameters, truth), calls, gaps = case(), [], []
        for seed in range(options.seeds):
            ot.RandomGenerator.SetSeed(seed)
            result = cases.analyse(model, parameters, options.estimator)
            calls.append(result.getCallsNumber())
            gaps.append(cases.gaps(result, truth))
        print(case.__name__, max(calls), np.max(gaps, axis=0).round(4), flush=True)
    gaps = []
    for seed in range(options.seeds):
        ot.RandomGenerator.SetSeed(seed)
        result, *exact = cases.correlated_gaussian()
        found = otbd.ParameterImportance(result)
        gaps.append(np.array([found.getCorrelationRatios(), found.getShapleyEffects()]) - exact)
    print("Correlation ratios and Shapley effects", np.abs(gaps).max(axis=(0, 2)).round(4))


if __name__ == "__main__":
    main()
