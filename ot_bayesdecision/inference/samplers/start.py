"""The first particles: draws of the starting law under which the data are possible."""

from functools import partial

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.inference.samplers.fitting import first_guess
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.moves import Evaluate
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.target import Target

_LONGEST_SEARCH = 2**17


def find_start(
    target: Target, size: int, generator: np.random.Generator, monitor: Monitor
) -> tuple[Particles, Evaluate]:
    """Return particles, and the densities of the law that they come from and of the posterior.

    If the data are impossible under nearly all of the starting law, a Cauchy law of the same
    scale replaces it, to reach far into its tails.
    """
    first = target.sample_start(size)
    if not len(first):
        raise ValueError("prior draws only values on its own bounds; give a law with a density.")
    found = _search(target, first, None, generator, monitor)
    if len(found) >= target.dimension + 2:
        return found, target.evaluate
    guess = first_guess(first, np.full(len(first), 1.0 / len(first)))
    wide = Mixture(guess.shares, guess.centres, guess.roots, freedom=1.0)
    further = start_from(target, wide, len(first), generator, monitor)
    if len(further[0]) > len(found):
        return further
    if not len(found):
        raise target.impossible(first[:256])
    return found, target.evaluate


def start_from(
    target: Target, law: Mixture, size: int, generator: np.random.Generator, monitor: Monitor
) -> tuple[Particles, Evaluate]:
    """Do as ``find_start`` with a given starting law. There may be no particle."""
    found = _search(target, law.sample(size, generator), law, generator, monitor)
    return found, partial(_evaluate, target, law)


def _evaluate(target: Target, start: Mixture | None, points: Array) -> tuple[Array, Array]:
    log_start, log_posterior = target.evaluate(points)
    return log_start if start is None else start.log_pdf(points), log_posterior


def _search(
    target: Target,
    points: Array,
    start: Mixture | None,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Particles:
    wanted = min(len(points) // 2, 20 * (target.dimension + 1))
    limit = min(_LONGEST_SEARCH, target.remaining // 3)
    parts, tried, count = [], 0, 0
    while True:
        monitor.step(0.0)
        log_start, log_posterior = _evaluate(target, start, points)
        alive = (log_posterior > -np.inf) & (log_start > -np.inf)
        parts.append(Particles(points, log_start, log_posterior).take(alive))
        tried, count = tried + max(1, len(points)), count + int(alive.sum())
        # With none so far, the last quarter of the search could not find enough.
        futile = start is None and count == 0 and tried >= 0.75 * limit
        if count >= wanted or tried >= limit or futile:
            return Particles.join(parts)
        size = min(tried, 2**13, limit - tried)
        points = target.sample_start(size) if start is None else start.sample(size, generator)
