"""Randomised Sobol' designs in the standard normal space."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from ot_bayesdecision.core.arrays import Array, Indices
from ot_bayesdecision.core.draws import GROUPS
from ot_bayesdecision.core.randomness import Uniforms
from ot_bayesdecision.propagation.sampling.mixture import Mixture


@dataclass(frozen=True, eq=False)
class Design:
    """Normal scores, and the log of the weight that makes each stand for the standard law."""

    scores: Array
    log_ratios: Array

    def __len__(self) -> int:
        return len(self.scores)

    @property
    def groups(self) -> Indices:
        return np.arange(len(self)) % GROUPS

    def __add__(self, other: "Design") -> "Design":
        scores = np.vstack([self.scores, other.scores])
        return Design(scores, np.concatenate([self.log_ratios, other.log_ratios]))


class SobolStream:
    """Randomised Sobol' points, mapped to a mixture."""

    def __init__(self, mixture: Mixture, generator: np.random.Generator) -> None:
        self.mixture = mixture
        self._uniforms = Uniforms(mixture.dimension + 1, generator)

    def scores(self, stop: int, start: int = 0) -> Array:
        """Return the points from ``start`` to ``stop``, which are multiples of GROUPS."""
        uniforms = self._uniforms(stop, start)
        normals = special.ndtri(np.ascontiguousarray(uniforms[:, 1:].T)).T
        return self.mixture.points(uniforms[:, 0], normals)

    def design(self, stop: int, start: int = 0) -> Design:
        """Return the same points with their weights."""
        scores = self.scores(stop, start)
        return Design(scores, self.mixture.log_ratio(scores))


def balanced_size(most: float) -> int:
    """Return the largest size up to ``most`` that gives each group a power of two of points."""
    return GROUPS * 2 ** int(np.log2(max(1.0, most / GROUPS)))
