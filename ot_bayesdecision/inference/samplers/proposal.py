"""A law chosen by the user to draw candidates from, and the checks that it covers the posterior."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.checks import as_distribution
from ot_bayesdecision.core.draws import Draws, draws_of
from ot_bayesdecision.core.errors import warn
from ot_bayesdecision.core.names import require_names, unique_names
from ot_bayesdecision.core.weights import kish, log_sum, normalise
from ot_bayesdecision.inference.diagnostics import LARGEST_PARETO_K, pareto_k
from ot_bayesdecision.inference.prior import DistributionPrior, Prior
from ot_bayesdecision.inference.samplers.fitting import fit_mixture
from ot_bayesdecision.inference.space import Space
from ot_bayesdecision.inference.target import Target

_CURE = (
    "Give a proposal centred on the posterior, wider than it and with heavier tails, such as an "
    "ot.Student; or use the default sampler."
)


def as_proposal(value: Any) -> ot.Distribution:
    """Return a copy of a continuous law whose components have names of their own."""
    law = as_distribution(value, "proposal")
    unique_names(law.getDescription(), "proposal")
    if not law.isContinuous():
        raise ValueError("proposal is not continuous; give a law with a density.")
    return law


def check_proposal(law: ot.Distribution | None, prior: Prior) -> None:
    """Check that the proposal has the prior's names, or else that the prior can be drawn from."""
    if law is None:
        if not prior.is_proper:
            raise ValueError("The prior is improper and cannot be drawn from; give a proposal.")
        return
    names = tuple(law.getDescription())
    require_names(prior.names, names, "The prior", "proposal")
    require_names(names, prior.names, "The proposal", "prior")


class Proposal:
    """Candidates, in the order of the prior's names. With no law, they come from the prior."""

    def __init__(
        self, law: ot.Distribution | None, target: Target, generator: np.random.Generator
    ) -> None:
        self.target, self.generator = target, generator
        self.source = target.prior if law is None else DistributionPrior(law)
        self.columns = [self.source.names.index(name) for name in target.names]
        # An earlier posterior only repeats its draws, which would overstate the effective size.
        held = getattr(self.source, "distribution", None)
        sampled = held is not None and hasattr(getattr(held, "_law", None), "draws")
        self.smooth = None
        if sampled:
            self.smooth = _Smooth(draws_of(held, "proposal").select(target.names), self)
        self.probes = min(1000, target.budget // 20)

    def affordable(self, drawn: int) -> int:
        """Return how many more candidates the budget allows, those outside the prior included."""
        return min(self.target.remaining - 2 * self.probes, 2 * self.target.budget - drawn)

    def draw(self, size: int) -> tuple[Array, Array]:
        """Return candidates and the logarithms of prior times likelihood over proposal."""
        if self.smooth:
            points = self.smooth.sample(size)
        else:
            points = self.source.sample_start(size)[:, self.columns]
        log_prior, total = self.target.log_densities(points)
        log_weights, alive = np.full(size, -np.inf), total > -np.inf
        if alive.any():
            log_weights[alive] = total[alive] - self._log_density(points[alive], log_prior[alive])
        # A density that underflows at its own draw says nothing of the weight.
        return points, np.where(log_weights < np.inf, log_weights, -np.inf)

    def _log_density(self, points: Array, log_prior: Array) -> Array:
        if self.smooth:
            return self.smooth.log_density(points)
        if self.source is self.target.prior:
            return self.source.log_start(points, log_prior)
        return self.source.log_density(points[:, np.argsort(self.columns)])

    def evidence(self, log_weights: Array) -> tuple[float, float]:
        """Return the log-evidence and its standard error, from the weights of all candidates."""
        if log_weights.max() == -np.inf:
            raise ValueError(
                f"The prior or the likelihood is zero at each of the {len(log_weights)} "
                f"candidates. Check the data and their units. {_CURE}"
            )
        variance = 1.0 / kish(normalise(log_weights)) - 1.0 / len(log_weights)
        mean = log_sum(log_weights) - float(np.log(len(log_weights)))
        return mean, float(np.sqrt(max(variance, 0.0)))

    def diagnose(self, draws: Draws, log_weights: Array) -> float:
        """Warn of a heavy tail of weights, or of mass out of reach. Return Pareto's k."""
        shape, largest = pareto_k(log_weights), float(normalise(log_weights).max())
        # The shape of a tail is of no concern while all the weights are alike.
        if shape > 0.5 and largest * len(log_weights) > 5.0:
            fault = "the result is unreliable"
            if shape <= LARGEST_PARETO_K:
                fault = "the standard errors may be too small"
            warn(
                f"A few candidates carry much of the weight (Pareto k = {shape:.2f}), so {fault}. "
                f"The proposal is too narrow, far too wide, or off the posterior. {_CURE}"
            )
        elif (missed := self._missed(draws, log_weights)) > max(0.002, 10.0 * largest):
            warn(
                f"Roughly {100 * missed:.2g} % of the posterior lies where the proposal never or "
                f"hardly ever draws, and is missing from the result. {_CURE}"
            )
        return shape

    def _missed(self, draws: Draws, log_weights: Array) -> float:
        """Estimate the posterior mass whose weight exceeds all those seen.

        No weight can tell of a region never drawn, so probe the prior and around the draws.
        """
        prior, around = self.target.prior, _Smooth(draws, self)
        points = np.concatenate([prior.sample_start(self.probes), around.sample(self.probes)])
        log_prior, total = self.target.log_densities(points)
        points, log_prior, total = (part[total > -np.inf] for part in (points, log_prior, total))
        if not len(points):
            return 0.0
        beyond = total - self._log_density(points, log_prior) > log_weights.max() + 1e-6
        if not beyond.any():
            return 0.0
        both = np.logaddexp(prior.log_start(points, log_prior), around.log_density(points))
        outside = log_sum((total - both)[beyond]) - np.log(self.probes)
        return float(np.exp(outside - np.logaddexp(outside, self.evidence(log_weights)[0])))


class _Smooth:
    """A heavy-tailed mixture around weighted draws, within the support of the prior."""

    def __init__(self, draws: Draws, proposal: Proposal) -> None:
        self.space, self.generator = Space(proposal.target.prior.support), proposal.generator
        inside = self.space.contains(draws.points)
        if not inside.any():
            raise ValueError(f"proposal lies outside the support of the prior. {_CURE}")
        free = self.space.to_free(draws.points[inside])
        self.mixture = fit_mixture(free, draws.weights[inside], self.generator).defended()

    def sample(self, size: int) -> Array:
        return self.space.from_free(self.mixture.sample(size, self.generator))[0]

    def log_density(self, points: Array) -> Array:
        free = self.space.to_free(points)
        return self.mixture.log_pdf(free) - self.space.from_free(free)[1]
