"""From a prior and data to the posterior."""

import copy
from collections.abc import Sequence
from typing import Any

import openturns as ot

from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.checks import as_count, as_instance
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.core.sampled import SampledLaw
from ot_bayesdecision.inference.likelihoods.base import Likelihood, as_likelihoods
from ot_bayesdecision.inference.prior import Prior, StatedPrior, as_prior
from ot_bayesdecision.inference.priors.existence import sample_if_proper
from ot_bayesdecision.inference.result import PosteriorSamplingResult
from ot_bayesdecision.inference.samplers.automatic import AutomaticSampler
from ot_bayesdecision.inference.samplers.base import Sampler
from ot_bayesdecision.inference.samplers.inherited import draws_only, reweight, telling_of_estimates
from ot_bayesdecision.inference.target import Target

__all__ = ["PosteriorSampling"]


class PosteriorSampling(Algorithm[PosteriorSamplingResult]):
    r"""Sample :math:`p(\theta \mid x) = L(\theta) p(\theta) / Z`, and compute the evidence Z.

    There is nothing to tune. A small population is tempered from the prior to the posterior;
    a mixture of Student laws is fitted to it and serves for importance sampling. If the weights
    stay poor, Markov chains take over. If these fail too, an ``AccuracyWarning`` says so.

    Parameters
    ----------
    prior : ot.Distribution, FlatPrior, ImproperPrior, or a list of independent ones
        Any continuous law, such as an earlier posterior. Its description names the parameters.
    likelihood : likelihood or list of likelihoods
        Independent sources of data. Each may use any of the parameters.

    Examples
    --------
    Two failures in ten demands, whose exact posterior is Beta(3, 9):

    >>> prior = ot.Uniform(0.0, 1.0)
    >>> prior.setDescription(["p"])
    >>> function = ot.SymbolicFunction(["p"], ["2 * ln(p) + 8 * ln(1 - p)"])
    >>> sampling = otbd.PosteriorSampling(prior, otbd.FunctionLikelihood(function))
    >>> sampling.run()
    >>> round(sampling.getResult().getPosterior().getMean()[0], 2)
    0.25
    """

    def __init__(
        self,
        prior: ot.Distribution | StatedPrior | Prior | Sequence[Any],
        likelihood: Likelihood | Sequence[Likelihood],
    ) -> None:
        self._prior = as_prior(prior)
        self._likelihoods = as_likelihoods(likelihood)
        self._sampler: Sampler = AutomaticSampler()
        self._effective_size = 10_000
        self._budget: int | None = None
        # Names are checked now rather than at run().
        Target(self._prior, self._likelihoods)

    def setSampler(self, sampler: Sampler) -> None:
        """Replace the default ``AutomaticSampler``. The sampler is copied, with its settings."""
        wanted = (
            "AutomaticSampler(), RejectionSampler(), ImportanceSampler(proposal), "
            "MetropolisHastingsSampler(), GibbsSampler() or, for a sampler of OpenTURNS, "
            "MarkovChainSampler(build)"
        )
        kind: Any = Sampler
        as_instance(sampler, kind, "sampler", wanted)._check(self._prior)
        self._sampler = copy.copy(sampler)

    def getSampler(self) -> Sampler:
        """Return a copy of the sampler."""
        return copy.copy(self._sampler)

    def setEffectiveSize(self, size: int) -> None:
        """Set how many independent draws the sample must be worth: 10,000 by default."""
        self._effective_size = as_count(size, "size", 100)

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Limit the parameter values at which the likelihood is computed.

        The default is 3 million, or 300 times the effective size if that is more. A run that
        reaches the limit keeps what it has, and warns.
        """
        self._budget = as_count(callsNumber, "callsNumber", 1000)

    def _compute(self) -> PosteriorSamplingResult:
        wanted = self._effective_size
        target = Target(self._prior, self._likelihoods, self._budget or 300 * max(wanted, 10_000))
        law = draws_only(self._prior)
        with telling_of_estimates():
            if law is not None and len(law.draws) <= target.budget:
                result = PosteriorSamplingResult(target, reweight(law, target))
                result._law = SampledLaw(result._law.draws, result._law.support)
                return result
            generator = make_generator()
            sampling = sample_if_proper(self._sampler, target, wanted, generator, self._monitor)
        if sampling.effective_size < wanted:
            warn(
                f"The effective size is {sampling.effective_size:.0f}, short of the {wanted} "
                f"wanted, after {target.calls} likelihood calls. Raise setMaximumCallsNumber, "
                "or accept larger standard errors with setEffectiveSize."
            )
        return PosteriorSamplingResult(target, sampling)

    def _arguments(self) -> dict[str, Any]:
        return {"parameters": list(self._prior.names), "likelihood": list(self._likelihoods)}
