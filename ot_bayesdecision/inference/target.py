"""Prior times likelihoods: the one function that every sampler explores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ot_bayesdecision.core.arrays import Array, Mask
from ot_bayesdecision.core.evaluation import EvaluationError
from ot_bayesdecision.core.names import by_name, format_point, require_names
from ot_bayesdecision.inference.likelihoods.base import Likelihood
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.space import Space


class Target:
    """The unnormalised posterior. It counts the points at which the likelihood is computed."""

    def __init__(self, prior: Prior, likelihoods: Sequence[Likelihood], budget: int = 0) -> None:
        for likelihood in likelihoods:
            require_names(likelihood._names(prior.names), prior.names, "The likelihood", "prior")
        self.prior, self.likelihoods, self.budget = prior, tuple(likelihoods), budget
        self.names, self.dimension = prior.names, len(prior.names)
        self.space = Space(prior.support)
        self.calls = 0

    @property
    def remaining(self) -> int:
        """The calls left in the budget, which samplers must respect."""
        return self.budget - self.calls

    def log_densities(self, points: Array) -> tuple[Array, Array]:
        """Return the logarithms of the prior and of prior times likelihood."""
        log_prior = _where(self.space.contains(points), self.prior.log_density, points)
        total = log_prior.copy()
        self.calls += int(np.count_nonzero(total > -np.inf))
        for likelihood in self.likelihoods:
            total += _where(total > -np.inf, partial(self._checked, likelihood), points)
        return log_prior, total

    def evaluate(self, free: Array) -> tuple[Array, Array]:
        """Return the log-densities of the starting law and the posterior, in free coordinates."""
        points, log_jacobian = self.space.from_free(free)
        log_prior, total = self.log_densities(points)
        return self.prior.log_start(points, log_prior) + log_jacobian, total + log_jacobian

    def sample_start(self, size: int) -> Array:
        """Draw from the starting law in free coordinates, less the draws rounded onto a bound."""
        points = self.prior.sample_start(size)
        return self.space.to_free(points[self.space.contains(points)])

    def _checked(self, likelihood: Likelihood, points: Array) -> Array:
        values = likelihood._log_likelihood(by_name(self.names, points))
        faulty = ~(values < np.inf)
        if faulty.any():
            row = int(np.argmax(faulty))
            cure = (
                "Make it defined there"
                if np.isnan(values[row])
                else "A density is infinite at an observation, or a sign is wrong: correct that"
            )
            raise EvaluationError(
                f"The log-likelihood is {'NaN' if np.isnan(values[row]) else '+inf'} at "
                f"{format_point(self.names, points[row])}. {cure}, or narrow the prior.",
                self.names,
                points[row].tolist(),
            )
        return values

    def impossible(self, free: Array) -> ValueError:
        """Build the error for a likelihood that is zero everywhere; ``free`` is a sample."""
        values = by_name(self.names, self.space.from_free(free)[0])
        causes = [likelihood._impossible(values) for likelihood in self.likelihoods if len(free)]
        return ValueError(
            f"The data are impossible under each of the {self.calls} parameter values tried, in "
            f"the prior and far into its tails. {''.join(f'{c} ' for c in causes if c)}"
            "Check the data and their units, the family, and the support of the prior."
        )


def _where(alive: Mask, log_density: Callable[[Array], Array], points: Array) -> Array:
    """Compute a log-density at the chosen points only; it is -inf at the others."""
    values = np.full(len(points), -np.inf)
    if len(points) and alive.all():
        values[:] = log_density(points)
    elif alive.any():
        values[alive] = log_density(points.compress(alive, axis=0))
    return values


@dataclass(frozen=True)
class PosteriorDensity:
    """The normalised log-density of a posterior. Unlike a closure, it can be pickled."""

    target: Target
    log_evidence: float

    def __call__(self, points: Array) -> Array:
        return self.target.log_densities(points)[1] - self.log_evidence
