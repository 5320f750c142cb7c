"""Metropolis-Hastings moves of a whole population at once."""

from collections.abc import Callable

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.samplers.particles import Particles

# Free coordinates -> log-densities of the starting law and of the posterior.
Evaluate = Callable[[Array], tuple[Array, Array]]


class Mover:
    """Two proposals that leave a mixture invariant, and so share one acceptance ratio.

    A *jump* draws afresh from the mixture, and can change mode. A *slide* is a Crank-Nicolson
    step within one Student component (Grumitt, Karamanis and Seljak's tpCN); it still works
    where the mixture fits badly. Slides take over as jumps get refused.
    """

    def __init__(self, evaluate: Evaluate, generator: np.random.Generator) -> None:
        self.evaluate, self.generator = evaluate, generator
        self.step, self.jump_rate = 0.5, 1.0
        # The last particles, the mixture that moved them, and its log-density at each.
        self._last: tuple[Particles, Mixture, Array] | None = None

    def move(
        self, particles: Particles, mixture: Mixture, power: float, *, tune: bool = True
    ) -> tuple[Particles, float, Particles]:
        """Move once. Also return the share of memory lost, and the jumps that were proposed."""
        size, generator = len(particles), self.generator
        most = 1.0 if len(mixture) == 1 else 0.6
        jumps = generator.random(size) < min(most, 0.3 + 1.5 * self.jump_rate)
        slides = np.flatnonzero(~jumps)
        points = mixture.sample(size, generator)
        # A spread of steps serves regions whose scales differ.
        steps = np.minimum(1.0, self.step * np.exp(generator.standard_normal(len(slides))))
        if len(slides):
            points[slides] = self._slide(particles.points[slides], mixture, steps)
        proposed = Particles(points, *self.evaluate(points))
        if self._last and self._last[0] is particles and self._last[1] is mixture:
            before = self._last[2]
        else:
            before = mixture.log_pdf(particles.points)
        after = mixture.log_pdf(points)
        gain = (proposed.tempered(power) - after) - (particles.tempered(power) - before)
        accepted = gain > -generator.standard_exponential(size)
        if tune and jumps.any():
            self.jump_rate = float(accepted[jumps].mean())
        if tune and len(slides) >= 20:
            self.step = min(1.0, self.step * float(np.exp(2.0 * (accepted[slides].mean() - 0.3))))
        renewed = accepted[jumps].sum() + accepted[slides] @ (1.0 - np.sqrt(1.0 - steps**2))
        moved = Particles(
            np.where(accepted[:, None], points, particles.points),
            np.where(accepted, proposed.log_start, particles.log_start),
            np.where(accepted, proposed.log_posterior, particles.log_posterior),
        )
        self._last = moved, mixture, np.where(accepted, after, before)
        return moved, float(renewed / size), proposed.take(jumps)

    def _slide(self, points: Array, mixture: Mixture, steps: Array) -> Array:
        generator, rows = self.generator, np.arange(len(points))
        white = mixture.whiten(points)
        members, radii = mixture.memberships(white)
        labels = np.sum(np.cumsum(members, axis=0)[:-1] < generator.random(len(rows)), axis=0)
        # Given its component and its scale, a Student point is normal.
        chi_square = generator.chisquare(mixture.freedom + mixture.dimension, len(rows))
        scales = np.sqrt((mixture.freedom + radii[labels, rows]) / chi_square)
        noise = scales * generator.standard_normal(points.shape[::-1])
        kept = np.sqrt(1.0 - steps**2) * white[labels, :, rows].T
        return mixture.colour(kept + steps * noise, labels)
