"""The search for modes that tempering lost.

A narrow mode holds almost no mass until late, so its particles may die out on the way.
"""

from dataclasses import replace

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.inference.samplers.base import log_sum, resample
from ot_bayesdecision.inference.samplers.fitting import first_guess
from ot_bayesdecision.inference.samplers.importance import Weighted
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.samplers.start import start_from
from ot_bayesdecision.inference.samplers.tempering import Population, temper_from
from ot_bayesdecision.inference.target import Target

_MOST_SEARCHES = 4
# In so few stages the posterior fills a percent of the prior, which the first draws have seen.
_SHORT_PATH = 5
_LEAST_SHARE = 1e-4


def complete(
    target: Target, population: Population, generator: np.random.Generator, monitor: Monitor
) -> Population:
    """Temper again from the first draws that lie beyond a valley, while that finds new mass."""
    if population.stages <= _SHORT_PATH:
        return population
    # Progress has no meaning here, and must not run backwards.
    suspects, monitor = population.first, Monitor(None, monitor.should_stop)
    for _ in range(_MOST_SEARCHES):
        if target.remaining < 4 * target.calls:
            break
        suspects = _beyond_a_valley(target, suspects, population.particles.points)
        if len(suspects) < 3:
            break
        start = first_guess(suspects.points, np.full(len(suspects), 1.0 / len(suspects)))
        size = len(population.particles) // 3
        first, evaluate = start_from(target, start, size, generator, monitor)
        if len(first) < target.dimension + 2:
            break
        other = temper_from(target, first, evaluate, size, generator, monitor)
        share = _new_share(target, population, other, generator)
        if share < _LEAST_SHARE:
            break
        population = _merged(population, other, min(share, 1.0 - _LEAST_SHARE), generator)
    return population


def _beyond_a_valley(target: Target, draws: Particles, known: Array) -> Particles:
    """Keep the draws from which the posterior falls on the way to the nearest known point."""
    known = known[:: max(1, len(known) // 50)]
    scale = draws.points.std(axis=0) + 1e-300
    ends = (known - known[0]) / scale
    distances = np.sum(ends**2, axis=1) - 2.0 * ((draws.points - known[0]) / scale) @ ends.T
    nearer = 0.9 * draws.points + 0.1 * known[np.argmin(distances, axis=1)]
    return draws.take(target.evaluate(nearer)[1] < draws.log_posterior - 1.0)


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
    return Mixture(
        np.r_[(1.0 - share) * old.shares, share * new.shares],
        np.concatenate([old.centres, new.centres]),
        np.concatenate([old.roots, new.roots]),
    )


def _merged(
    old: Population, new: Population, share: float, generator: np.random.Generator
) -> Population:
    pooled = Particles.join([old.pooled[0], new.pooled[0]])
    weights = np.r_[(1.0 - share) * old.pooled[1], share * new.pooled[1]]
    particles = pooled.take(resample(weights, len(old.particles), generator))
    mixture = _joined(old.mixture, new.mixture, share)
    return replace(old, particles=particles, mixture=mixture, pooled=(pooled, weights))
