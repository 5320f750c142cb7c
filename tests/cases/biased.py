"""A code that leaves out a loss, after the simple machine of Brynjarsdottir and O'Hagan (2014).

All data are synthetic.
"""

import numpy as np
import openturns as ot

import ot_bayesdecision as otbd

EFFICIENCY, NOISE = 0.65, 0.01
EFFORTS = np.linspace(0.2, 4.0, 11)


def reality(effort):
    return EFFICIENCY * effort / (1 + effort / 20)


def prior():
    law = ot.Uniform(0.2, 1.2)
    law.setDescription(["efficiency"])
    return law


def likelihood(generator, discrepancy, truth=reality):
    code = ot.SymbolicFunction(["effort", "efficiency"], ["efficiency * effort"])
    work = truth(EFFORTS) + NOISE * generator.standard_normal(len(EFFORTS))
    error = otbd.AdditiveError(NOISE)
    return otbd.CalibrationLikelihood(
        code, [EFFORTS, "efficiency"], work, error, discrepancy=discrepancy
    )


def posterior(priors, likelihood, size=1000):
    sampling = otbd.PosteriorSampling(priors, likelihood)
    sampling.setEffectiveSize(size)
    sampling.run()
    return sampling.getResult().getPosterior()


def cooling(generator):
    """Return the prior and likelihood of a code with no bias, and the true parameters."""
    code = ot.SymbolicFunction(["t", "rate", "rise"], ["20 + rise * exp(-rate * t)"])
    law = ot.JointDistribution([ot.Uniform(0.1, 1.0), ot.Uniform(30.0, 90.0)])
    law.setDescription(["rate", "rise"])
    times, (rate, rise) = np.linspace(0.5, 6.0, 8), law.getRealization()
    readings = 20 + rise * np.exp(-rate * times) + 0.3 * generator.standard_normal(8)
    inputs, error = [times, "rate", "rise"], otbd.AdditiveError(0.3)
    return law, otbd.CalibrationLikelihood(code, inputs, readings, error), np.array([rate, rise])
