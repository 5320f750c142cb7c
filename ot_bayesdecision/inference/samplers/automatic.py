"""The default sampler: temper, adapt a proposal, sample from it, and check the weights."""

import numpy as np

from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.samplers.importance import Weighted, extend
from ot_bayesdecision.inference.samplers.learning import Learner
from ot_bayesdecision.inference.samplers.markov import LEAST_CALLS, run_chains
from ot_bayesdecision.inference.samplers.modes import complete
from ot_bayesdecision.inference.samplers.tempering import Population, temper
from ot_bayesdecision.inference.target import Target

__all__ = ["AutomaticSampler"]

_ROUNDS = 14
_GOOD_EFFICIENCY = 0.5
_LEAST_EFFICIENCY = 0.02
# Beyond this tail index the weights have no third moment, and their standard errors mislead.
_HEAVIEST_TAIL = 1 / 3
_THIN_PART = (
    "The posterior has a thin neck or tail that the draws reach badly, so its figures may be wrong "
    "beyond their standard errors. Choose parameters that depend less on each other: in a "
    "hierarchy, write each group as mean + spread * z, with a standard normal prior on z."
)


class AutomaticSampler(Sampler):
    """The default sampler: tempering, then adaptive importance sampling or Markov chains.

    Examples
    --------
    >>> otbd.AutomaticSampler()
    AutomaticSampler()
    """

    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        return sample_automatically(target, wanted, generator, monitor)


def sample_automatically(
    target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
) -> Sampling:
    """Return importance draws if a mixture can be made to cover the posterior, else chains."""
    population = explore(target, generator, monitor)
    learner = Learner(target.space, population, generator)
    size, best, doubts, setbacks = len(learner.particles), None, 0, 0
    for attempt in range(_ROUNDS):
        monitor.step(0.5 + 0.1 * attempt / _ROUNDS)
        target.space = learner.space
        pilot = min((2 + min(attempt, 2)) * size, target.remaining)
        sample = Weighted.draw(target, learner.proposal, pilot, generator)
        # The demands fall as rounds go by, since each one costs calls too.
        demand = max(_LEAST_EFFICIENCY, _GOOD_EFFICIENCY * 0.75**attempt)
        tail = min(_HEAVIEST_TAIL, 0.25 + 0.025 * attempt)
        last = target.remaining < max(4 * size, target.calls // 4)
        if last or (sample.efficiency > demand and _covers(sample, learner, tail + 0.1)):
            # The pilot chose this proposal, but is too small a part of the whole to bias it.
            sample = extend(sample, target, wanted, 0.0 if last else demand / 2, monitor)
            done = sample.effective_size >= wanted or target.remaining <= 0
            if done and _covers(sample, learner, _HEAVIEST_TAIL if last else tail):
                if sample.tail_index > _trusted_tail(doubts, setbacks):
                    warn(_THIN_PART)
                return sample.sampling(target)
            setbacks += sample.tail_index > _HEAVIEST_TAIL
        # A proposal that misses the bulk says nothing of the tails.
        doubts += sample.tail_index > 0.45 and sample.efficiency > _LEAST_EFFICIENCY
        if sample.effective_size > (best.effective_size if best else 0.0):
            best = sample.sampling(target)
        if target.remaining <= 0:
            break
        learner.learn(sample)
    target.space = learner.space
    if target.remaining >= LEAST_CALLS:
        return run_chains(target, learner.particles, learner.proposal, wanted, generator, monitor)
    if best is None:
        raise RuntimeError(
            f"No posterior draw was found in {target.calls} likelihood calls; "
            "raise setMaximumCallsNumber."
        )
    warn(
        "A few draws carry much of the weight, or part of the posterior is out of their reach, so "
        "the standard errors may be too small. Raise setMaximumCallsNumber."
    )
    return best


def explore(target: Target, generator: np.random.Generator, monitor: Monitor) -> Population:
    """Temper, and again in the user's coordinates if the posterior is straighter there."""
    population = temper(target, generator, monitor)
    if len(population.mixture) > 1 and target.remaining > 4 * target.calls:
        space = target.space.straightened(population.particles.points)
        if space is not target.space:
            target.space = space
            population = temper(target, generator, Monitor(None, monitor.should_stop))
    if population.power < 1.0:
        warn(
            f"The search stopped short of the posterior after {target.calls} likelihood calls, "
            "so the result may be wrong beyond its standard errors. Raise setMaximumCallsNumber; "
            "if that fails, check that the likelihood is bounded."
        )
        return population
    return complete(target, population, generator, monitor)


def _trusted_tail(doubts: int, setbacks: int) -> float:
    """After many heavy tails, one that barely passes may only be lucky.

    ``setbacks`` are those that showed only in a full sample, and can as well hide from the next.
    """
    if setbacks >= 2:
        return 0.12
    return np.inf if doubts < 2 else 0.22 if doubts == 2 else 0.15


def _covers(sample: Weighted, learner: Learner, tail: float) -> bool:
    """Check the tail of the weights, and that the particles saw no region that the draws missed."""
    return sample.tail_index < tail and len(learner.unseen(sample)) < len(learner.particles) / 500
