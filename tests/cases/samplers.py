"""Every sampler, and a skewed, bounded, dependent posterior that is known exactly."""

import numpy as np
import openturns as ot
from scipy import special, stats

import ot_bayesdecision as otbd
from tests.cases.hard import Case, named

# Scores follow Student's law with 31 degrees of freedom: one in 10,000 is beyond this.
LIMIT = 4.5
DATA = np.array([0.3, 1.9, 1.1, 2.6, 0.8])  # synthetic
_COUNT = len(DATA) + 1
_CENTRE = DATA.sum() / _COUNT
_SHAPE, _RATE = 3.0 + len(DATA) / 2, 3.0 + (DATA @ DATA - _COUNT * _CENTRE**2) / 2


def exact_marginals():
    scale = np.sqrt(_RATE / _SHAPE / _COUNT)
    return stats.t(2 * _SHAPE, _CENTRE, scale), stats.gamma(_SHAPE, scale=1 / _RATE)


def normal_gamma():
    """Normal data, with tau ~ Gamma(3, 3) and mu ~ N(0, 1 / tau).

    The prior is written as independent laws, and the first likelihood corrects for that.
    """
    prior = named(ot.JointDistribution([ot.Student(3.0), ot.Gamma(3.0, 3.0)]), ["mu", "tau"])
    ratio = "ln(tau * pi_ / 216) / 2 - tau * mu^2 / 2 + 2 * ln(3 + mu^2)"
    link = ot.SymbolicFunction(["mu", "tau"], [ratio])
    law = otbd.UncertainDistribution(ot.Normal(), {"mu": "mu", "sigma": "1 / sqrt(tau)"})
    evidence = special.gammaln(_SHAPE) - special.gammaln(3.0) + 3.0 * np.log(3.0)
    evidence -= _SHAPE * np.log(_RATE) + (np.log(_COUNT) + len(DATA) * np.log(2 * np.pi)) / 2
    mean, sd = np.array([(marginal.mean(), marginal.std()) for marginal in exact_marginals()]).T
    likelihoods = [otbd.FunctionLikelihood(link), otbd.SampleLikelihood(law, DATA)]
    return Case(prior, likelihoods, evidence, mean, sd)


def proposal():
    """Its names are not in the prior's order."""
    return named(ot.JointDistribution([ot.Gamma(2.0, 2.0), ot.Student(3, 1.0, 0.6)]), ["tau", "mu"])


def random_walk(density, support, start):
    walk = ot.RandomWalkMetropolisHastings(density, support, start, ot.Normal([0, 0], [0.7, 0.7]))
    walk.setBurnIn(100)
    return walk


def exact_gibbs(density, support, start, centre=_CENTRE):
    """The conditional laws of ``normal_gamma``."""
    rate = f"{_RATE} + {_COUNT} * (mu - {centre})^2 / 2"
    links = [f"{centre}", f"1 / sqrt({_COUNT} * tau)"], [f"{_SHAPE + 0.5}", rate, "0"]
    blocks = [
        ot.RandomVectorMetropolisHastings(
            ot.RandomVector(law), start, [column], ot.SymbolicFunction(["mu", "tau"], link)
        )
        for column, (law, link) in enumerate(zip([ot.Normal(), ot.Gamma()], links, strict=True))
    ]
    return ot.Gibbs(blocks)


def _brief(sampler):
    sampler.setBurnIn(60)
    return sampler


SAMPLERS = {
    "automatic": otbd.AutomaticSampler,
    "rejection": otbd.RejectionSampler,
    "rejection from a proposal": lambda: otbd.RejectionSampler(proposal()),
    "importance": lambda: otbd.ImportanceSampler(proposal()),
    "Metropolis-Hastings": lambda: _brief(otbd.MetropolisHastingsSampler()),
    "Gibbs": lambda: _brief(otbd.GibbsSampler()),
    "own random walk": lambda: _brief(otbd.MarkovChainSampler(random_walk)),
    "own exact Gibbs": lambda: _brief(otbd.MarkovChainSampler(exact_gibbs)),
}


def run(case, sampler, size=None, budget=None):
    sampling = otbd.PosteriorSampling(case.prior, case.likelihood)
    sampling.setSampler(sampler)
    if size:
        sampling.setEffectiveSize(size)
    if budget:
        sampling.setMaximumCallsNumber(budget)
    sampling.run()
    return sampling.getResult()
