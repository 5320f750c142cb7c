"""An EVSI curve against a posterior for each data set: ``python -m tests.benchmarks.information``.

What would more years of flows save on the hundred-year flow of the flood case, under a 9:1 cost?
The peer samples each posterior with this library's sampler, at a tenth of its default effective
size, and gets the quantity in closed form. It is given today's risk for free, from 500,000 draws,
and the less noisy of two unbiased estimators. Its time is scaled to 2,048 data sets a size, the
fewest that we simulate, and to as many as would give it our standard errors. Its values check ours.
"""

import argparse
import time

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from ot_bayesdecision.core.draws import weighted_quantile
from tests.cases import flood
from tests.cases.information import quantity, run, study

SIZES = [1, 2, 3, 5, 10, 15, 20, 30, 50, 100]
COST = otbd.LinearCost(under=9.0, over=1.0)
REDUCED = -np.log(-np.log(0.99))
FORMULA = f"mode + {REDUCED} * scale"


def posterior_after(flows, effective_size):
    likelihood = otbd.SampleLikelihood(flood.flow(), [*flood.FLOWS, *flows])
    sampling = otbd.PosteriorSampling(flood.prior(), likelihood)
    sampling.setEffectiveSize(effective_size)
    return run(sampling).getPosterior()


def gains_under(posterior, today):
    """What the best estimate saves under this posterior: on today's, and on today's risk."""
    draws = posterior._law.draws
    flows = draws.values["mode"] + REDUCED * draws.values["scale"]
    risk = draws.weights @ COST(flows, weighted_quantile(flows, draws.weights, 0.9))
    return draws.weights @ COST(flows, today.getValue()) - risk, today.getRisk() - risk


def curve(effective_size):
    """Return the time, with that of today's posterior, the values and their errors."""
    start = time.process_time()
    law = quantity(posterior_after([], effective_size), FORMULA)
    result = study(law, COST, otbd.SampleCampaign(flood.flow()), SIZES)
    found = [(value.getValue(), value.getStandardError()) for value in map(result.getEVSI, SIZES)]
    return time.process_time() - start, *np.transpose(found)


def peer(posterior, today, size, sets):
    """Return the time of one data set, and the mean and the variance of the gains."""
    truths = [ot.Gumbel(scale, mode) for mode, scale in posterior.getSample(sets)]
    start = time.process_time()
    records = (truth.getSample(size).asPoint() for truth in truths)
    both = [gains_under(posterior_after(record, 1000), today) for record in records]
    gains = min(np.transpose(both), key=np.var)
    return (time.process_time() - start) / sets, np.mean(gains), np.var(gains, ddof=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=100, help="data sets of each size for the peer")
    sets = parser.parse_args().sets
    ot.RandomGenerator.SetSeed(0)
    posterior = posterior_after([], 500_000)
    today = quantity(posterior, FORMULA).computeBayesEstimate(COST)
    times, means, variances = np.transpose([peer(posterior, today, size, sets) for size in SIZES])
    for effective_size in (10_000, 100_000):
        ours, values, errors = curve(effective_size)
        print(f"Effective size {effective_size:,}: {ours:.1f} s\nsize, EVSI, error, peer, error")
        print(np.round([SIZES, values, errors, means, np.sqrt(variances / sets)], 1).T)
        for label, count in [("data sets", 2048), ("errors", variances / errors**2)]:
            theirs = np.sum(times * count)
            print(f"Peer at equal {label}: {theirs:.0f} s, ratio {theirs / ours:.0f}")


if __name__ == "__main__":
    main()
