"""Accuracy and cost of the default sampler on hard posteriors, over many seeds.

Usage: python -m tests.studies.hard_posteriors [seeds [case ...]]
"""

import sys
import time
import warnings

import numpy as np
import openturns as ot

from tests.cases.hard import CASES


def study(name, seeds):
    case, results, start = CASES[name](), [], time.process_time()
    for seed in range(seeds):
        ot.RandomGenerator.SetSeed(seed)
        results.append(case.run())
    seconds = (time.process_time() - start) / seeds
    costs = [result.getCallsNumber() / result.getEffectiveSize() for result in results]
    gap = max(abs(result.getLogEvidence() - case.log_evidence) for result in results)
    scores = np.abs([case.scores(result) for result in results])
    chains = sum("Markov" in result._sampling.method for result in results)
    warned = sum(len(result.getWarnings()) > 0 for result in results)
    print(
        f"{name:17}{np.median(costs):7.1f}{max(costs):7.1f}{seconds:8.2f}{gap:10.3f}"
        f"{np.mean(scores < 2):9.0%}{scores.max():9.1f}{chains:7}{warned:7}",
        flush=True,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    print(f"{'':17}calls per draw{'':8} worst gap   within    worst")
    print(f"{'case':17} median  worst seconds   in ln Z   2 s.e.    score chains warned")
    for name in sys.argv[2:] or CASES:
        study(name, int(sys.argv[1]) if len(sys.argv) > 1 else 20)
