"""Points with their densities, and how draws of two origins are pooled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ot_bayesdecision.core.arrays import Array, Indices, Mask, median
from ot_bayesdecision.inference.samplers.mixture import Mixture


@dataclass(frozen=True)
class Particles:
    """Points in free coordinates, with the log-densities of the starting law and the posterior."""

    points: Array
    log_start: Array
    log_posterior: Array

    @classmethod
    def join(cls, parts: Sequence["Particles"]) -> "Particles":
        return cls(
            np.concatenate([part.points for part in parts]),
            np.concatenate([part.log_start for part in parts]),
            np.concatenate([part.log_posterior for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.points)

    def take(self, rows: Indices | Mask) -> "Particles":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        points = self.points.take(rows, axis=0)
        return Particles(points, self.log_start[rows], self.log_posterior[rows])

    def tempered(self, power: float) -> Array:
        """Return the log-density on the way from the starting law (0) to the posterior (1)."""
        if power == 1.0:
            return self.log_posterior
        if power == 0.0:
            return np.where(self.log_posterior > -np.inf, self.log_start, -np.inf)
        return (1.0 - power) * self.log_start + power * self.log_posterior


def pool(
    particles: Particles, draws: Particles, proposal: Mixture, power: float
) -> tuple[Particles, Array]:
    """Weigh together particles of the tempered law and draws of a proposal.

    The weights are Veach's balance heuristic, so they are bounded. Particles vouch for what the
    proposal misses, and draws describe a mode too light to hold many particles.
    """
    both = Particles.join([particles, draws.take(draws.tempered(power) > -np.inf)])
    log_ratios = both.tempered(power) - proposal.log_pdf(both.points)
    ratios = np.exp(np.clip(log_ratios - median(log_ratios[: len(particles)]), -300.0, 300.0))
    constant = 1.0
    for _ in range(8):
        weights = ratios / (len(particles) * ratios + len(draws) * constant)
        constant *= weights.sum()
    # Copies of a point must count as one, or a component would collapse on them.
    order = np.argsort(both.points[:, 0])
    keys = both.points[:, 0].take(order)
    firsts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
    return both.take(order[firsts]), np.add.reduceat(weights[order], firsts) / weights.sum()
