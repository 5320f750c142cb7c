"""An EVSI curve against a posterior for each data set: ``python -m tests.benchmarks.information``.

What would more years of flows save on the hundred-year flow of the flood case, under a 9:1 cost?
The peer samples each posterior with this library's sampler, the fastest at hand, at a tenth of its
default effective size, and gets the quantity in closed form. It takes the less noisy of two
unbiased estimators. Its time is scaled to the data sets that would give it our standard errors.
Its values check ours.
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200, help="data sets of each size for the peer")
    sets = parser.parse_args().sets
    ot.RandomGenerator.SetSeed(0)
    posterior = posterior_after([], 10_000)
    law = quantity(posterior, f"mode + {REDUCED} * scale")
    today = law.computeBayesEstimate(COST)

    start = time.process_time()
    result = study(law, COST, otbd.SampleCampaign(flood.flow()), SIZES)
    ours = time.process_time() - start

    print("size   EVSI (error)   peer (error)   peer's ms a data set   data sets for our error")
    spent = needed = 0.0
    for size in SIZES:
        truths = (ot.Gumbel(scale, mode) for mode, scale in posterior.getSample(sets))
        start = time.process_time()
        records = (truth.getSample(size).asPoint() for truth in truths)
        both = [gains_under(posterior_after(record, 1000), today) for record in records]
        gains = min(np.transpose(both), key=np.var)
        each, value = (time.process_time() - start) / sets, result.getEVSI(size)
        count = np.var(gains, ddof=1) / value.getStandardError() ** 2
        spent, needed = spent + each, needed + each * count
        print(
            f"{size:4} {value:7.1f} ({value.getStandardError():4.1f}) {np.mean(gains):7.1f} "
            f"({np.std(gains, ddof=1) / sets**0.5:4.1f}) {1000 * each:15.1f} {count:22,.0f}"
        )
    print(f"This library: {ours:.2f} s")
    print(f"Peer at equal errors: {needed:.0f} s, ratio {needed / ours:.0f}")
    print(
        f"Peer with 1,000 data sets a size: {1000 * spent:.0f} s, ratio {1000 * spent / ours:.0f}"
    )


if __name__ == "__main__":
    main()
