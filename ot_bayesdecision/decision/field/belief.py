"""What is known of the field: a weighted mixture of Gaussian processes, often of one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, softmax

from ot_bayesdecision.core.arrays import Array
from ot_bayesdecision.metamodels.process.conditioned import Process

# The normal law gives exactly 0 or 1 from here on.
CERTAIN = 40.0


@dataclass(frozen=True)
class Belief:
    """One process for each draw of the hyperparameters. Arrays have a row for each."""

    processes: tuple[Process, ...]
    weights: Array

    @property
    def sampled(self) -> bool:
        return len(self.processes) > 1

    @property
    def rounding(self) -> Array:
        """The variance that each process adds to an exact observation to stay computable."""
        return np.array([[p.jitter * p.hyper.amplitude**2] for p in self.processes])

    def predict(self, points: Array) -> tuple[Array, Array]:
        """Return the means and the standard deviations, which are 0 where the field is known."""
        means, variances = np.stack([p.predict(points) for p in self.processes], axis=1)
        return means, np.sqrt(np.where(variances > 4.0 * self.rounding, variances, 0.0))

    def margins(self, means: Array, sigmas: Array, limits: Array) -> Array:
        """Return by how many standard deviations the field exceeds. To equal is not to exceed."""
        known = np.where(means - limits > np.sqrt(self.rounding), CERTAIN, -CERTAIN)
        return np.divide(means - limits, sigmas, out=known, where=sigmas > 0).clip(
            -CERTAIN, CERTAIN
        )

    def average(self, values: Array) -> tuple[Array, Array]:
        """Return the mean over the draws, and its standard error."""
        mean = self.weights @ values
        spare = max(1.0 - float(self.weights @ self.weights), 1e-12)
        return mean, np.sqrt(self.weights**2 @ (values - mean) ** 2 / spare)

    def observe(self, point: Array, value: float, error: float) -> tuple["Belief", float]:
        """Return the belief after a reading, and the probability of a reading further out."""
        means, sigmas = self.predict(point[None])
        spreads = np.sqrt(sigmas**2 + error**2 + self.rounding)[:, 0]
        scores = (value - means[:, 0]) / spreads
        tail = 2.0 * min(self.weights @ ndtr(scores), self.weights @ ndtr(-scores))
        weights = softmax(np.log(self.weights / spreads) - 0.5 * scores**2)
        kept = np.flatnonzero(weights > 1e-12)
        processes = tuple(
            _with_own_noises(self.processes[k]).update(point[None], np.array([value]), error)
            for k in kept
        )
        return Belief(processes, weights[kept] / weights[kept].sum()), float(tail)


def _with_own_noises(process: Process) -> Process:
    """Hand the common noise to the present rows, so that a new one has that of its test alone."""
    if not process.hyper.noise:
        return process
    noise, hyper = np.hypot(process.noise, process.hyper.noise), replace(process.hyper, noise=0.0)
    return Process(
        process.x, process.y, hyper, kernel=process.kernel, trend=process.trend, noise=noise
    )
