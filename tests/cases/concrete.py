"""Concrete strength, after Goulet's module 11. The reference values come from quadrature."""

import openturns as ot

import ot_bayesdecision as otbd

# The first two are the course's; the others are synthetic.
STRENGTHS = [39.7, 42.0, 43.6, 40.9, 44.8]
SURVIVALS = otbd.Observations.AtLeast(35.0, counts=10)

# Observations, log-evidence, then the posterior mean and standard deviation of each parameter.
CASES = {
    "one test": (STRENGTHS[:1], -3.1717, (41.35, 4.8173), (3.679, 1.8853)),
    "five tests": (STRENGTHS, -13.488, (42.525, 3.5224), (1.5863, 1.1801)),
    "ten survivals": (SURVIVALS, -0.45901, (48.536, 4.58), (5.7848, 1.7123)),
    "both": (
        otbd.Observations.Exact(STRENGTHS) + SURVIVALS, -13.681, (42.75, 3.2942), (1.4426, 1.0143)
    ),
}  # fmt: skip


def prior(unit=1.0):
    moments = [(45.0 * unit, 7.0 * unit), (5.0 * unit, 2.0 * unit)]
    law = ot.JointDistribution([ot.LogNormalMuSigma(*pair).getDistribution() for pair in moments])
    law.setDescription(["mean", "sd"])
    return law


def strength():
    return otbd.UncertainDistribution(ot.LogNormalMuSigma(), {"mu": "mean", "sigma": "sd"})


def likelihood(observations):
    return otbd.SampleLikelihood(strength(), observations, error=otbd.MultiplicativeError(0.01))
