"""Acceptance-rejection, with a bound that need not be known."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.draws import Draws
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.samplers.given import next_batch
from ot_bayesdecision.inference.samplers.proposal import Proposal, as_proposal, check_proposal
from ot_bayesdecision.inference.target import Target

__all__ = ["RejectionSampler"]


class RejectionSampler(Sampler):
    r"""Accept a draw of :math:`q` with probability :math:`L(\theta) p(\theta) / (M q(\theta))`.

    The draws are independent and of equal weights. When the bound M is not given it is the
    largest ratio seen; each time that it rises, the earlier candidates are judged again.

    Parameters
    ----------
    proposal : ot.Distribution, optional
        A continuous law with the prior's names. The default is the prior, for which M is the
        maximum of the likelihood.
    logBound : float, optional
        The logarithm of M. If a candidate exceeds it, it is raised, with a warning.

    Examples
    --------
    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.setSampler(otbd.RejectionSampler())
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0], 2)
    0.25
    """

    def __init__(
        self, proposal: ot.Distribution | None = None, *, logBound: float | None = None
    ) -> None:
        self._proposal = None if proposal is None else as_proposal(proposal)
        self._bound = None if logBound is None else as_number(logBound, "logBound")

    def _check(self, prior: Prior) -> None:
        check_proposal(self._proposal, prior)

    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        proposal = Proposal(self._proposal, target, generator)
        bound = -np.inf if self._bound is None else self._bound
        kept, keys, parts, drawn = np.empty((0, target.dimension)), np.empty(0), [], 0
        while len(kept) < wanted and (most := proposal.affordable(drawn)) > 0:
            monitor.step(len(kept) / wanted)
            points, logs = proposal.draw(min(next_batch(drawn, len(kept), wanted), most))
            parts.append(logs)
            drawn, bound = drawn + len(logs), max(bound, float(logs.max()))
            # U < w / M reads ln w - ln U > ln M: one key judges a candidate under any bound.
            keys = np.concatenate([keys, logs + generator.standard_exponential(len(logs))])
            kept, keys = np.concatenate([kept, points])[keys > bound], keys[keys > bound]
        log_weights = np.concatenate(parts)
        evidence = proposal.evidence(log_weights)
        if len(kept) < 10:
            raise RuntimeError(
                f"Only {len(kept)} of {drawn} candidates were accepted, with a log-bound of "
                f"{bound:.6g} and log-ratios up to {log_weights.max():.6g}. Give a tighter "
                "logBound or a proposal closer to the posterior, or use the default sampler."
            )
        if self._bound is not None and bound > self._bound + 1e-9 * (1.0 + abs(bound)):
            warn(
                f"logBound is {self._bound:.6g}, but a candidate reached {bound:.6g}, which was "
                "used instead. Correct logBound, or leave it out."
            )
        draws = Draws.build(target.names, kept)
        shape = proposal.diagnose(draws, log_weights)
        method = f"acceptance-rejection ({100 * len(kept) / drawn:.3g} % accepted)"
        return Sampling(draws, *evidence, float(len(kept)), method, pareto_k=shape)

    def _arguments(self) -> dict[str, Any]:
        proposal = "prior" if self._proposal is None else self._proposal
        return {"proposal": proposal, "logBound": self._bound}
