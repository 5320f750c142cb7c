"""Many Markov chains side by side, for a posterior that no mixture covers."""

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.weights import log_sum
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.samplers.importance import Weighted
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.moves import Mover
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.target import Target

CHAINS = 16 * GROUPS
_WARM_UP = 50
# What a run needs to be worth starting.
LEAST_CALLS = 4 * _WARM_UP * CHAINS


def run_chains(
    target: Target,
    particles: Particles,
    proposal: Mixture,
    wanted: int,
    generator: np.random.Generator,
    monitor: Monitor,
) -> Sampling:
    """Run chains from some of ``particles`` until their means agree as ``wanted`` draws would."""
    independent = Weighted.draw(target, proposal, LEAST_CALLS // 4, generator)
    state = particles.take(
        generator.permutation(max(CHAINS, len(particles)))[:CHAINS] % len(particles)
    )
    mover = Mover(target.evaluate, generator)
    for _ in range(_WARM_UP):
        monitor.step()
        state = mover.move(state, proposal, 1.0)[0]
    length = max(64, 4 * wanted // CHAINS)
    history: list[Particles] = []
    stride, size = 1, 0.0
    # Bounded by moves as well as calls: a move outside the prior costs no call.
    for move in range(1, 2 * target.remaining // CHAINS):
        monitor.step(0.6 + 0.4 * size / wanted)
        state = mover.move(state, proposal, 1.0, tune=False)[0]
        if move % stride == 0:
            history.append(state)
            if len(history) % (length // 4) == 0:
                size = _effective_size(history)
            if len(history) == 2 * length:
                history, stride = history[1::2], 2 * stride
        if size >= wanted or target.remaining < CHAINS:
            break
    size = _effective_size(history)
    if size < 10 * CHAINS and size < wanted:
        warn(
            "The Markov chains do not mix: the posterior may have separate modes, or be improper, "
            "and its figures may be wrong beyond their standard errors. Give a more informative "
            "prior, or parameters that depend less on each other."
        )
    free = np.concatenate([past.points for past in history])
    log_ratios = np.concatenate([past.log_posterior for past in history]) - proposal.log_pdf(free)
    # CHAINS is a multiple of GROUPS, so each chain falls whole in one of the default groups.
    draws = Draws.build(target.names, target.space.from_free(free)[0])
    chains = draws.points.reshape(-1, CHAINS, target.dimension).swapaxes(0, 1)
    evidence = bridge(independent.log_weights, log_ratios)
    return Sampling(draws, *evidence, size, "Markov chains", chains)


def _effective_size(history: list[Particles]) -> float:
    """Compare the variance of the chains' means with that of the draws, for the worst figure."""
    values = np.array([np.column_stack([past.points, past.log_posterior]) for past in history])
    within, between = values.var(axis=(0, 1)), values.mean(axis=0).var(axis=0, ddof=1)
    ratios = within[between > 0.0] / between[between > 0.0]
    return CHAINS * float(np.min(ratios, initial=len(history)))


def bridge(of_proposal: Array, of_posterior: Array) -> tuple[float, float]:
    """Estimate the log-evidence and its error by Meng and Wong's bridge sampling.

    The arguments are log-ratios of posterior to proposal, at draws of each. Unlike the mean of
    the weights, this has a finite variance whatever the tails.
    """
    estimate = float(np.median(of_posterior))
    for _ in range(50):
        above = log_sum(special.log_expit(of_proposal - estimate)) - np.log(len(of_proposal))
        below = log_sum(special.log_expit(estimate - of_posterior)) - np.log(len(of_posterior))
        if not np.isfinite(above):
            return estimate, np.inf
        estimate += above - below
        if abs(above - below) < 1e-6:
            break

    def replicates(terms: Array) -> Array:
        sums = terms.reshape(-1, GROUPS).sum(axis=0)
        return np.log(np.maximum(sums.sum() - sums, np.finfo(float).tiny))

    logs = replicates(special.expit(of_proposal - estimate))
    logs -= replicates(special.expit(estimate - of_posterior))
    return float(estimate), float(jackknife_error(logs))
