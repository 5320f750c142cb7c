"""Gibbs sampling with the capacities of the specimens as latent data (Pasanisi, 2012)."""

from typing import Any

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.weights import normalise, resample
from ot_bayesdecision.distributions.logs import log_difference
from ot_bayesdecision.fragility.campaign import OutcomeLikelihood, places
from ot_bayesdecision.fragility.families import is_lognormal
from ot_bayesdecision.inference.diagnostics import effective_size
from ot_bayesdecision.inference.likelihoods.rows import Rows
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.priors.gamma_normal import GammaNormalLaw
from ot_bayesdecision.inference.samplers.base import Sampler, Sampling
from ot_bayesdecision.inference.samplers.chains import bridge_size, conclude, grow
from ot_bayesdecision.inference.target import Target

__all__ = ["LatentCapacitySampler"]

_WARM_UP = 400


class LatentCapacitySampler(Sampler):
    """Alternate between each specimen's capacity and the ``mu`` and ``tau`` of a lognormal law.

    Given the parameters, a log-capacity is normal, cut at the intensity of its test. Given the
    capacities, a ``GammaNormal`` prior is conjugate; any other prior adds a Metropolis
    correction. This sampler serves in a ``FragilityAnalysis``, and is slower than the default.

    Examples
    --------
    >>> analysis = otbd.FragilityAnalysis([0.4, 0.7, 1.0], [1, 3, 4], 5)
    >>> analysis.setSampler(otbd.LatentCapacitySampler())
    """

    def _check(self, prior: Prior) -> None:
        if sorted(prior.names) != ["mu", "tau"]:
            raise ValueError(
                f"prior has the parameters {list(prior.names)}, but LatentCapacitySampler draws "
                "only the mu and tau of the lognormal model; use the default sampler."
            )

    def _sample(
        self, target: Target, wanted: int, generator: np.random.Generator, monitor: Monitor
    ) -> Sampling:
        chains = _Chains(target, generator, monitor)
        warm = chains.advance(min(_WARM_UP, chains.affordable() // 4))
        if warm.shape[1] >= 16:
            # Keeping about two states for each independent one spares all later work.
            later = warm[:, warm.shape[1] // 2 :]
            memory = later[..., 0].size / effective_size(later).min()
            chains.thinning = max(1, int(min(memory / 2, chains.affordable() / 512)))
        longest = chains.affordable()
        states = grow(chains.advance, wanted, longest, monitor)
        return conclude(target, states, "Gibbs sampling with latent capacities", generator)


def truncated_normal(lower: Array, upper: Array, index: np.ndarray, uniform: Array) -> Array:
    """Draw standard normal values between the columns ``index`` of the bounds, by inversion.

    Each interval is mirrored into the left tail, where log-probabilities keep their digits.
    """
    sign = np.where(lower > -upper, -1.0, 1.0)
    start, end = special.log_ndtr(np.sort([sign * lower, sign * upper], axis=0))
    logs = np.log(uniform) + log_difference(end, start)[:, index]
    if np.any(start > -np.inf):
        logs = np.logaddexp(start[:, index], logs)
    return sign[:, index] * special.ndtri_exp(logs)


class _Chains:
    """Independent chains that move together, as arrays of (mu, tau)."""

    def __init__(self, target: Target, generator: np.random.Generator, monitor: Monitor) -> None:
        self.target, self.generator, self.monitor, self.thinning = target, generator, monitor, 1
        # A permutation of two columns is its own inverse.
        self.order = [target.names.index(name) for name in ("mu", "tau")]
        rows = _rows_of(target)
        exact = rows.lower == rows.upper
        self.known = np.repeat(np.log(rows.lower[exact]), rows.counts[exact].astype(int))
        self.index = np.repeat(np.arange(np.sum(~exact)), rows.counts[~exact].astype(int))
        with np.errstate(divide="ignore"):
            self.ends = np.log(np.maximum([rows.lower[~exact], rows.upper[~exact]], 0.0))
        points = target.prior.sample_start(1024)
        own = getattr(getattr(target.prior, "distribution", None), "_law", None)
        self.conjugate = isinstance(own, GammaNormalLaw) and self.order == [0, 1]
        self.law: Any = own if self.conjugate else _guide(points[:, self.order])
        self.state = self._start(points, np.log(places(rows)))
        self.excess = self._excess(self.state)

    def _start(self, points: Array, logs: Array) -> Array:
        """Pick possible points that are more spread out than the posterior."""
        near = [self.generator.choice(logs, 256), np.exp(self.generator.normal(2.0, 2.0, 256))]
        points = np.vstack([points, np.transpose(near)[:, self.order]])
        heights = self.target.log_densities(points)[1]
        if heights.max() == -np.inf:
            raise self.target.impossible(self.target.sample_start(256))
        return points[resample(normalise(heights / 2.0), GROUPS, self.generator)][:, self.order]

    def _excess(self, state: Array) -> Array:
        """Return the logarithm of the prior over the Gamma-Normal law that stands for it."""
        excess = np.zeros(len(state))
        if not self.conjugate:
            inside = self.target.space.contains(state[:, self.order])
            excess[~inside] = -np.inf
            if inside.any():
                prior = self.target.prior.log_density(state[inside][:, self.order])
                excess[inside] = prior - self.law.log_pdf(state[inside])
        return excess

    def affordable(self) -> int:
        """Return the states left in the budget. A sweep of one chain counts as one call."""
        calls = self.target.remaining - 2 * bridge_size(self.target)
        return max(0, calls // (GROUPS * self.thinning))

    def advance(self, steps: int) -> Array:
        states = np.empty((GROUPS, min(steps, self.affordable()), 2))
        for step in range(states.shape[1]):
            self.monitor.step()
            for _ in range(self.thinning):
                self._sweep()
            states[:, step] = self.state[:, self.order]
        self.target.calls += GROUPS * self.thinning * states.shape[1]
        return states

    def _sweep(self) -> None:
        generator, law = self.generator, self.law
        mu, root = self.state[:, :1], np.sqrt(self.state[:, 1:])
        uniform = np.maximum(generator.random((GROUPS, len(self.index))), 1e-300)
        lower, upper = ((end - mu) * root for end in self.ends)
        logs = mu + truncated_normal(lower, upper, self.index, uniform) / root
        logs = np.hstack([logs, np.broadcast_to(self.known, (GROUPS, len(self.known)))])
        size, mean = logs.shape[1], logs.mean(axis=1)
        kappa = law.kappa + size
        squares = size * (logs.var(axis=1) + law.kappa / kappa * (mean - law.mu) ** 2)
        tau = generator.gamma(law.shape + size / 2.0, 1.0 / (law.rate + squares / 2.0))
        centre = (law.kappa * law.mu + size * mean) / kappa
        proposed = np.column_stack([generator.normal(centre, (kappa * tau) ** -0.5), tau])
        excess = self._excess(proposed)
        taken = excess - self.excess >= -generator.exponential(size=GROUPS)
        self.state[taken], self.excess[taken] = proposed[taken], excess[taken]


def _rows_of(target: Target) -> Rows:
    members: Any = target.likelihoods
    suited = isinstance(members[0], OutcomeLikelihood)
    if not suited or not all(is_lognormal(one._distribution) for one in members):
        raise ValueError(
            "LatentCapacitySampler suits only the lognormal model of a FragilityAnalysis; use "
            "the default sampler."
        )
    rows = [one._rows for one in members]
    columns = (np.concatenate([getattr(r, n) for r in rows]) for n in ("lower", "upper", "counts"))
    return Rows(next(columns), next(columns), next(columns), {}).merged()


def _guide(points: Array) -> GammaNormalLaw:
    """Return a Gamma-Normal law that is about twice as wide, in variance, as a prior's draws."""
    mu, tau = points[points[:, 1] > 0.0].T
    low, centre, high = np.quantile([mu, np.log(tau)], [0.16, 0.5, 0.84], axis=1)
    variances, precision = (high - low) ** 2 / 2.0, float(np.exp(centre[1]))
    shape = 1.0 / variances[1]
    # A wide law of tau must not be cut short by the exponential tail of its Gamma guide.
    rate = shape / precision * np.exp(-min(variances[1], 20.0) / 2.0)
    return GammaNormalLaw(centre[0], min(rate / shape / variances[0], 1e12), shape, rate)
