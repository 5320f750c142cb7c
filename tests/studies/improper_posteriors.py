"""How often, and after how many likelihood calls, an improper posterior is refused.

Usage: python -m tests.studies.improper_posteriors [seeds]
"""

import re
import sys
import warnings
from unittest import mock

import openturns as ot

import ot_bayesdecision as otbd
from ot_bayesdecision.inference.priors import existence
from tests.inference.priors.test_improper import IMPROPER

if __name__ == "__main__":
    warnings.simplefilter("ignore", otbd.AccuracyWarning)
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    for name, (prior, law, data, cause) in IMPROPER.items():
        named = calls = 0
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            sampling = otbd.PosteriorSampling(prior, otbd.SampleLikelihood(law, data))
            with mock.patch.object(existence, "locate", wraps=existence.locate) as spy:
                try:
                    sampling.run()
                except otbd.ImproperPosteriorError as error:
                    named += bool(re.search(cause, str(error)))
            calls = max(calls, spy.call_args.args[0].calls)
        print(f"{name:22} refused with its cause {named}/{seeds}, at most {calls:,} calls")
