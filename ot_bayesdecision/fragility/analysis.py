"""From failures and survivals to the posterior of a fragility curve."""

import copy
from typing import Any

from ot_bayesdecision.core.base import Algorithm
from ot_bayesdecision.core.checks import as_count, as_instance
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.fragility.campaign import Campaign
from ot_bayesdecision.fragility.families import BoxCoxCapacity, is_lognormal, lognormal
from ot_bayesdecision.fragility.jeffreys import JeffreysDensity
from ot_bayesdecision.fragility.priors import (
    check_median,
    default_prior,
    refuse_flat_curves,
)
from ot_bayesdecision.fragility.result import FragilityAnalysisResult
from ot_bayesdecision.inference.posterior import PosteriorSampling
from ot_bayesdecision.inference.prior import Prior, as_prior
from ot_bayesdecision.inference.priors.existence import ImproperPosteriorError
from ot_bayesdecision.inference.samplers.automatic import AutomaticSampler
from ot_bayesdecision.inference.samplers.base import Sampler

__all__ = ["FragilityAnalysis"]


class FragilityAnalysis(Algorithm[FragilityAnalysisResult]):
    r"""Learn the probability of failure at each intensity, from tests that fail or survive.

    A specimen fails when the intensity reaches its capacity C. By default
    :math:`\ln C \sim N(\mu, 1 / \tau)`: the median is :math:`e^\mu` and beta is
    :math:`1 / \sqrt\tau`.

    Parameters
    ----------
    intensities : sequence of float
        The positive intensity of each test or stripe, in any unit.
    failures : sequence of int
        1 for a failure and 0 for a survival; with ``trials``, the number of failures.
    trials : int or sequence of int, optional
        The number of tests in each stripe.
    prior : ot.Distribution, or any prior that ``PosteriorSampling`` accepts, optional
        On ``mu`` and ``tau``, such as ``GammaNormal``, ``EPRIPrior`` or
        ``JeffreysFragilityPrior``. The default is proper and wide, and follows the unit.

    Examples
    --------
    >>> pga = [0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 1.0, 1.2, 1.5]
    >>> analysis = otbd.FragilityAnalysis(pga, [0, 0, 1, 0, 2, 2, 3, 4, 5, 5], 5)
    >>> analysis.run()
    >>> curve = analysis.getResult().computeBayesCurve(otbd.QuadraticCost())
    >>> round(curve.getMedian(), 1), round(curve.getBeta(), 1)
    (0.7, 0.4)
    """

    def __init__(
        self, intensities: Any, failures: Any, trials: Any = None, *, prior: Any = None
    ) -> None:
        self._campaign = Campaign.read(intensities, failures, trials)
        self._prior = None if prior is None else as_prior(prior)
        self._family = lognormal()
        self._sampler: Sampler = AutomaticSampler()
        self._effective_size = 10_000
        self._budget: int | None = None

    def setCapacities(self, capacities: Any) -> None:
        """Add the measured capacities of other specimens, as numbers or ``Observations``."""
        self._campaign = self._campaign.with_capacities(capacities)

    def setFamily(self, family: UncertainDistribution) -> None:
        """Replace the lognormal law of the capacity. The prior must name the new parameters."""
        wanted = "an UncertainDistribution(template, {own parameter: name}) or BoxCoxCapacity()"
        as_instance(family, UncertainDistribution, "family", wanted)
        continuous = family.getDimension() == 1 and family._family.template.isContinuous()
        if not continuous or not family._names():
            raise ValueError(
                f"family is {family}; give a continuous law of dimension 1, with at least one "
                "unknown parameter."
            )
        self._family = family

    def setSampler(self, sampler: Sampler) -> None:
        """Use ``LatentCapacitySampler()``, or any sampler of ``PosteriorSampling``."""
        kind: Any = Sampler
        wanted = "a sampler, such as LatentCapacitySampler() or AutomaticSampler()"
        self._sampler = copy.copy(as_instance(sampler, kind, "sampler", wanted))

    def setEffectiveSize(self, size: int) -> None:
        """Set how many independent draws the posterior must be worth: 10,000 by default."""
        self._effective_size = as_count(size, "size", 100)

    def setMaximumCallsNumber(self, callsNumber: int) -> None:
        """Limit the likelihood calls, as in ``PosteriorSampling``."""
        self._budget = as_count(callsNumber, "callsNumber", 1000)

    def _full_prior(self) -> Prior:
        if self._prior is None:
            return as_prior(default_prior(self._campaign, self._family))
        if not isinstance(self._prior, JeffreysDensity):
            return self._prior
        if not is_lognormal(self._family):
            raise ValueError(
                f"prior is the Jeffreys prior of the lognormal model, but family is "
                f"{self._family}; give another prior."
            )
        return self._prior.for_campaign(self._campaign)

    def _check_outcomes(self, prior: Prior) -> None:
        fault = self._campaign.degeneracy()
        one_sided = fault is not None and fault.unknown == "the median"
        # With a single unknown, any mix of failures and survivals may be enough.
        if fault is None or (len(self._family._names(prior.names)) == 1 and not one_sided):
            return
        cure = (
            "Give a proper prior that holds what you know, such as EPRIPrior(median, betaR, "
            f"betaU), or {fault.cure}."
        )
        if not prior.is_proper:
            raise ImproperPosteriorError(
                f"{fault.cause}. They leave {fault.unknown} to the prior, which is improper. {cure}"
            )
        if self._prior is None and one_sided:
            raise ValueError(
                f"{fault.cause}. They bound the median on one side only, and the default prior "
                f"knows nothing of the other. {cure}"
            )
        advice = cure if self._prior is None else f"Try other priors, or {fault.cure}."
        warn(f"{fault.cause}. The prior drives the result, above all {fault.unknown}. {advice}")

    def _compute(self) -> FragilityAnalysisResult:
        prior = self._full_prior()
        sampling = PosteriorSampling(prior, self._campaign.likelihoods(self._family))
        self._check_outcomes(prior)
        if is_lognormal(self._family):
            refuse_flat_curves(prior, self._campaign)
        sampling.setSampler(self._sampler)
        sampling.setEffectiveSize(self._effective_size)
        if self._budget is not None:
            sampling.setMaximumCallsNumber(self._budget)
        sampling._monitor = self._monitor
        sampling.run()
        if is_lognormal(self._family) or isinstance(self._family, BoxCoxCapacity):
            check_median(prior, sampling.getResult().getPosterior())
        return FragilityAnalysisResult(self._campaign, self._family, sampling.getResult())

    def _arguments(self) -> dict[str, Any]:
        tests, failures = self._campaign.trials.sum(), self._campaign.failures.sum()
        return {"tests": int(tests), "failures": int(failures), "family": self._family}
