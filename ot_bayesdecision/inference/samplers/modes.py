"""The search for modes that tempering lost or fell short of.

A narrow mode holds almost no mass until late, so its particles may die out on the way. In a long
and narrow corridor they may lag, and end on the slope.
"""

from dataclasses import replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.weights import log_sum, resample
from ot_bayesdecision.inference.clouds import Cloud, settle
from ot_bayesdecision.inference.samplers.importance import Weighted
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.samplers.start import start_from
from ot_bayesdecision.inference.samplers.tempering import Population, temper_from
from ot_bayesdecision.inference.target import Target

_MOST_SEARCHES = 4
# After so few steps the posterior fills much of the prior, and a search would double the cost.
_SHORT_PATH = 4
_LEAST_SHARE = 1e-4
# A search longer than this, and than all before it, is crawling back along a ridge.
_LEAST_MOVES = 150
_MOST_CLIMBS = 100


def complete(
    target: Target, population: Population, generator: np.random.Generator, monitor: Monitor
) -> Population:
    """Temper again from higher ground, then from beyond each valley, while that finds new mass."""
    if population.steps <= _SHORT_PATH:
        return population
    # Progress has no meaning here, and must not run backwards.
    suspects, monitor = population.first, Monitor(None, monitor.should_stop)
    for _ in range(_MOST_SEARCHES):
        start = _higher_ground(target, population, generator, monitor)
        if start is None or not (found := _search(target, population, start, generator, monitor)):
            break
        population = found
    scale = suspects.points.std(axis=0) + 1e-300
    for _ in range(_MOST_SEARCHES):
        if target.remaining < 4 * target.calls:
            break
        suspects, steps = _beyond_a_valley(target, suspects, population.particles.points, scale)
        if not len(suspects):
            break
        # Close around the steepest suspect, well short of the known modes.
        spread = scale * np.sqrt(np.mean((steps[0] / scale) ** 2))
        start = Mixture.single(suspects.points[0], np.diag(spread))
        if not (found := _search(target, population, start, generator, monitor)):
            break
        population = found
    return population


def _search(
    target: Target,
    population: Population,
    start: Mixture,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Population | None:
    """Temper from ``start``, and return the population with the new mass, if there is any."""
    size = len(population.particles) // 3
    first, evaluate = start_from(target, start, size, generator, monitor)
    if len(first) < target.dimension + 2:
        return None
    calls = max(target.calls, _LEAST_MOVES * size)
    other = temper_from(target, first, evaluate, size, generator, monitor, calls)
    share = _new_share(target, population, other, generator)
    if share < _LEAST_SHARE:
        return None
    return _merged(population, other, min(share, 1.0 - _LEAST_SHARE), generator)


def _higher_ground(
    target: Target, population: Population, generator: np.random.Generator, monitor: Monitor
) -> Mixture | None:
    """Follow the mass from the best particle, and return where it leads if that is above them all.

    Particles keep up with a plain shape. A climb may rest for a while, so it is given up only
    after an eighth as many calls as the tempering took have brought no gain.
    """
    particles, mixture = population.particles, population.mixture
    if len(mixture) < 3:
        return None
    best = particles.points[[np.argmax(particles.log_posterior)]]
    label = np.argmax(mixture.memberships(mixture.whiten(best))[0])
    cloud, height, start = Cloud(best[0], mixture.roots[label]), particles.log_posterior.max(), None
    patience, gained = target.calls // 8, target.calls
    for _ in range(_MOST_CLIMBS):
        if target.calls > gained + patience or target.remaining < max(target.calls, 10_000):
            break
        monitor.step()
        cloud = settle(lambda free: target.evaluate(free)[1], cloud, generator, 3)
        if cloud.collapsed:
            return None
        if (reached := target.evaluate(cloud.centre[None])[1][0]) > height + 1.0:
            height, gained = reached, target.calls
            start = Mixture.single(cloud.centre, 2.0 * cloud.cholesky)
    return start


def _beyond_a_valley(
    target: Target, draws: Particles, known: Array, scale: Array
) -> tuple[Particles, Array]:
    """Keep the draws from which a step towards the nearest known point goes downhill.

    They come with their steps, the steepest first.
    """
    known = known[:: max(1, len(known) // 50)]
    ends = (known - known[0]) / scale
    distances = np.sum(ends**2, axis=1) - 2.0 * ((draws.points - known[0]) / scale) @ ends.T
    steps = 0.1 * (known[np.argmin(distances, axis=1)] - draws.points)
    rises = target.evaluate(draws.points + steps)[1] - draws.log_posterior
    rows = np.argsort(rises)[: np.count_nonzero(rises < -1.0)]
    return draws.take(rows), steps[rows]


def _new_share(
    target: Target, old: Population, new: Population, generator: np.random.Generator
) -> float:
    """Estimate the posterior mass that only the new mixture reaches."""
    both = _joined(old.mixture, new.mixture, 0.5)
    sample = Weighted.draw(target, both, len(old.particles), generator)
    fresh = new.mixture.log_pdf(sample.points) > old.mixture.log_pdf(sample.points) + 7.0
    if not fresh.any() or sample.effective_size == 0.0:
        return 0.0
    return float(np.exp(log_sum(sample.log_weights[fresh]) - log_sum(sample.log_weights)))


def _joined(old: Mixture, new: Mixture, share: float) -> Mixture:
    return old.joined(np.r_[(1.0 - share) * old.shares, share * new.shares], new.centres, new.roots)


def _merged(
    old: Population, new: Population, share: float, generator: np.random.Generator
) -> Population:
    pooled = Particles.join([old.pooled[0], new.pooled[0]])
    weights = np.r_[(1.0 - share) * old.pooled[1], share * new.pooled[1]]
    particles = pooled.take(resample(weights, len(old.particles), generator))
    mixture = _joined(old.mixture, new.mixture, share)
    return replace(old, particles=particles, mixture=mixture, pooled=(pooled, weights))
