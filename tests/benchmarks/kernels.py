"""CPU time of the kernels and of the predictive: ``python -m tests.benchmarks.kernels``."""

import time

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd
from ot_bayesdecision.distributions.families import KERNELS, batch_of, family_of


def seconds(work, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def time_kernel(law):
    z = np.random.default_rng(0).standard_normal(2**16)
    family, x = family_of(ot.Distribution(law)), batch_of(law).from_normal(z[:30])
    columns = [np.full((1000, 1), value) for value in family.defaults]
    density = seconds(lambda: family.batch(columns).log_pdf(x), 20) / 30_000
    inputs = seconds(lambda: batch_of(law).from_normal(z))
    print(
        f"{family.kind:26}{density * 1e9:8.1f} ns a density{inputs * 1e3:8.1f} ms for 65,536 inputs"
    )


def time_predictive(template, parameters):
    belief = ot.JointDistribution([ot.Normal(10.0, 1.0), ot.LogNormal(1.0, 0.15)])
    belief.setDescription(["m", "s"])
    family = otbd.UncertainDistribution(template, parameters)

    def design():
        inputs = ot.JointDistribution([family.getPredictive(belief), ot.Normal()])
        ot.LHSExperiment(inputs, 10_000).generate()

    print(f"{seconds(design):6.2f} s for the predictive and an LHS of 10,000 points: {family}")


if __name__ == "__main__":
    ot.RandomGenerator.SetSeed(0)
    for name in KERNELS:
        time_kernel(getattr(ot, name)())
    time_kernel(ot.TruncatedNormal())
    time_predictive(ot.Gumbel(), {"gamma": "m", "beta": "s"})
    time_predictive(ot.GeneralizedExtremeValue(), {"mu": "m", "xi": "(s - 2.7) / 3"})
    time_predictive(ot.Uniform(), {"a": "m - s", "b": "m + s"})
    time_predictive(ot.Gamma(), {"k": "m", "lambda": "s"})
    time_predictive(ot.Poisson(), {"lambda": "m"})
    time_predictive(ot.Rayleigh(), {"gamma": "m", "beta": "s"})
