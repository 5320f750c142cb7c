"""Compare the concrete and dike posteriors with quadrature, over many seeds.

Run: python -m tests.studies.observed_cases [seeds]
"""

import sys

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from tests.cases import concrete, dike


def cases():
    for name, (data, *truth) in concrete.CASES.items():
        yield f"concrete, {name}", concrete.prior(), concrete.likelihood(data), *truth
    data, log_evidence, *moments = concrete.CASES["both"]
    for unit in (1e-6, 1e6):
        scaled = otbd.Observations.Between(data._lower * unit, data._upper * unit, data._counts)
        truth = log_evidence - 5 * np.log(unit), *np.multiply(moments, unit)
        yield f"both, unit {unit:g}", concrete.prior(unit), concrete.likelihood(scaled), *truth
    moments = list(dike.MEAN.values()), list(dike.SD.values())
    yield "dike", dike.prior(), dike.likelihoods(), dike.LOG_EVIDENCE, *moments
    prior = ot.Normal(1.0, 5.0)
    prior.setDescription(["mean"])
    law = otbd.UncertainDistribution(ot.Normal(0.0, 2.0), {"mu": "mean"})
    likelihood = otbd.SampleLikelihood(law, [-1.0], error=otbd.AdditiveError(1.0))
    yield "Goulet's evidence 0.068139", prior, likelihood, np.log(0.068139), -2 / 3, (25 / 6) ** 0.5


def main(seeds):
    print("| Case | Worst error of the log-evidence | Worst error of a mean, in posterior sd |")
    for name, prior, likelihood, log_evidence, means, sds in cases():
        errors = []
        for seed in range(seeds):
            ot.RandomGenerator.SetSeed(seed)
            sampling = otbd.PosteriorSampling(prior, likelihood)
            sampling.run()
            result = sampling.getResult()
            shift = np.abs(np.array(result.getPosterior().getMean()) - means) / sds
            errors.append([abs(result.getLogEvidence() - log_evidence), shift.max()])
        print("| {} | {:.3f} | {:.3f} |".format(name, *np.max(errors, axis=0)), flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
