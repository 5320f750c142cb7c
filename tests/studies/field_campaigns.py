"""Whole sampling campaigns on synthetic sites drawn from the process: are the promises kept?

The saving realised on the true site must equal, on average, the sum of the values announced.
"""

import warnings

import numpy as np
from scipy import stats

import ot_bayesdecision as otbd
from tests.cases import field as site

SITES = 300


def campaign(generator):
    law = site.condition(*site.FIXED[0], site.CELLS)
    truth = dict(zip(map(tuple, site.CELLS), generator.multivariate_normal(*law), strict=True))
    leaving = 300.0 * (np.array(list(truth.values())) > site.LIMIT)
    sigmas = {site.FIELD: 0.5, site.LABORATORY: 0.01}
    analysis = site.analyse()
    before = site.outcome(analysis)
    analysis.setMeasurement(lambda point, test: generator.normal(truth[tuple(point)], sigmas[test]))
    after = site.outcome(analysis)
    first, last = (
        site.AREA * np.where(result.getOptimalDecision(), 100.0, leaving).sum()
        for result in (before, after)
    )
    announced = sum(float(sample.getEVSI()) for sample in after.getSamples())
    return {
        "samples": len(after.getSamples()),
        "their price": after.getSamplesPrice(),
        "saving announced": announced,
        "saving realised": first - last,
        "realised less announced": first - last - announced,
        "final cost, true less expected": last - after.getExpectedCost(),
        "share that warn": len(after.getWarnings()) > 0,
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    generator = np.random.default_rng(0)
    rows = [campaign(generator) for _ in range(SITES)]
    for name in rows[0]:
        values = [float(row[name]) for row in rows]
        print(f"{name}: {np.mean(values):.4g} +- {stats.sem(values):.2g}")
