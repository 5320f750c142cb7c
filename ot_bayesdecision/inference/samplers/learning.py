"""What the pilot runs teach: a better proposal, and better coordinates to draw it in."""

from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.weights import kish, normalise, resample
from ot_bayesdecision.inference.samplers.fitting import adapt, first_guess, misfit, refit
from ot_bayesdecision.inference.samplers.importance import Weighted
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.particles import Particles
from ot_bayesdecision.inference.samplers.tempering import Population
from ot_bayesdecision.inference.space import Space, WarpedSpace
from ot_bayesdecision.inference.warp import Warp

_LEAST_GAIN = 0.15
_KEPT_LESSONS = 4


@dataclass(frozen=True)
class _Lesson:
    """Points with weights that sum to 1, and their log-posterior."""

    points: Array
    weights: Array
    log_posterior: Array


class Learner:
    """Holds a ``mixture`` and the tempered ``particles``, both in the coordinates of ``space``."""

    def __init__(self, space: Space, population: Population, generator: np.random.Generator):
        self.space, self._base, self._generator = space, space, generator
        self.particles, self.mixture = population.particles, population.mixture
        pooled, weights = population.pooled
        self._lessons = [_Lesson(pooled.points, weights, pooled.log_posterior)]
        self._scouts = pooled.points[:0]
        if len(self.mixture) > 2:
            self._try_warp()

    @property
    def proposal(self) -> Mixture:
        return self.mixture.reaching(self._scouts).defended()

    def unseen(self, sample: Weighted) -> Array:
        """Return the particles that would far outweigh every draw, the heaviest first."""
        points = self.particles.points
        log_ratios = self.particles.log_posterior - sample.proposal.log_pdf(points)
        rows = np.flatnonzero(log_ratios > sample.log_weights.max() + 1.0)
        return points[rows[np.argsort(-log_ratios[rows])]]

    def learn(self, sample: Weighted) -> None:
        """Improve the proposal from draws that were not good enough."""
        if sample.effective_size > 0.0:
            self._lessons = [*self._lessons, self._lesson(sample)][-_KEPT_LESSONS:]
        # Draws around a particle out of reach tell a missed region from a straggler.
        self._scouts = np.concatenate([self._scouts, self.unseen(sample)[:1]])
        self.mixture = adapt(self.mixture, *self._pooled(), self._generator, 2)
        if len(self.mixture) > 1:
            self._try_warp()

    def _lesson(self, sample: Weighted) -> _Lesson:
        """Keep a few thousand draws to learn from.

        The heaviest weights mark where the proposal is too thin. They are stressed, so that the
        next one reaches further, then capped, so that none rules the fit.
        """
        alive, most = np.flatnonzero(sample.weights > 1e-12), 4 * len(self.particles)
        weights = sample.weights[alive]
        weights = weights * np.sqrt(np.maximum(1.0, weights * sample.effective_size))
        rank = min(len(weights), 5)
        weights = normalise(np.log(np.minimum(weights, np.partition(weights, -rank)[-rank])))
        if len(alive) > most:
            rows, counts = np.unique(resample(weights, most, self._generator), return_counts=True)
            alive, weights = alive[rows], counts / most
        return _Lesson(sample.points[alive], weights, sample.log_posterior[alive])

    def _pooled(self) -> tuple[Array, Array, Array]:
        """Join the lessons. A poor one counts nearly as much, since it marks what is missed."""
        weights = np.concatenate([one.weights * kish(one.weights) ** 0.25 for one in self._lessons])
        return (
            np.concatenate([one.points for one in self._lessons]),
            weights / weights.sum(),
            np.concatenate([one.log_posterior for one in self._lessons]),
        )

    def _carry(self, free: Array, space: Space) -> tuple[Array, Array]:
        """Return points in the coordinates of ``space``, and what their log-densities gain."""
        points, log_jacobian = self.space.from_free(free)
        # A point next to a bound may be rounded onto it; the caller then gives up.
        with np.errstate(divide="ignore", invalid="ignore"):
            carried = space.to_free(points)
            return carried, space.from_free(carried)[1] - log_jacobian

    def _try_warp(self) -> None:
        """Change coordinates if a mixture then does about as well: it will extrapolate better."""
        points, weights, log_posterior = self._pooled()
        rows, counts = np.unique(resample(weights, 2000, self._generator), return_counts=True)
        bent = self._carry(points[rows], self._base)[0]
        if not np.isfinite(bent).all():
            return
        warp = Warp(bent, counts / counts.sum())
        if not warp.gain > _LEAST_GAIN:
            return
        space = WarpedSpace(self._base, warp)
        flat, shift = self._carry(points, space)
        if not np.isfinite(flat).all():
            return
        mixture = refit(first_guess(flat, weights), flat, weights, 3)
        mixture = adapt(mixture, flat, weights, log_posterior + shift, self._generator, 2)
        before = misfit(self.mixture, points, weights, log_posterior)
        # Many components fit the points seen so far better than a few do after a warp, but only
        # the warp leads further down a funnel: the more it gains, the more it is forgiven.
        slack = 0.05 + 2.0 * warp.gain
        if not misfit(mixture, flat, weights, log_posterior + shift) < before + slack:
            return
        for index, one in enumerate(self._lessons):
            flat, shift = self._carry(one.points, space)
            self._lessons[index] = _Lesson(flat, one.weights, one.log_posterior + shift)
        old = self.particles
        flat, shift = self._carry(old.points, space)
        self.particles = Particles(flat, old.log_start + shift, old.log_posterior + shift)
        self.space, self.mixture, self._scouts = space, mixture, flat[:0]
