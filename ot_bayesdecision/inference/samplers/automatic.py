"""The default sampler: temper, adapt a proposal, sample from it, and check the weights."""

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.inference.samplers.base import Sampling, kish, normalise, resample
from ot_bayesdecision.inference.samplers.fitting import adapt
from ot_bayesdecision.inference.samplers.importance import Weighted, extend
from ot_bayesdecision.inference.samplers.markov import LEAST_CALLS, run_chains
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.samplers.tempering import temper
from ot_bayesdecision.inference.target import Target

_ROUNDS = 14
_GOOD_EFFICIENCY = 0.5
_LEAST_EFFICIENCY = 0.02
_HEAVIEST_TAIL = 0.5

# Points, weights that sum to 1, log-posterior, and the independent draws that they are worth.
_Lesson = tuple[Array, Array, Array, float]


def sample_automatically(
    target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
) -> Sampling:
    """Return importance draws if a mixture can be made to cover the posterior, else chains."""
    population = temper(target, generator, monitor)
    if len(population.mixture) > 1 and target.remaining > 4 * target.calls:
        space = target.space.straightened(population.particles.points)
        if space is not target.space:
            target.space = space
            population = temper(target, generator, monitor)
    particles, mixture = population.particles, population.mixture
    if population.power < 1.0:
        warn(
            f"The search stopped short of the posterior after {target.calls} likelihood calls, "
            "so the result may be wrong beyond its standard errors. Raise setMaximumCallsNumber; "
            "if that fails, check that the likelihood is bounded."
        )
    size = len(particles)
    pooled, weights = population.pooled
    lessons = [(pooled.points, weights, pooled.log_posterior, kish(weights))]
    best, scouts = None, particles.points[:0]
    for attempt in range(_ROUNDS):
        monitor.step(0.5 + 0.1 * attempt / _ROUNDS)
        pilot = min((2 + min(attempt, 2)) * size, target.remaining)
        sample = Weighted.draw(target, mixture.reaching(scouts).defended(), pilot, generator)
        # The demands fall as rounds go by, since each one costs calls too.
        demand = max(_LEAST_EFFICIENCY, _GOOD_EFFICIENCY * 0.75**attempt)
        tail = min(_HEAVIEST_TAIL, 0.25 + 0.025 * attempt)
        last = target.remaining < max(4 * size, target.calls // 4)
        if last or (sample.efficiency > demand and _covers(sample, particles, tail + 0.1)):
            # The pilot chose this proposal, but is too small a part of the whole to bias it.
            sample = extend(sample, target, wanted, 0.0 if last else demand / 2, generator, monitor)
            done = sample.effective_size >= wanted or target.remaining <= 0
            if done and _covers(sample, particles, _HEAVIEST_TAIL if last else tail):
                return sample.sampling(target)
        if best is None or sample.effective_size > best.effective_size:
            best = sample
        if target.remaining <= 0:
            break
        if sample.effective_size > 0.0:
            lessons = [lessons[0], *lessons[1:][-3:], _lesson(sample, 4 * size, generator)]
        # Draws around a particle out of reach tell a missed region from a straggler.
        scouts = np.concatenate([scouts, _unseen(sample, particles)[:1]])
        mixture = _learn(mixture, lessons, generator)
    if target.remaining >= LEAST_CALLS:
        return run_chains(target, particles, mixture.defended(), wanted, generator, monitor)
    if best is None or best.effective_size == 0.0:
        raise RuntimeError(
            f"No posterior draw was found in {target.calls} likelihood calls; "
            "raise setMaximumCallsNumber."
        )
    warn(
        "A few draws carry much of the weight, or part of the posterior is out of their reach, so "
        "the standard errors may be too small. Raise setMaximumCallsNumber."
    )
    return best.sampling(target)


def _covers(sample: Weighted, particles: Particles, tail: float) -> bool:
    """Check the tail of the weights, and that the particles saw no region that the draws missed."""
    return sample.tail_index < tail and len(_unseen(sample, particles)) < 0.002 * len(particles)


def _unseen(sample: Weighted, particles: Particles) -> Array:
    """Return the particles that would far outweigh every draw, the heaviest first."""
    log_ratios = particles.log_posterior - sample.proposal.log_pdf(particles.points)
    rows = np.flatnonzero(log_ratios > sample.log_weights.max() + 1.0)
    return particles.points[rows[np.argsort(-log_ratios[rows])]]


def _lesson(sample: Weighted, most: int, generator: np.random.Generator) -> _Lesson:
    """Keep at most ``most`` draws to learn from.

    The heaviest weights mark where the proposal is too thin. They are stressed, so that the next
    one reaches further, then capped, so that none rules the fit.
    """
    alive = np.flatnonzero(sample.weights > 1e-12)
    weights = sample.weights[alive]
    weights = weights * np.sqrt(np.maximum(1.0, weights * sample.effective_size))
    rank = min(len(weights), 5)
    weights = normalise(np.log(np.minimum(weights, np.partition(weights, -rank)[-rank])))
    if len(alive) > most:
        rows, counts = np.unique(resample(weights, most, generator), return_counts=True)
        alive, weights = alive[rows], counts / most
    return sample.points[alive], weights, sample.log_posterior[alive], kish(weights)


def _learn(mixture: Mixture, lessons: list[_Lesson], generator: np.random.Generator) -> Mixture:
    points, weights, log_posterior, worths = zip(*lessons, strict=True)
    total = sum(worths)
    pooled = np.concatenate([w * worth / total for w, worth in zip(weights, worths, strict=True)])
    return adapt(
        mixture, np.concatenate(points), pooled, np.concatenate(log_posterior), generator, 2
    )
