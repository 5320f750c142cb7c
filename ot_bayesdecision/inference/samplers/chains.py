"""From Markov chains, however they were run, to a checked posterior and its evidence.

A sampler that makes its own chains implements ``Sampler._sample`` with ``grow`` and ``conclude``.
"""

from collections.abc import Callable

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import format_point
from ot_bayesdecision.inference.diagnostics import LARGEST_R_HAT, effective_size, r_hat
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.samplers.fitting import fit_mixture
from ot_bayesdecision.inference.samplers.importance import Weighted
from ot_bayesdecision.inference.samplers.markov import bridge
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.target import Target

_SHORTEST = 2 * GROUPS


def bridge_size(target: Target) -> int:
    """Return the draws on each side of the bridge: ``conclude`` costs twice as many calls."""
    return GROUPS * int(np.clip(target.budget // (20 * GROUPS), 1, 256))


def grow(advance: Callable[[int], Array], wanted: int, longest: int, monitor: Monitor) -> Array:
    """Lengthen chains until they agree and are worth ``wanted`` draws.

    ``advance(steps)`` returns the next states (chains, steps, d), or fewer if it can pay no more.
    """
    steps = 4 * _SHORTEST
    chains = new = advance(steps)
    if chains.shape[1] < _SHORTEST:
        raise RuntimeError(
            f"The budget allows only {chains.shape[1]} steps of each Markov chain after the "
            "warm-up; raise setMaximumCallsNumber."
        )
    while new.shape[1] == steps and (length := chains.shape[1]) < longest:
        size = float(effective_size(chains).min())
        monitor.step(0.5 + 0.5 * size / wanted)
        if size >= wanted and r_hat(chains).max() <= LARGEST_R_HAT:
            break
        # The rest of the budget would not mend chains that are still worth a few draws each.
        if length > longest / 20 and size < 3 * len(chains):
            break
        steps = int(length * np.clip(1.05 * wanted / size - 1.0, 0.15, 2.0))
        new = advance(steps)
        chains = np.concatenate([chains, new], axis=1)
    return chains


def conclude(
    target: Target,
    chains: Array,
    method: str,
    generator: np.random.Generator,
    proposal: Mixture | None = None,
) -> Sampling:
    """Diagnose chains (chains, length, d) in the user's coordinates, and find the evidence.

    ``proposal`` is a mixture near the posterior, in the target's free coordinates. By default
    it is fitted to the first half of each chain, and only the second half serves the bridge.
    """
    points = later = chains.reshape(-1, target.dimension)
    _require_possible(target, points, target.space.contains(points))
    # Long stretches of a chain are nearly independent, which is what the jackknife needs.
    draws = Draws.build(target.names, points, groups=np.arange(len(points)) * GROUPS // len(points))
    if proposal is None:
        first, later = (half.reshape(-1, target.dimension) for half in np.array_split(chains, 2, 1))
        proposal = fit_mixture(target.space.to_free(first), np.ones(len(first)), generator)
        proposal = proposal.defended()
    count = min(bridge_size(target), len(later) // GROUPS * GROUPS)
    # The bridge takes its groups in turn, so deal the stretches out that way.
    thinned = later[(np.arange(count) * len(later) // count).reshape(GROUPS, -1).T.ravel()]
    free = target.space.to_free(thinned)
    log_posterior = target.evaluate(free)[1]
    _require_possible(target, thinned, log_posterior > -np.inf)
    independent = Weighted.draw(target, proposal, bridge_size(target), generator)
    evidence, error = bridge(independent.log_weights, log_posterior - proposal.log_pdf(free))
    if _agree(target, chains):
        _compare(target, draws, independent)
    if not error < 0.1:
        warn(
            f"Bridge sampling leaves a standard error of {error:.2g} on the log-evidence, and so "
            "on the log-density. Raise setEffectiveSize, or use the default sampler."
        )
    return Sampling(draws, evidence, error, float(effective_size(chains).min()), method, chains)


def _require_possible(target: Target, points: Array, possible: np.ndarray) -> None:
    if not possible.all():
        raise ValueError(
            f"A Markov chain went to {format_point(target.names, points[np.argmin(possible)])}, "
            "where the posterior is zero. Build the sampler on the log-density that it is given, "
            "with the parameters in the order of the prior."
        )


def _agree(target: Target, chains: Array) -> bool:
    values = r_hat(chains)
    if values.max() > LARGEST_R_HAT:
        warn(
            f"The Markov chains disagree on {target.names[int(np.argmax(values))]!r} (R-hat = "
            f"{values.max():.3f}, above {LARGEST_R_HAT}), so the result is unreliable. They are "
            "too short, move by steps of the wrong size, or are held in separate modes: see "
            "drawTraces. Raise setMaximumCallsNumber, update correlated parameters together, "
            "or use the default sampler."
        )
    return bool(values.max() <= LARGEST_R_HAT)


def _compare(target: Target, draws: Draws, independent: Weighted) -> None:
    """Check the chains against importance draws: all of them may agree on the wrong law."""
    if independent.effective_size < 100:
        return
    others = Draws.build(
        target.names, target.space.from_free(independent.points)[0], independent.weights
    )
    levels = np.array([0.1, 0.5, 0.9])
    for name in target.names:
        cuts = np.quantile(draws.values[name], levels)
        one, two = (
            d.replicate_weights @ (d.values[name][:, None] <= cuts) for d in (draws, others)
        )
        gaps = np.abs(one.mean(axis=0) - two.mean(axis=0))
        if np.any(gaps > 5.0 * np.hypot(jackknife_error(one), jackknife_error(two)) + 0.005):
            warn(
                f"The Markov chains agree with each other but not with prior times likelihood: "
                f"the CDF of {name!r} is off by {gaps.max():.2g}. They miss a mode, or sample "
                "another law. Check the conditional laws and proposals of your sampler, or use "
                "the default sampler."
            )
            return
