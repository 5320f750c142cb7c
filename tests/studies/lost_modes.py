"""How often the default sampler misses a second mode: ``python -m tests.studies.lost_modes 400``.

Each synthetic problem is drawn afresh: a standard normal prior, and two normal modes at places
drawn from it. The first is 3 to 300 times narrower than the prior. The second is narrower again,
and holds 10 to 90 % of the posterior. A mode is lost if the log-evidence is more than 0.05 too low.
"""

import sys
import warnings

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases.hard import likelihood_of, log_normal, named

NARROWER = ((1, 3), (3, 10))


def problem(seed, dimension, narrower):
    """Return the sampling of a problem whose evidence is 1."""
    generator = np.random.default_rng([seed, dimension])
    centres, share = generator.standard_normal((2, dimension)), generator.uniform(0.1, 0.9)
    first, ratio = np.exp(generator.uniform(*np.log([(3, 300), narrower]).T))
    modes = list(zip([1 - share, share], centres, [1 / first, 1 / first / ratio], strict=True))

    def log_likelihood(x):
        return np.logaddexp(
            *(
                np.log(mass) + np.sum(log_normal(x, at, sd) - log_normal(at, 0, np.hypot(1, sd)), 1)
                for mass, at, sd in modes
            )
        )

    prior = named(ot.Normal(dimension))
    return otbd.PosteriorSampling(prior, likelihood_of(log_likelihood, dimension))


def study(count, dimension, narrower):
    lost = silent = calls = 0
    for seed in range(count):
        ot.RandomGenerator.SetSeed(seed)
        sampling = problem(seed, dimension, narrower)
        sampling.run()
        result = sampling.getResult()
        missed = result.getLogEvidence() < -0.05
        lost, silent = lost + missed, silent + (missed and not result.getWarnings())
        calls += result.getCallsNumber() / result.getEffectiveSize()
    return f"{lost / count:6.1%} lost, {silent / count:6.1%} silently, {calls / count:4.1f} calls"


if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    for dimension in map(int, sys.argv[2:] or (1, 2, 3, 5)):
        cells = (f"{a} to {b} times: {study(count, dimension, (a, b))}" for a, b in NARROWER)
        print(f"{dimension} parameter(s)", *cells, sep=" | ", flush=True)
