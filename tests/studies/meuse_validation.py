"""Leave-one-out coverage on the zinc of the Meuse flood plain (Rikken and Van Rijn, 1993).

The file is the ``meuse`` table of the R package sp, as CSV, with the columns x, y and zinc.
Run: python -m tests.studies.meuse_validation PATH
"""

import sys
import time

import numpy as np
import openturns as ot
import pandas as pd

import ot_bayesdecision as otbd

NOISE = otbd.AdditiveError("sigma")


def report(name, analysis, start):
    analysis.run()
    check = analysis.getResult().computeLeaveOneOut()
    print(
        f"| {name} | {100 * check.computeCoverage(0.9):.1f} % | {check.computeR2Score():.2f} "
        f"| {time.process_time() - start:.2f} s |"
    )


def main(path):
    ot.RandomGenerator.SetSeed(0)
    table = pd.read_csv(path)
    places, logs = table[["x", "y"]], np.log(table["zinc"])
    isotropic = ot.IsotropicCovarianceModel(ot.ExponentialModel(), 2)
    print("| Model | In the 90 % interval | Q2 | Time |")
    for name, values, model in [
        ("ln zinc, default", logs, None),
        ("ln zinc, isotropic exponential", logs, isotropic),
        ("zinc, default", table["zinc"], None),
    ]:
        start = time.process_time()
        report(name, otbd.GaussianProcessAnalysis(places, values, model, error=NOISE), start)

    start, analysis = time.process_time(), otbd.GaussianProcessAnalysis(places, logs, error=NOISE)
    sampling = otbd.PosteriorSampling(analysis.buildDefaultPrior(), analysis.getLikelihood())
    sampling.setEffectiveSize(1000)
    sampling.run()
    analysis.setPosterior(sampling.getResult().getPosterior())
    report("ln zinc, default, with a posterior", analysis, start)


if __name__ == "__main__":
    main(sys.argv[1])
