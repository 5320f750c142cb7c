"""Sequential Monte Carlo: a small population goes from the prior to the posterior by stages."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.weights import kish, normalise, resample
from ot_bayesdecision.inference.samplers.fitting import adapt, first_guess, refit
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.moves import Evaluate, Mover
from ot_bayesdecision.inference.samplers.particles import Particles, pool
from ot_bayesdecision.inference.samplers.start import find_start
from ot_bayesdecision.inference.target import Target

# The share of the effective size that a step leaves, and that two steps made as one leave.
_KEPT_SHARES = {1: 0.4, 2: 0.1}
# With this many effective points for each parameter, a double step leaves enough to fit.
_PLENTY = 400
# The posterior is near if a step straight to it would leave this share.
_NEAR_SHARE = 0.03
_MOST_MOVES = 25
_MOST_STAGES = 1000


@dataclass(frozen=True)
class Population:
    """Particles of equal weights and a mixture fitted to them. The posterior is at power 1.

    ``pooled`` adds the last proposals to the particles, with weights. ``first`` holds the draws
    of the starting law. ``steps`` measures the way from there.
    """

    particles: Particles
    mixture: Mixture
    power: float
    pooled: tuple[Particles, Array]
    first: Particles
    steps: int


def temper(target: Target, generator: np.random.Generator, monitor: Monitor) -> Population:
    """Raise the power of the likelihood to 1, unless that takes over 3/4 of the budget."""
    size = min(max(1000, 150 * target.dimension), target.budget // 20)
    first, evaluate = find_start(target, min(4 * size, target.budget // 10), generator, monitor)
    return temper_from(target, first, evaluate, size, generator, monitor)


def temper_from(
    target: Target,
    first: Particles,
    evaluate: Evaluate,
    size: int,
    generator: np.random.Generator,
    monitor: Monitor,
    calls: float = np.inf,
) -> Population:
    """Temper ``size`` particles from the law that ``first`` was drawn from, within ``calls``."""
    limit = min(target.calls + calls, target.budget - target.budget // 4)
    mover, mixture, power, steps = Mover(evaluate, generator), None, 0.0, 0
    known, weights = first, np.full(len(first), 1.0 / len(first))
    for stage in range(_MOST_STAGES):
        monitor.step(0.5 * stage / (stage + 10))
        log_ratios = known.log_posterior - known.log_start
        # A few survivors must first spread over the region where the data are possible.
        spread = stage > 0 or len(known) >= size // 4
        before = kish(weights)
        # A shape that the mixture follows badly is approached by single steps.
        easy = mover.jump_rate > 0.5 and before >= _PLENTY * target.dimension
        stride = 2 if easy else 1
        rise = _next_rise(log_ratios, weights, 1.0 - power, _KEPT_SHARES[stride]) if spread else 0.0
        power = 1.0 if rise == 1.0 - power else power + rise
        weights = normalise(np.log(weights) + rise * log_ratios)
        # The last step may be short of its stride.
        steps += 1 if kish(weights) >= _KEPT_SHARES[1] * before else stride
        known, weights = known.take(weights > 1e-14), weights[weights > 1e-14]
        points = known.points
        if mixture is None:
            mixture = refit(first_guess(points, weights), points, weights, 1)
        patience = 1 if mover.jump_rate > 0.4 else 2
        # An easy stage just short of the posterior is not worth a close fit.
        passing = easy and power < 1.0 and _is_near(known, weights, power)
        probe = partial(_log_density, evaluate, power) if passing else None
        mixture = adapt(mixture, points, weights, known.tempered(power), generator, patience, probe)
        particles = known.take(resample(weights, size, generator))
        if power == 1.0 and easy and len(mixture) == 1:
            # Moves would only draw from the mixture, as importance sampling is about to.
            break
        proposal, memory = mixture.levelled(), 1.0
        jumps: list[Particles] = []
        # An intricate shape has corners that only slides can fill.
        while (
            memory > (0.35 if len(mixture) < 3 else 0.1)
            and len(jumps) < _MOST_MOVES
            and target.calls + size <= limit
        ):
            monitor.step()
            particles, renewed, proposed = mover.move(particles, proposal, power)
            memory *= 1.0 - renewed
            jumps.append(proposed)
        if not jumps:
            break
        known, weights = pool(particles, Particles.join(jumps[-3:]), proposal, power)
        if power == 1.0:
            break
    assert mixture is not None
    return Population(particles, mixture, power, (known, weights), first, steps)


def _log_density(evaluate: Evaluate, power: float, points: Array) -> Array:
    return Particles(points, *evaluate(points)).tempered(power)


def _is_near(known: Particles, weights: Array, power: float) -> bool:
    logs = np.log(weights) + known.log_posterior - known.tempered(power)
    return kish(normalise(logs)) >= _NEAR_SHARE * kish(weights)


def _next_rise(log_ratios: Array, weights: Array, most: float, share: float) -> float:
    """Find the rise in power that leaves a share of the effective size."""
    gaps = log_ratios - log_ratios.max()

    def bearable(rise: float) -> bool:
        # The exponential is slow where it underflows.
        factors = np.exp(np.maximum(rise * gaps, -300.0))
        return bool((weights @ factors) ** 2 >= share * (weights @ factors**2))

    if bearable(most):
        return most
    # Bisect the logarithm, as the rise may be of any magnitude. One absurd draw can put the lower
    # end hundreds of decades too low, so come down from the upper one.
    low, high = np.log(0.1) - np.log(-gaps.min()), np.log(most)
    while high - low > 0.05:
        middle = max((low + high) / 2, high - 3.0)
        low, high = (middle, high) if bearable(np.exp(middle)) else (low, middle)
    return float(np.exp(low))
