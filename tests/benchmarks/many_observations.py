"""Time and memory of a posterior as the number of synthetic observations grows.

The peer is OpenTURNS' log-density of the whole sample, timed at a few parameter values and scaled
to the number that the sampler used. Run: python -m tests.benchmarks.many_observations
"""

import resource
import time

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import flood


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def posterior(data):
    sampling = otbd.PosteriorSampling(flood.prior(), otbd.SampleLikelihood(flood.flow(), data))
    sampling.run()
    return sampling.getResult()


def measure(size):
    law = ot.Gumbel(600.0, 1000.0)
    data = law.getSample(size)
    result, seconds = timed(lambda: posterior(data))
    peer = timed(lambda: [law.computeLogPDF(data).computeMean() for _ in range(5)])[1] / 5
    trend = otbd.UncertainDistribution(ot.Gumbel(), {"gamma": "a + b * t", "beta": 600.0})
    likelihood = otbd.SampleLikelihood(trend, data, covariates={"t": np.linspace(0, 1, size)})
    values = {"a": np.full(50, 1000.0), "b": np.linspace(0, 1, 50)}
    direct = timed(lambda: likelihood._log_likelihood(values))[1] / 50
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"{size:>9,} values: posterior {seconds:.2f} s, ratio to the peer "
        f"{peer * result.getCallsNumber() / seconds:.0f}; with a covariate "
        f"{1e9 * direct / size:.1f} ns a row and parameter value; peak {memory:.0f} MB"
    )


if __name__ == "__main__":
    ot.RandomGenerator.SetSeed(0)
    for size in (10**4, 10**5, 10**6):
        measure(size)
