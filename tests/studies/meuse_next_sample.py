"""The best next sample on the Meuse flood plain: time, memory, and a check by simulation.

The zinc data are those of Rikken and Van Rijn (1993), as in the R package sp: give the paths of
its tables ``meuse`` and ``meuse.grid``, as CSV files. The limit, costs and tests are made up.
"""

import argparse
import resource
import sys
import time

import numpy as np
import openturns as ot
import pandas as pd
from scipy import stats

import ot_bayesdecision as otbd

LIMIT, DIG, MISSED, AREA = 500.0, 100.0, 300.0, 1600.0
COSTS = otbd.FieldCosts(digContaminated=DIG, digClean=DIG, leaveContaminated=MISSED)
# Each error includes the variation within a cell.
SIGMAS = {"field": 0.6, "laboratory": 0.3}
TESTS = [
    otbd.FieldTest(name, otbd.MultiplicativeError(sigma), unitPrice=price)
    for (name, sigma), price in zip(SIGMAS.items(), [200.0, 2000.0], strict=True)
]


def advise(label, regression, cells):
    start = time.process_time()
    analysis = otbd.FieldAnalysis(regression, cells, LIMIT, COSTS, logarithm=True)
    analysis.setTests(TESTS)
    analysis.run()
    seconds = time.process_time() - start
    unit = 1 if sys.platform == "darwin" else 1024
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    print(f"{label}: {seconds:.1f} CPU seconds, peak of the process {memory:.0f} MB")
    print(analysis.getResult(), end="\n\n")
    return analysis.getResult()


def simulate(regression, cells, result):
    """Draw the reading, update the normal law of the cells, and decide again."""
    sample = result.getNextSample()
    index = np.flatnonzero((cells.to_numpy() == np.array(sample.getLocation())).all(axis=1))[0]
    mean = np.array(regression.computeMean(cells))
    covariance = np.array(regression.computeCovariance(cells))
    total = covariance[index, index] + SIGMAS[sample.getTest().getName()] ** 2
    shift = covariance[index] / np.sqrt(total)
    sigma, today = np.sqrt(np.diag(covariance) - shift**2), np.array(result.getOptimalDecision())
    savings = []
    for score in np.random.default_rng(0).standard_normal(20_000):
        leaving = MISSED * stats.norm.sf(np.log(LIMIT), mean + shift * score, sigma)
        savings.append(AREA * np.sum(np.where(today, DIG, leaving) - np.minimum(DIG, leaving)))
    print(f"By simulation: {np.mean(savings):,.0f} +- {stats.sem(savings):,.0f}\n")


def main(options):
    ot.RandomGenerator.SetSeed(0)
    data, cells = pd.read_csv(options.samples), pd.read_csv(options.grid)[["x", "y"]]
    regression = otbd.GaussianProcessAnalysis(
        data[["x", "y"]],
        np.log(data["zinc"]),
        ot.MaternModel([1.0, 1.0], 1.5),
        error=otbd.AdditiveError("nugget"),
    )
    if options.sampled:
        sampling = otbd.PosteriorSampling(
            regression.buildDefaultPrior(), regression.getLikelihood()
        )
        sampling.setEffectiveSize(1000)
        sampling.run()
        regression.setPosterior(sampling.getResult().getPosterior())
    regression.run()
    label = f"{len(cells)} cells, {'sampled' if options.sampled else 'fitted'} hyperparameters"
    result = advise(label, regression.getResult(), cells)
    if not options.sampled:
        simulate(regression.getResult(), cells, result)
    return result


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("samples", help="table with the columns x, y and zinc")
    parser.add_argument("grid", help="table with the columns x and y")
    parser.add_argument("--sampled", action="store_true", help="average over a posterior")
    main(parser.parse_args())
