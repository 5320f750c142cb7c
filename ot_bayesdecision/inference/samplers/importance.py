"""Importance sampling from a fixed proposal, and the checks of its weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.core.base import Monitor
from ot_bayesdecision.core.draws import GROUPS, Draws, jackknife_error
from ot_bayesdecision.core.randomness import Uniforms
from ot_bayesdecision.core.weights import kish, normalise
from ot_bayesdecision.inference.samplers.base import Sampling
from ot_bayesdecision.inference.samplers.mixture import Mixture
from ot_bayesdecision.inference.target import Target

_LARGEST_BATCH = 2**15


@dataclass(frozen=True)
class Weighted:
    """Randomised Sobol' draws of one proposal, in free coordinates."""

    proposal: Mixture
    points: Array
    log_posterior: Array
    log_weights: Array
    uniforms: Uniforms

    @classmethod
    def draw(
        cls, target: Target, proposal: Mixture, size: int, generator: np.random.Generator
    ) -> "Weighted":
        none, uniforms = np.empty(0), Uniforms(proposal.dimension + 2, generator)
        return cls(proposal, np.empty((0, proposal.dimension)), none, none, uniforms).grown(
            target, size
        )

    def __len__(self) -> int:
        return len(self.points)

    def grown(self, target: Target, size: int) -> "Weighted":
        points = self.proposal.from_uniforms(self.uniforms(len(self) + size, len(self)))
        log_posterior = target.evaluate(points)[1]
        return Weighted(
            self.proposal,
            np.concatenate([self.points, points]),
            np.concatenate([self.log_posterior, log_posterior]),
            np.concatenate([self.log_weights, log_posterior - self.proposal.log_pdf(points)]),
            self.uniforms,
        )

    @cached_property
    def weights(self) -> Array:
        return normalise(self.log_weights)

    @cached_property
    def effective_size(self) -> float:
        return kish(self.weights) if self.log_weights.max() > -np.inf else 0.0

    @property
    def efficiency(self) -> float:
        return self.effective_size / len(self)

    @property
    def tail_index(self) -> float:
        """Hill's index of the largest weights. Above 1/2, their variance looks infinite."""
        alive = self.log_weights[self.log_weights > -np.inf]
        count = int(min(len(alive) / 5, np.sqrt(len(alive))))
        if count < 2:
            return np.inf
        largest = np.partition(alive, -count - 1)[-count - 1 :]
        return float(np.mean(largest[1:] - largest[0]))

    def sampling(self, target: Target) -> Sampling:
        points = target.space.from_free(self.points)[0]
        groups = np.arange(len(self)) % GROUPS
        sums, counts = np.bincount(groups, self.weights, GROUPS), np.bincount(groups, None, GROUPS)
        return Sampling(
            Draws.build(target.names, points, self.weights),
            float(self.log_weights.max() - np.log(self.weights.max() * len(self))),
            float(jackknife_error((1.0 - sums) * len(self) / np.maximum(len(self) - counts, 1))),
            self.effective_size,
            "importance sampling",
        )


def extend(
    sample: Weighted,
    target: Target,
    wanted: int,
    least_efficiency: float,
    monitor: Monitor,
) -> Weighted:
    """Draw on until the effective size is reached, the budget is spent or the weights decay."""
    while sample.effective_size < wanted and sample.efficiency > least_efficiency:
        missing = 1.02 * (wanted - sample.effective_size) / sample.efficiency
        # A Sobol' sequence is most even in blocks of a power of two.
        block = GROUPS * 2 ** int(np.log2(max((len(sample) + missing) / GROUPS / 4, 1.0)))
        missing += -(len(sample) + missing) % block
        size = min(round(missing), max(_LARGEST_BATCH, len(sample) // 2), target.remaining)
        if size <= 0:
            break
        monitor.step(0.6 + 0.4 * sample.effective_size / wanted)
        sample = sample.grown(target, size)
    return sample
