"""A prior whose starting law has been placed on the posterior."""

from collections.abc import Sequence

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.randomness import make_generator
from ot_bayesdecision.inference.clouds import Cloud
from ot_bayesdecision.inference.prior import Prior
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.space import Space

_WIDENING = 2.5


class StartedPrior(Prior):
    """The density of ``prior``, with wide Student laws around the clouds to start from.

    A proper prior keeps half of the draws, for the modes that the clouds may have missed.
    """

    def __init__(self, prior: Prior, clouds: Sequence[Cloud]) -> None:
        self.prior, self.names, self.support = prior, prior.names, prior.support
        self.is_proper = prior.is_proper
        self._space = Space(prior.support)
        self._law = Mixture(
            np.full(len(clouds), 1.0 / len(clouds)),
            np.array([cloud.centre for cloud in clouds]),
            np.array([_WIDENING * cloud.cholesky for cloud in clouds]),
            freedom=4.0,
        )

    def log_density(self, points: Array) -> Array:
        return self.prior.log_density(points)

    def sample_start(self, size: int) -> Array:
        generator = make_generator()
        points = self._space.from_free(self._law.sample(size, generator))[0]
        if self.is_proper:
            return np.where(
                generator.random((size, 1)) < 0.5, points, self.prior.sample_start(size)
            )
        return points

    def log_start(self, points: Array, log_density: Array) -> Array:
        values, inside = np.full(len(points), -np.inf), self._space.contains(points)
        if inside.any():
            free = self._space.to_free(points[inside])
            values[inside] = self._law.log_pdf(free) - self._space.from_free(free)[1]
        return np.logaddexp(values, log_density) - np.log(2.0) if self.is_proper else values

    def marginal(self, column: int) -> ot.Distribution | None:
        return self.prior.marginal(column)
