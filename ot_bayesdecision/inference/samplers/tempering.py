"""Sequential Monte Carlo: a small population goes from the prior to the posterior by stages."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.inference.samplers.base import kish, normalise, resample
from ot_bayesdecision.inference.samplers.fitting import adapt, first_guess, refit
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.moves import Mover, Particles
from ot_bayesdecision.inference.samplers.start import find_start
from ot_bayesdecision.inference.target import Target

_KEPT_SHARE = 0.4
_MOST_MOVES = 25
_MOST_STAGES = 1000


@dataclass(frozen=True)
class Population:
    """Particles of equal weights and a mixture fitted to them. The posterior is at power 1."""

    particles: Particles
    mixture: Mixture
    power: float


def temper(target: Target, generator: np.random.Generator, monitor: Monitor) -> Population:
    """Raise the power of the likelihood to 1, unless that takes over 3/4 of the budget."""
    size = min(max(1000, 150 * target.dimension), target.budget // 20)
    particles, evaluate = find_start(target, min(2 * size, target.budget // 10), generator, monitor)
    mover, mixture, power = Mover(evaluate, generator), None, 0.0
    for stage in range(_MOST_STAGES):
        monitor.step(0.5 * stage / (stage + 10))
        log_ratios = particles.log_posterior - particles.log_start
        # A few survivors must first spread over the region where the data are possible.
        rise = _next_rise(log_ratios, 1.0 - power) if len(particles) >= size // 4 else 0.0
        power = 1.0 if rise == 1.0 - power else power + rise
        weights = normalise(rise * log_ratios)
        rows = np.flatnonzero(weights > 1e-12)
        particles, weights = particles.take(rows), weights[rows]
        points, worth = particles.points, kish(weights)
        if mixture is None:
            mixture = refit(first_guess(points, weights), points, weights, worth, 2)
        trials = 1 if mover.jump_rate > 0.4 else 3
        log_target = particles.tempered(power)
        mixture = adapt(mixture, points, weights, log_target, worth, generator, trials)
        particles = particles.take(resample(weights, size, generator))
        memory = 1.0
        for _ in range(_MOST_MOVES):
            if memory < 0.3 or target.remaining - size < target.budget // 4:
                break
            monitor.step()
            particles, renewed = mover.move(particles, mixture, power)
            memory *= 1.0 - renewed
        if power == 1.0 or (memory == 1.0 and target.remaining - size < target.budget // 4):
            break
    assert mixture is not None
    return Population(particles, mixture, power)


def _next_rise(log_ratios: Array, most: float) -> float:
    """Find the rise in power that leaves a fixed share of the effective size."""
    gaps = log_ratios - log_ratios.max()

    def bearable(rise: float) -> bool:
        weights = np.exp(rise * gaps)
        return bool(weights.sum() ** 2 >= _KEPT_SHARE * len(gaps) * (weights @ weights))

    if bearable(most):
        return most
    # Bisect the logarithm, as the rise may be of any magnitude.
    low, high = np.log(0.1) - np.log(-gaps.min()), np.log(most)
    while high - low > 0.05:
        middle = (low + high) / 2
        low, high = (middle, high) if bearable(np.exp(middle)) else (low, middle)
    return float(np.exp(low))
