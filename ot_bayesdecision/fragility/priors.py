"""Priors on the ``mu`` and ``tau`` of a lognormal capacity."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.checks import as_number
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.distributions.uncertain import UncertainDistribution
from ot_bayesdecision.fragility.campaign import Campaign, places
from ot_bayesdecision.fragility.families import BoxCoxCapacity, is_lognormal
from ot_bayesdecision.fragility.jeffreys import JeffreysDensity
from ot_bayesdecision.inference.prior import Prior, StatedPrior
from ot_bayesdecision.inference.priors.existence import ImproperPosteriorError
from ot_bayesdecision.inference.space import Space

__all__ = ["EPRIPrior", "JeffreysFragilityPrior"]

_CONFLICT = 1e-3


class EPRIPrior(ot.Distribution):
    r"""The prior of an expert's triple :math:`(A_m, \beta_R, \beta_U)`, on ``mu`` and ``tau``.

    :math:`\mu \sim N(\ln A_m, \beta_U^2)`. The triple takes :math:`\beta_R` as known; here it is
    the median of a lognormal law of beta, so that tests can correct it.

    Parameters
    ----------
    median : float
        The median capacity, in the unit of the intensities.
    betaR, betaU : float
        The logarithmic standard deviations of the randomness and of the uncertainty.
    spread : float
        The standard deviation of ``ln beta``. By default beta is within a factor of 1.4 of
        ``betaR``, nine times out of ten.

    Examples
    --------
    >>> prior = otbd.EPRIPrior(0.9, 0.25, 0.35)
    >>> print(prior.getDescription(), round(prior.getMarginal(1).computeQuantile(0.5)[0], 6))
    [mu,tau] 16.0
    """

    def __init__(self, median: float, betaR: float, betaU: float, *, spread: float = 0.2) -> None:
        given = {"median": median, "betaR": betaR, "betaU": betaU, "spread": spread}
        median, betaR, betaU, spread = (as_number(v, name, 0.0) for name, v in given.items())
        tau = ot.LogNormal(-2.0 * np.log(betaR), 2.0 * spread)
        super().__init__(ot.JointDistribution([ot.Normal(np.log(median), betaU), tau]))
        self.setDescription(["mu", "tau"])

    def __reduce__(self) -> tuple[Any, ...]:
        return ot.Distribution, (ot.Distribution(self),)

    def __copy__(self, memo: Any = None) -> ot.Distribution:
        # OpenTURNS' own would pass the distribution to the constructor.
        return ot.Distribution(self)

    __deepcopy__ = __copy__


def default_prior(campaign: Campaign, family: UncertainDistribution) -> ot.Distribution:
    """Return a wide proper prior. It is centred on the intensities, so it follows their unit."""
    names = list(family.getParameterDescription())
    if not is_lognormal(family) and not (isinstance(family, BoxCoxCapacity) and len(names) <= 3):
        raise ValueError(
            f"prior is None, but there is no default for the family {family}; give a prior on "
            f"{names}."
        )
    rows = campaign.rows
    logs = np.log(places(rows))
    centre = np.average(logs, weights=rows.counts)
    width = np.sqrt(4.0 + np.average((logs - centre) ** 2, weights=rows.counts))
    pair = EPRIPrior(np.exp(centre), 0.4, width, spread=1.0)
    marginals = [pair.getMarginal(0), pair.getMarginal(1), ot.Normal(0.0, 0.5)]
    prior = ot.Distribution(ot.JointDistribution(marginals[: len(names)]))
    prior.setDescription(names)
    return prior


def check_median(prior: Prior, posterior: ot.Distribution) -> None:
    """Warn if the tests drag the median out of its prior, as when their units differ."""
    column = prior.names.index("mu") if "mu" in prior.names else None
    marginal = None if column is None else prior.marginal(column)
    if marginal is None:
        return
    found = posterior.getMarginal(column).computeQuantile(0.5)[0]
    level = marginal.computeCDF(found)
    if min(level, 1.0 - level) < _CONFLICT:
        warn(
            f"The prior and the tests disagree: the median capacity goes from "
            f"{np.exp(marginal.computeQuantile(0.5)[0]):.3g} to {np.exp(found):.3g}, where the "
            f"prior has under {100 * _CONFLICT:g} % of its mass. The result is a compromise that "
            "may suit neither. Check that they have the same unit, or widen the prior."
        )


def refuse_flat_curves(prior: Prior, campaign: Campaign) -> None:
    """Refuse a prior with infinite mass on flat curves, where no outcome is impossible.

    With many tests that region lies too deep for the general search to be sure of it.
    """
    rows, beta = campaign.rows, np.array([1e6, 1e12])
    binary = np.all(np.isinf(rows.lower) | np.isinf(rows.upper))
    if prior.is_proper or not binary or sorted(prior.names) != ["mu", "tau"]:
        return
    # The likelihood tends to a constant along mu = beta, over a width of mu that grows as beta.
    points = np.transpose([{"mu": beta, "tau": beta**-2}[name] for name in prior.names])
    if Space(prior.support).contains(points).all():
        near, far = prior.log_density(points) - np.log(beta)
        if far > near - 1e-6:
            raise ImproperPosteriorError(
                "The posterior is improper: the prior has infinite mass on flat curves (tau near "
                "0), which failures and survivals never rule out. Leave out prior, or give a "
                "GammaNormal, an EPRIPrior or a JeffreysFragilityPrior."
            )


class JeffreysFragilityPrior(StatedPrior):
    """The root of the determinant of Fisher's information, for the lognormal model.

    Van Biesbroeck, Gauchy, Feau and Garnier (arXiv 2302.06935) propose it for binary tests. It is
    known up to a constant, and refused for separated or one-sided outcomes.

    Parameters
    ----------
    intensities : ot.Distribution or sequence of float, optional
        The law from which the intensities of the tests are drawn, or a sample of it. By default,
        the design of the analysis: its tests, and its measured capacities.

    Examples
    --------
    >>> otbd.JeffreysFragilityPrior([0.2, 0.4, 0.8]).getDescription()
    [mu,tau]
    """

    def __init__(self, intensities: Any = None) -> None:
        self._prior = JeffreysDensity(intensities)

    def _arguments(self) -> dict[str, Any]:
        return {}
