"""Importance sampling from a proposal given by the user."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.weights import kish, normalise
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.samplers.proposal import Proposal, as_proposal, check_proposal
from ot_bayesdecision.inference.target import Target

__all__ = ["ImportanceSampler"]


class ImportanceSampler(Sampler):
    r"""Draw from a proposal :math:`q`, and weigh by :math:`L(\theta) p(\theta) / q(\theta)`.

    The mean of the weights is the evidence. A heavy tail of weights (Pareto k above 0.5), or
    posterior mass that the proposal does not reach, raises an ``AccuracyWarning``.

    Parameters
    ----------
    proposal : ot.Distribution, optional
        A continuous law with the prior's names, in any order, and tails heavier than the
        posterior's. The default is the prior.

    Examples
    --------
    >>> prior, proposal = ot.Uniform(0.0, 1.0), ot.Beta(2.0, 5.0, 0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> proposal.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.setSampler(otbd.ImportanceSampler(proposal))
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0], 2)
    0.25
    """

    def __init__(self, proposal: ot.Distribution | None = None) -> None:
        self._proposal = None if proposal is None else as_proposal(proposal)

    def _check(self, prior: Prior) -> None:
        check_proposal(self._proposal, prior)

    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        proposal = Proposal(self._proposal, target, generator)
        parts, log_weights, size = [], np.empty(0), 0.0
        while size < wanted and (most := proposal.affordable(len(log_weights))) > 0:
            monitor.step(size / wanted)
            points, logs = proposal.draw(min(next_batch(len(log_weights), size, wanted), most))
            parts.append(points)
            log_weights = np.concatenate([log_weights, logs])
            size = kish(normalise(log_weights)) if log_weights.max() > -np.inf else 0.0
        evidence = proposal.evidence(log_weights)
        draws = Draws.build(target.names, np.concatenate(parts), normalise(log_weights))
        shape = proposal.diagnose(draws, log_weights)
        return Sampling(draws, *evidence, size, "importance sampling", pareto_k=shape)

    def _arguments(self) -> dict[str, Any]:
        return {"proposal": "prior" if self._proposal is None else self._proposal}


def next_batch(drawn: int, size: float, wanted: int) -> int:
    """Guess the candidates still needed, but no more than a batch that is quick to evaluate."""
    missing = 1.02 * (wanted - size) * drawn / max(size, 1.0) + 50 if drawn else wanted
    return int(min(missing, max(2**15, drawn // 4), 4 * drawn or wanted))
