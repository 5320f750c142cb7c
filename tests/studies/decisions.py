"""Decisions against their truths, over seeds: ``python -m tests.studies.decisions [seeds]``."""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import dike, flood
from tests.cases.decisions import CASES, Case


def row(name, gaps, errors, calls, warned):
    gaps, errors = np.array(gaps), np.array(errors)
    cells = [f"{figure:.2g}" for figure in (np.sqrt(np.mean(gaps**2)), np.abs(gaps).max())]
    within = f"{100 * np.mean(np.abs(gaps) <= 2 * errors):.0f} %"
    print("|", " | ".join([name.replace("_", " "), *cells, within, f"{calls:,}", str(warned)]), "|")


def main(seeds):
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    print("| Case | RMS error | Worst | Within two standard errors | Most calls | Runs that warn |")
    print("|---|---|---|---|---|---|")

    def the_dike():
        return Case(dike.model(), dike.posterior(), dike.cost(), [0, 12], [dike.HEIGHT["bayes"]])

    point = flood.MAXIMUM_LIKELIHOOD | {"Ks": dike.LEAST_SQUARES}
    for name, make in {"dike": the_dike, **CASES}.items():
        gaps, errors, calls, warned, plug_ins = [], [], 0, 0, []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            case = make()
            result = case.run()
            gaps.append(np.array(result.getOptimalDecision()) - case.truth)
            errors.append(np.array(result.getStandardErrors()))
            calls, warned = max(calls, result.getCallsNumber()), warned + bool(result.getWarnings())
            if name == "dike":
                plug_ins.append(result.computePlugInDecision(point)[0] - dike.HEIGHT["plug-in"])
        row(name, gaps, errors, calls, warned)
        if plug_ins:
            print(f"Worst error of the plug-in height: {np.abs(plug_ins).max():.2g}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
